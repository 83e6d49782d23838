"""Seven days from the chosen one: every zone's blocks, and one zone's curve with its bands."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from duckdb import DuckDBPyConnection

from pipeline.common.market_time import days_between
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.dashboard.curves import forecast_curves
from pipeline.dashboard.notices import week_notices
from pipeline.dashboard.page_queries import forecast_periods, rows
from pipeline.dashboard.risks import risks
from pipeline.dashboard.selection import chosen_day, chosen_zone, zones_between

_RUNS = "FROM runs WHERE is_current AND delivery_day BETWEEN ? AND ? ORDER BY delivery_day"
_BLOCKS = "FROM daily_prices WHERE model = 'final' AND delivery_day BETWEEN ? AND ?"


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    chosen = chosen_day(connection, arguments)
    span = chosen.day, chosen.day + timedelta(MOST_LEAD_DAYS - 1)
    zone = chosen_zone(zones := zones_between(connection, *span), arguments)
    runs = {run["delivery_day"].date(): run for run in rows(connection, _RUNS, *span).to_dict("records")}
    periods = forecast_periods(connection, *span, zone)
    blocks = rows(connection, _BLOCKS, *span).to_dict("records")
    ticks = {place: f"{day:%a} {day.day}" for place, day in periods["day"].drop_duplicates().items()}
    return {
        "chosen": chosen,
        "notices": week_notices(connection, chosen, runs),
        "zone": zone,
        "zones": zones,
        "days": days_between(*span),
        "runs": runs,
        "blocks": {(block["zone"], block["delivery_day"].date()): block for block in blocks},
        "risks": {day: risks(own)[zone] for day, own in periods.groupby("day")},
        "curves": forecast_curves(periods, ticks),
    }
