"""The auction laid out like a forecast's paths, so that the same code values both."""

from dataclasses import replace

from duckdb import DuckDBPyConnection

from pipeline.products.paths import DayPaths

_PRICES = "SELECT time, zone, price_eur_mwh FROM stored.auction WHERE delivery_day = ?"


def auction_path(connection: DuckDBPyConnection, paths: DayPaths) -> DayPaths:
    return replace(paths, eur_mwh=paths.laid_out(connection.execute(_PRICES, [paths.day]).df(), "price_eur_mwh"))
