"""Ember's hourly wholesale prices, for one country or for all."""

from pipeline.ingest.parsing import Has, Layout, Table, Tables, UnusedError, check_unread
from pipeline.ingest.parsing.periods import TOO_COARSE, download_periods
from pipeline.ingest.rows.value_columns import matched_columns, series_numbers, series_tables
from pipeline.ingest.vocabulary.zones import zone_of

_HEADER = Has("country", "iso3_code", "price_eur_mwhe", "datetime_utc|date")


def _read(table: Table) -> Tables:
    if "datetime_utc" not in table:
        raise UnusedError(TOO_COARSE)
    check_unread(table, ["country", "iso3_code", "price_eur_mwhe", "datetime_utc", "datetime_local"])
    table = table.leaving_out(table.translated("country", zone_of).isna(), "country", "not of one bidding zone")
    if not len(table.cells):
        return {}
    zones = table.zones("country").to_frame("zone")
    periods = download_periods(table, "datetime_utc", series=series_numbers(zones)).join(zones)
    return series_tables(table, periods, matched_columns(table, {"price_eur_mwhe": "prices"}, "eur_mwh"))


LAYOUTS = [Layout("Ember", _HEADER, _read)]
