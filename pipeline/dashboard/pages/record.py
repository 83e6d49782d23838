"""One zone's errors beside the naive forecasts': in all, by month and by hour."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.market_time import days_between, parse_day
from pipeline.dashboard import charts
from pipeline.dashboard.formats import words
from pipeline.dashboard.page_queries import rows
from pipeline.dashboard.selection import NothingToShowError, chosen_zone, zones_between
from pipeline.scoring.battery import BATTERY, battery_values
from pipeline.scoring.scores import MODELS, SLICES, day_counts

_DEFAULT_DAYS = 365
# The score macros find this table before the view of the same name, so the costly joins run once, for one zone.
_ERRORS = """
    CREATE TEMP TABLE price_errors AS FROM hullcast.main.price_errors WHERE zone = ? AND delivery_day BETWEEN ? AND ?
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
    days_between(first, last)
    if not (zones := zones_between(connection, first, last)):
        raise NothingToShowError(f"No day from {first} to {last} has a forecast. Run hullcast backfill {first} {last}")
    zone = chosen_zone(zones, arguments)
    connection.execute(_ERRORS, [zone, first, last])
    scores = rows(connection, "FROM scores_between(?, ?)", first, last).set_index(["slice", "model"])
    tests = rows(connection, "FROM score_tests_between(?, ?) WHERE model = 'final'", first, last)
    p_values = tests.set_index("benchmark")["p_value"].to_dict()
    months = pd.period_range(max(first, earliest), min(last, latest), freq="M").strftime("%Y-%m").tolist()
    scored = scores.to_dict("index")
    return {
        "first": first,
        "last": last,
        "earliest": earliest,
        "zone": zone,
        "zones": zones,
        "days": day_counts(connection, first, last),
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


def _chart(connection: DuckDBPyConnection, key: str, labels: list[str]) -> charts.Chart:
    errors = rows(connection, _MAE_BY.format(key=key))
    table = errors.pivot(index="key", columns="model", values="mae_eur_mwh").reindex(labels)
    traces = [
        charts.line(words(model), table[model], colour, shape="linear", width=2.6 if model == "final" else 1.3)
        | {"mode": "lines+markers", "marker": {"size": 5}}
        for model, colour in charts.MODEL_COLOURS.items()
        if model in table
    ]
    chart = charts.category_chart(labels, traces, "EUR/MWh", nticks=9)
    chart["layout"]["yaxis"]["rangemode"] = "tozero"
    return chart
