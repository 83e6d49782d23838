"""A day's products and prices in every zone, and the modelled ones' curves with their bands and the auction."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from duckdb import DuckDBPyConnection

from pipeline.dashboard.curves import forecast_curves, hour_ticks
from pipeline.dashboard.drivers import drivers
from pipeline.dashboard.formats import clock_labels
from pipeline.dashboard.page_queries import forecast_periods, rows
from pipeline.dashboard.revisions import revisions
from pipeline.dashboard.risks import risks
from pipeline.dashboard.selection import day_page, modelled_among, zones_between
from pipeline.desk.published_products import product_rows
from pipeline.products.traded import PRODUCTS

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


def content(connection: DuckDBPyConnection, arguments: Mapping[str, str]) -> dict[str, Any]:
    chosen = day_page(connection, arguments)["chosen"]
    periods = forecast_periods(connection, chosen.day, chosen.day)
    modelled = modelled_among(zones_between(connection, chosen.day, chosen.day))
    drawn, blocks = (
        periods[periods["zone"].isin(modelled)],
        rows(connection, _BLOCKS, chosen.day, chosen.day - timedelta(1)),
    )
    table = drawn.pivot(index="time", columns="zone", values="price_eur_mwh")
    labels = clock_labels(table.index)
    products = product_rows(connection, chosen.day, chosen.day)
    return {
        "product_names": sorted(set(products["product"]), key=PRODUCTS.index),
        "products": products.set_index(["zone", "product"]).to_dict("index"),
        "blocks": blocks[blocks["zone"].isin(modelled)].to_dict("records"),
        "other_blocks": blocks[~blocks["zone"].isin(modelled)].to_dict("records"),
        "risks": risks(periods),
        "drivers": drivers(connection, chosen.day),
        "revisions": revisions(connection, chosen.day),
        "charts": {zone: forecast_curves(own, hour_ticks(labels)) for zone, own in drawn.groupby("zone")},
        "periods": dict(zip(labels, table.to_numpy().tolist(), strict=True)),
    }
