"""A published database with random forecasts and auctions, and its scores worked out without SQL."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from statistics import fmean

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.common.market_time import BRUSSELS, cut_off, day_end, day_start, period_minutes
from pipeline.publish.database import publish
from pipeline.publish.load import insert

LEVELS = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}
# Both clock changes in hours and in quarter-hours, and the day that the market changed its period.
STRETCHES = [("2024-10-18", 18), ("2025-03-21", 18), ("2025-09-20", 45), ("2026-03-20", 18)]
DAYS = [date.fromisoformat(first) + timedelta(n) for first, count in STRETCHES for n in range(count)]
# How each zone's auction prices arrive. NL also loses some.
ARRIVES = {"BE": period_minutes, "FR": lambda day: 60, "NL": lambda day: 15}
WITHOUT_BANDS = date(2025, 10, 10)


def starts(day, minutes):
    step = timedelta(minutes=minutes)
    return [day_start(day) + n * step for n in range((day_end(day) - day_start(day)) // step)]


def periods(days, minutes_of):
    rows = [(day, start, minutes_of(day)) for day in days for start in starts(day, minutes_of(day))]
    return pd.DataFrame(rows, columns=["delivery_day", "time", "minutes"])


@cache
def invent():
    """The auction's rows and the forecasts'."""
    random = np.random.default_rng(1)
    auction = pd.concat(periods(DAYS, minutes_of).assign(zone=zone) for zone, minutes_of in ARRIVES.items())
    auction = auction.assign(price_eur_mwh=random.normal(70, 50, len(auction)))
    auction = auction[(auction["zone"] != "NL") | (random.random(len(auction)) > 0.002)]
    rows = periods(DAYS[3:], period_minutes).merge(pd.DataFrame({"zone": list(ARRIVES)}), how="cross")
    drift = 25 * np.sin(rows["time"].dt.day_of_year / 4)
    extremes = np.select([rows.index % 41 == 0, rows.index % 43 == 0], [90, -90])
    rows = rows.assign(
        final=random.normal(70, 10, len(rows)) + extremes, chp=random.normal(70, 12, len(rows)), dispatch=70 + drift
    ).assign(run_id=rows["delivery_day"].map(str), is_current=True)
    has_bands = rows["delivery_day"] != WITHOUT_BANDS
    return auction, rows.assign(**{q: (rows["final"] + 160 * (p - 0.5)).where(has_bands) for q, p in LEVELS.items()})


def publish_invented(home, auction, forecasts, **more):
    """Each day also gets an earlier run with absurd prices, which no score may count."""
    publish(home)
    old = forecasts.assign(run_id="old " + forecasts["run_id"], is_current=False, final=9e3, chp=9e3, dispatch=9e3)
    both = pd.concat([forecasts, old]).assign(lead_days=1, hindsight=False)
    keys = ["run_id", "delivery_day", "is_current", "lead_days", "hindsight", "time", "minutes", "zone"]
    runs = both[keys[:5]].drop_duplicates()
    tables = {
        "observed_prices": auction,
        "final": both[[*keys, *LEVELS]].assign(price_eur_mwh=both["final"]),
        "prices": both.melt(keys, ["chp", "dispatch"], "model", "price_eur_mwh"),
        "zones": forecasts[["delivery_day", "time", "minutes", "zone"]].assign(modelled=True),
        "run_zones": forecasts[["run_id", "delivery_day", "zone"]].drop_duplicates().assign(modelled_as="plant"),
        "runs": runs.assign(
            kind="backfill",
            status="optimal",
            last_batch=0,
            issued_at=both["time"].iloc[0] + pd.to_timedelta(runs["is_current"] * 1, "s").array,
            as_of=runs["delivery_day"].map(lambda day: cut_off(day)),
        ),
    }
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS hullcast; USE hullcast")
        for name, rows in (tables | more).items():
            insert(connection, name, pa.Table.from_pandas(rows, preserve_index=False))


def scored_periods(auction, forecasts):
    """One row for each period that can be scored, with the naive forecasts, by plain loops over quarter-hours."""
    auction, forecasts = (rows.assign(time=rows["time"].dt.to_pydatetime().array) for rows in (auction, forecasts))
    quarter, quarters, daily = timedelta(minutes=15), {}, defaultdict(list)
    for row in auction.itertuples():
        for part in range(row.minutes // 15):
            quarters[row.zone, row.time + part * quarter] = row.price_eur_mwh
            daily[row.zone, row.delivery_day].append(row.price_eur_mwh)

    def auction_price(zone, start, minutes):
        parts = [quarters.get((zone, start + part * quarter)) for part in range(minutes // 15)]
        return None if None in parts else fmean(parts)

    on_clock, shown = defaultdict(list), defaultdict(set)
    for day in DAYS:
        for start in starts(day, period_minutes(day)):
            for part in range(period_minutes(day) // 15):
                clock = (start + part * quarter).astimezone(BRUSSELS)
                shown[day].add(clock.hour)
                for zone in ARRIVES:
                    if (price := auction_price(zone, start, period_minutes(day))) is not None:
                        on_clock[zone, day, clock.hour, clock.minute].append(price)

    def copied(zone, day, clocks):
        found = [on_clock.get((zone, day, at.hour - (at.hour not in shown[day]), at.minute)) for at in clocks]
        return np.nan if None in found else fmean(map(fmean, found))

    grouped = defaultdict(list)
    for row in forecasts.itertuples():
        minutes = max(row.minutes, ARRIVES[row.zone](row.delivery_day))
        grouped[row.zone, row.delivery_day, row.time - timedelta(minutes=row.time.minute % minutes), minutes].append(
            row
        )
    scored = []
    for (zone, day, start, minutes), rows in grouped.items():
        if (observed := auction_price(zone, start, minutes)) is None:
            continue
        clocks = [row.time.astimezone(BRUSSELS) for row in rows]
        scored.append(
            {"zone": zone, "day": day, "hours": minutes / 60, "observed": observed}
            | {model: fmean(getattr(row, model) for row in rows) for model in ("final", "chp", "dispatch")}
            | {name: copied(zone, day - timedelta(back), clocks) for name, back in (("yesterday", 1), ("last_week", 7))}
            | {name: getattr(rows[0], name) if len(rows) == 1 else np.nan for name in LEVELS}
            | {"peak": 8 <= clocks[0].hour < 20 and day.weekday() < 5, "negative": observed < 0, "baseload": True}
        )
    means = {key: fmean(prices) for key, prices in daily.items()}
    usual, new_regime, baseloads = {}, {}, forecasts.groupby(["zone", "delivery_day"])["final"].mean().to_dict()
    for zone, day in means:
        before = [means[zone, past] for back in range(1, 29) if (zone, past := day - timedelta(back)) in means]
        usual[zone, day] = fmean(before) if before else np.nan
        new_regime[zone, day] = bool(before) and not min(before) <= baseloads.get((zone, day), 0) <= max(before)
    table = pd.DataFrame(scored)
    level = np.array([usual[key] for key in zip(table["zone"], table["day"], strict=True)])
    table = table.assign(tight=table["final"] > 150, glut=table["final"] < -10)
    table["new_regime"] = [new_regime[key] for key in zip(table["zone"], table["day"], strict=True)]
    return table.assign(spike=(table["observed"] >= 2 * level) & (table["observed"] >= level + 50))
