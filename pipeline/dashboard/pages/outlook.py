"""One zone's outlook by week and by day, beside the outlook before it and the futures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import g

from pipeline.common.market_time import BRUSSELS, day_end, parse_day
from pipeline.dashboard.curves import Curves, curves, even_ticks
from pipeline.dashboard.formats import figure, valued
from pipeline.dashboard.page_queries import rows
from pipeline.dashboard.selection import ChosenDay, NothingToShowError, chosen_zone

_MADE = "SELECT DISTINCT run_id, as_of, made_at, members, warnings FROM stored.outlook ORDER BY as_of, made_at"
_ZONES = """
    SELECT zone, coalesce(min(modelled_as), '') AS how FROM (SELECT DISTINCT zone FROM stored.outlook WHERE run_id = ?)
    LEFT JOIN (SELECT DISTINCT zone, modelled_as FROM run_zones) USING (zone)
    GROUP BY zone ORDER BY how <> 'plant', zone
"""
_CONTRACTS = """
    SELECT *, product LIKE '%peak' AS is_peak FROM outlook
    LEFT JOIN (
        SELECT first_day, zone, product, mean_eur_mwh AS before_eur_mwh FROM stored.outlook WHERE run_id = $2
    ) USING (first_day, zone, product)
    WHERE run_id = $1 AND zone = $3 AND product <> 'off_peak' ORDER BY last_day - first_day DESC, product, first_day
"""
_FUTURES = """
    SELECT time, minutes, product ILIKE '%peak%' AS is_peak, arg_max(price_eur_mwh, published_at) AS future_eur_mwh
    FROM futures WHERE zone = ? AND published_at < ? AND time > ? AND product NOT ILIKE '%off%' GROUP BY ALL
"""
_LINES = {"last outlook": "before_eur_mwh", "futures": "future_eur_mwh", "auction": "observed_eur_mwh"}
_LINES |= {"forecast": "mean_eur_mwh"}
_COLUMNS = {"Mean": "mean_eur_mwh", "10 %": "q10", "90 %": "q90"} | {
    it.capitalize(): _LINES[it] for it in list(_LINES)[:3]
}


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    # Of each day's outlooks, the newest.
    made = {it["as_of"].astimezone(BRUSSELS).date(): it for it in rows(connection, _MADE).to_dict("records")}
    if not made:
        raise NothingToShowError("There is no outlook yet. To make one, run hullcast outlook")
    asked = parse_day(arguments["day"]) if arguments.get("day") else max(made)
    day = g.understood["day"] = max((it for it in made if it <= asked), default=min(made))
    previous, later = (
        max((it for it in made if it < day), default=None),
        min((it for it in made if it > day), default=None),
    )
    g.page["chosen"], outlook = ChosenDay(day, previous, later, later is None), made[day]
    zone = chosen_zone(dict(connection.execute(_ZONES, [outlook["run_id"]]).fetchall()), arguments)
    found = rows(connection, _CONTRACTS, outlook["run_id"], previous and made[previous]["run_id"], zone)
    futures = rows(connection, _FUTURES, zone, day_end(day), outlook["as_of"])
    starts, ends = (it.dt.tz_convert(BRUSSELS).dt.tz_localize(None).dt.normalize() for it in _span(futures))
    futures = futures.assign(first_day=starts, last_day=ends).drop_duplicates(["first_day", "last_day", "is_peak"])
    found = found.merge(futures, "left", ["first_day", "last_day", "is_peak"])
    table = [
        [
            valued(it["product"]),
            f"{it['first_day']:%d %b} to {it['last_day']:%d %b}",
            *(figure(it[name]) for name in _COLUMNS.values()),
        ]
        for it in found[found["first_day"] < found["last_day"]].to_dict("records")
    ]
    return {
        "outlook": outlook,
        "zone": zone,
        "doubts": outlook["warnings"].splitlines(),
        "weeks": _fan(found[found["product"] == "week_base"]),
        "days": _fan(found[found["product"] == "base"]),
        "contracts": [["Product", "Delivery", *_COLUMNS], *table],
    }


def _span(futures: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return futures["time"], futures["time"] + pd.to_timedelta(futures["minutes"] - 1, "min")


def _fan(contracts: pd.DataFrame) -> Curves:
    labels, records = contracts["first_day"].dt.strftime("%d %b").tolist(), contracts.to_dict("records")
    figures = [
        ("", "\n".join([label, *(f"{title} {figure(row[it])}" for title, it in _COLUMNS.items() if pd.notna(row[it]))]))
        for label, row in zip(labels, records, strict=True)
    ]
    bands = {"outer": (contracts["q05"], contracts["q95"]), "inner": (contracts["q10"], contracts["q90"])}
    return curves({name: contracts[it] for name, it in _LINES.items()}, bands, even_ticks(labels, 6), figures)
