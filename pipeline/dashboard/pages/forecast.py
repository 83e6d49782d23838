"""A day's prices in every zone, with their bands and the auction."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from pipeline.dashboard import charts
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.notices import day_notices
from pipeline.dashboard.page_queries import current_run, rows
from pipeline.dashboard.revisions import revisions
from pipeline.dashboard.selection import chosen_day

_PERIODS = """
    SELECT q.*, f.price_eur_mwh AS chp_eur_mwh
    FROM price_quantiles AS q JOIN price_forecasts AS f USING (delivery_day, time, zone)
    WHERE delivery_day = ? AND model = 'chp' ORDER BY zone, time
"""
_BLOCKS = """
    SELECT *, baseload_eur_mwh - eve_eur_mwh AS move_eur_mwh,
           baseload_eur_mwh - observed_baseload_eur_mwh AS error_eur_mwh
    FROM (FROM daily_prices WHERE delivery_day = $1 AND model = 'final')
    JOIN (
        SELECT zone, min(price_eur_mwh) AS lowest_eur_mwh, max(price_eur_mwh) AS highest_eur_mwh,
               sum(negative_probability * minutes) / 60 AS negative_hours
        FROM price_quantiles WHERE delivery_day = $1 GROUP BY zone
    ) USING (zone)
    LEFT JOIN (
        SELECT zone, sum(price_eur_mwh * minutes) / sum(minutes) AS eve_eur_mwh
        FROM observed_prices WHERE delivery_day = $2 GROUP BY zone HAVING sum(minutes) >= 23 * 60
    ) USING (zone)
    ORDER BY zone
"""
_BANDS = (("q05", "q95", "rgba(31, 98, 196, 0.10)"), ("q10", "q90", "rgba(31, 98, 196, 0.18)"))


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    chosen = chosen_day(connection, arguments)
    run, periods = current_run(connection, chosen.day), rows(connection, _PERIODS, chosen.day)
    table = periods.pivot(index="time", columns="zone", values="price_eur_mwh")
    labels = clock_labels(table.index)
    return {
        "chosen": chosen,
        "run": run,
        "notices": day_notices(connection, chosen, run),
        "blocks": rows(connection, _BLOCKS, chosen.day, chosen.day - timedelta(1)).to_dict("records"),
        "revisions": revisions(connection, chosen.day),
        "charts": {zone: _prices(labels, of_zone) for zone, of_zone in periods.groupby("zone")},
        "has_bands": periods["q10"].notna().any(),
        "has_auction": periods["observed_eur_mwh"].notna().any(),
        "periods": dict(zip(labels, table.to_numpy().tolist(), strict=True)),
    }


def _prices(labels: list[str], periods: pd.DataFrame) -> charts.Chart:
    traces = []
    for low, high, colour in _BANDS if periods["q10"].notna().any() else ():
        traces.append(charts.line(low, periods[low], colour, width=0))
        traces.append(charts.line(high, periods[high], colour, width=0) | {"fill": "tonexty", "fillcolor": colour})
    traces.append(charts.line("chp", periods["chp_eur_mwh"], charts.ORANGE, width=1.2))
    traces.append(charts.line("forecast", periods["price_eur_mwh"], charts.BLUE, width=2.2))
    if periods["observed_eur_mwh"].notna().any():
        traces.append(charts.line("auction", periods["observed_eur_mwh"], charts.INK, width=1.4))
    chart = charts.day_chart(labels, traces, "EUR/MWh")
    chart["layout"]["showlegend"] = False
    return chart
