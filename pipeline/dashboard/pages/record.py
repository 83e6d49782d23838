"""One zone's errors beside the naive forecasts': in all, by month and by hour."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection
from flask import g

from pipeline.common.market_time import days_between, parse_day
from pipeline.common.moment import MOST_LEAD_DAYS, Timing
from pipeline.dashboard.curves import Curves, even_ticks, labelled_curves
from pipeline.dashboard.page_queries import rows
from pipeline.dashboard.selection import NothingToShowError, chosen_zone, whole_number, zones_between
from pipeline.scoring.battery import BATTERY, battery_values
from pipeline.scoring.chosen_runs import choose_runs
from pipeline.scoring.scores import MODELS, SLICES, day_counts

_DEFAULT_DAYS = 365
# The score macros read `price_errors`. With this behind it, the costly joins run once, for one zone.
_ERRORS = "CREATE TEMP TABLE own_errors AS FROM price_errors WHERE zone = ? AND delivery_day BETWEEN ? AND ?"
_UNSCORED = """
    SELECT delivery_day FROM scored_runs ANTI JOIN own_errors USING (delivery_day)
    WHERE delivery_day BETWEEN ? AND ? ORDER BY ALL
"""
_MAE_BY = """
    SELECT {key} AS key, model, sum(absolute) / sum(minutes) AS mae_eur_mwh
    FROM (
        SELECT last_day(delivery_day) AS month, hour, model, sum(abs(error_eur_mwh) * minutes) AS absolute,
               sum(minutes) AS minutes
        FROM price_errors GROUP BY ALL
    )
    GROUP BY ALL
"""


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    earliest, latest = connection.execute("SELECT min(delivery_day), max(delivery_day) FROM runs").fetchall()[0]
    last = parse_day(arguments["last"]) if arguments.get("last") else latest
    first = parse_day(arguments["first"]) if arguments.get("first") else _year_before(last, earliest)
    g.understood |= {"first": first, "last": last}
    days_between(first, last)
    timing = Timing.parse(arguments.get("at") or None, whole_number(arguments, "lead", MOST_LEAD_DAYS))
    if not (zones := zones_between(connection, first, last)):
        raise NothingToShowError(f"No day from {first} to {last} has a forecast. Run hullcast backfill {first} {last}")
    zone = chosen_zone(zones, arguments)
    choose_runs(connection, timing)
    if not (days := day_counts(connection, first, last, "scored_runs WHERE true")).forecast:
        command = f"hullcast backfill {first} {last} {timing}"
        raise NothingToShowError(f"No day from {first} to {last} has a forecast from that moment. Run {command}")
    connection.execute(_ERRORS, [zone, first, last])
    connection.execute("CREATE OR REPLACE TEMP VIEW price_errors AS FROM own_errors")
    scores = rows(connection, "FROM scores_between(?, ?)", first, last).set_index(["slice", "model"])
    tests = rows(connection, "FROM score_tests_between(?, ?) WHERE model = 'final'", first, last)
    p_values = tests.set_index("benchmark")["p_value"].to_dict()
    months = pd.period_range(max(first, earliest), min(last, latest), freq="M").strftime("%Y-%m").tolist()
    scored = scores.to_dict("index")
    return {
        "earliest": earliest,
        "zone": zone,
        "days": days,
        "unscored": rows(connection, _UNSCORED, first, last)["delivery_day"].dt.date.tolist(),
        "models": {
            model: scored["baseload", model] | {"p_value": p_values.get(model)}
            for model in MODELS
            if ("baseload", model) in scored
        },
        "slices": [name for name in SLICES if (name, "final") in scored],
        "scores": scored,
        "battery": {"name": BATTERY, "efficiency": BATTERY.efficiency},
        "earnings": battery_values(connection, first, last).to_dict("records"),
        "by_month": _chart(connection, "strftime(month, '%Y-%m')", months),
        "by_hour": _chart(connection, "printf('%02d:00', hour)", [f"{hour:02d}:00" for hour in range(24)]),
    }


def _year_before(last: date, earliest: date) -> date:
    return min(last, max(earliest, last - timedelta(_DEFAULT_DAYS - 1)))


def _chart(connection: DuckDBPyConnection, key: str, labels: list[str]) -> Curves:
    errors = rows(connection, _MAE_BY.format(key=key))
    table = errors.pivot(index="key", columns="model", values="mae_eur_mwh").reindex(labels)
    return labelled_curves(labels, even_ticks(labels), {model: table[model] for model in MODELS if model in table})
