"""Seven days from the chosen one: every zone's blocks, and one zone's curve with its bands."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.common.market_time import BRUSSELS, days_between, period_minutes
from pipeline.common.moment import MOST_LEAD_DAYS
from pipeline.common.periods import period_starts
from pipeline.dashboard.curves import day_ticks, forecast_curves
from pipeline.dashboard.notices import week_notices
from pipeline.dashboard.page_queries import current_runs, forecast_periods, rows, with_labels
from pipeline.dashboard.risks import risks
from pipeline.dashboard.selection import chosen_day, chosen_zone, zones_between

_BLOCKS = "FROM daily_prices WHERE model = 'final' AND delivery_day BETWEEN ? AND ?"


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    chosen = chosen_day(connection, arguments)
    span = chosen.day, chosen.day + timedelta(MOST_LEAD_DAYS - 1)
    zone = chosen_zone(zones_between(connection, *span), arguments)
    runs, days = current_runs(connection, *span), days_between(*span)
    periods = forecast_periods(connection, *span, zone)
    blocks = rows(connection, _BLOCKS, *span).to_dict("records")
    starts = pd.concat(pd.Series(period_starts(day, day, period_minutes(day))) for day in days).dt.tz_convert(BRUSSELS)
    drawn = with_labels(periods.set_index("time").reindex(starts.rename("time")).reset_index())
    return {
        "notices": week_notices(connection, runs, chosen.is_default),
        "zone": zone,
        "days": days,
        "runs": runs,
        "blocks": {(block["zone"], block["delivery_day"].date()): block for block in blocks},
        "risks": {day: risks(own)[zone] for day, own in periods.groupby("day")},
        "curves": forecast_curves(drawn, day_ticks(drawn["day"])),
    }
