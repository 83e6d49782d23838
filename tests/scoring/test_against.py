"""Comparisons with rivals and variants, and the blend, against the same figures worked out in pandas."""

from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipeline.common.errors import InputError
from pipeline.common.market_time import cut_off, day_end, day_start, days_between, period_minutes
from pipeline.publish.further_models import update_further_models
from pipeline.scoring.scores import against
from pipeline.store.home import Home
from tests.support.commands import query
from tests.support.invented import LEVELS, periods, publish_invented

# Hours, then quarter-hours, and a day of 25 hours.
DAYS = days_between(date(2025, 9, 20), date(2025, 10, 31))
MINUTE = timedelta(minutes=1)


@pytest.fixture(scope="module")
def rows():
    """Ours and the rival's err independently and alike. The rival is hourly."""
    random, rows = np.random.default_rng(2), periods(DAYS, period_minutes).assign(zone="BE")
    rows = rows.assign(
        observed=random.normal(70, 30, len(rows)), hour=pd.to_datetime(rows["time"], utc=True).dt.floor("h")
    )
    hours = rows.groupby("hour")
    ours, theirs = (random.normal(0, 10, hours.ngroups)[hours.ngroup()] for _ in range(2))
    return rows.assign(final=rows["observed"] + ours, rival=hours["observed"].transform("mean") + theirs)


@pytest.fixture(scope="module")
def home(tmp_path_factory, rows):
    home = Home.open(tmp_path_factory.mktemp("rivals"))
    home.settings_file.write_text("[variants.other]\n")
    forecasts = rows.assign(**dict.fromkeys(["chp", "dispatch", *LEVELS], rows["final"]), is_current=True)
    forecasts["run_id"] = rows["delivery_day"].map(str)
    hourly = rows.drop_duplicates("hour").assign(minutes=60, forecaster="rival", batch=1)
    moments = hourly["delivery_day"].map(cut_off)
    versions = [
        hourly.assign(price_forecast_eur_mwh=price, published_at=moments + minutes * MINUTE)
        for price, minutes in ((-500.0, -600), (hourly["rival"], 0), (hourly["observed"], 1))
    ]
    days = rows.groupby("delivery_day", as_index=False).agg(time=("time", "min"), price_eur_mwh=("observed", "mean"))
    days["minutes"] = [(day_end(day) - day_start(day)) // MINUTE for day in DAYS]
    days = days.assign(zone="BE", product="day", batch=1, published_at=[cut_off(day) - MINUTE for day in DAYS])
    futures = [days.assign(price_eur_mwh=days["price_eur_mwh"] + 3), days.assign(product="day_peak", batch=2)]
    # The variant's first day is seen from a later moment than the base's.
    variant = forecasts.assign(run_id="v" + forecasts["run_id"], variant="other", hindsight=False)
    variant_runs = variant.drop_duplicates("run_id").assign(kind="backfill", quality="good")
    variant_runs["as_of"] = [cut_off(day) + 45 * MINUTE * (day == DAYS[0]) for day in DAYS]
    publish_invented(
        home,
        rows.assign(price_eur_mwh=rows["observed"]),
        forecasts,
        outside_forecasts=pd.concat(versions),
        futures=pd.concat(futures),
        variant_runs=variant_runs,
        variant_final=variant.assign(price_eur_mwh=variant["observed"] + 2),
    )
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS hullcast; USE hullcast")
        connection.execute("DELETE FROM stored.runs WHERE NOT is_current")
        for first in (DAYS[0], DAYS[35]):
            update_further_models(connection, {first})
    return home


def compared(home, name):
    [row] = against(home, name, DAYS[0], DAYS[-1]).to_dict("records")
    return row


def test_a_rival_is_scored_by_its_hours_as_it_stood_at_our_moment(home, rows):
    hours = rows.groupby(["delivery_day", "hour"])[["observed", "final", "rival"]].mean()
    errors = hours[["final", "rival"]].sub(hours["observed"], axis=0).abs()
    daily = (errors["final"] - errors["rival"]).groupby("delivery_day").mean().to_numpy()
    lags = np.abs(np.subtract.outer(*[np.arange(len(daily))] * 2))
    variance = (daily - daily.mean()) @ (1 - lags / 8).clip(min=0) @ (daily - daily.mean())
    expected = [len(hours), *errors.mean(), 2 * stats.norm.sf(abs(daily.sum()) / np.sqrt(variance))]
    found = compared(home, "rival")
    assert [found[it] for it in ("hours", "mae_eur_mwh", "their_mae_eur_mwh", "p_value")] == pytest.approx(
        expected, 1e-4
    )


def test_the_day_future_is_scored_on_baseload(home, rows):
    found, daily = compared(home, "futures"), (rows["final"] - rows["observed"]).groupby(rows["delivery_day"]).mean()
    assert found["their_mae_eur_mwh"] == pytest.approx(3) and found["mae_eur_mwh"] == pytest.approx(
        daily.abs().mean(), 0.01
    )


def test_a_variant_is_compared_only_from_the_same_moment(home):
    found = compared(home, "other")
    assert (found["days"], found["their_mae_eur_mwh"]) == (len(DAYS) - 1, pytest.approx(2)) and found["p_value"] < 1e-6


def test_a_blend_waits_for_a_record_and_then_beats_final(home, rows):
    weights = query(home, "SELECT delivery_day, days, weight FROM blend_weights WHERE forecaster = 'rival' ORDER BY 1")
    assert [(day, days) for day, days, _ in weights] == [(day, at) for at, day in enumerate(DAYS)][28:]
    assert all(0.4 <= weight <= 0.6 for *_, weight in weights)
    found = compared(home, "blend")
    assert found["days"] == len(DAYS) - 28 and found["their_mae_eur_mwh"] < 0.8 * found["mae_eur_mwh"]

    last, moved, total = rows[rows["delivery_day"] == DAYS[-1]], 0, 0
    gaps = {"rival": last["rival"] - last.groupby("hour")["final"].transform("mean")}
    gaps["futures"] = (last["observed"] - last["final"]).mean() + 3
    for name, weight in query(home, "SELECT forecaster, weight FROM blend_weights WHERE delivery_day = ?", DAYS[-1]):
        moved, total = moved + weight**2 * gaps[name], total + weight
    blend = "SELECT list(price_eur_mwh ORDER BY time) FROM price_forecasts WHERE model = 'blend' AND delivery_day = ?"
    assert query(home, blend, DAYS[-1])[0][0] == pytest.approx((last["final"] + moved / total).tolist())


def test_the_command_reports_a_comparison_and_lists_the_nearest_names(home, hullcast):
    status, card, _ = hullcast(home, "score", DAYS[-1], DAYS[-1], "--against", "rival", "--json")
    assert status == 0 and [(it["zone"], it["hours"], it["p_value"]) for it in card["against"]] == [("BE", 24, None)]
    assert "final against blend on the same periods" in hullcast(home, "score", DAYS[-1], DAYS[-1])[1]
    with pytest.raises(InputError, match="no variant or rival 'rivl'; the nearest are: rival"):
        compared(home, "rivl")


def test_the_benchmark_agrees_with_the_command(home, run_benchmark):
    words = "x", "--home", home.root, "--against", "rival", "--as-stored", "--span", DAYS[0], DAYS[-1]
    printed = run_benchmark("rivals", *words)
    found = compared(home, "rival")
    assert f"| 42 | {found['mae_eur_mwh']:.2f} | {found['their_mae_eur_mwh']:.2f} |" in printed
