"""Tables saved from the charts of Energy-Charts, in English and German. A second header row gives the units."""

import re
from dataclasses import replace

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.periods import download_periods
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import matched_columns, matching, series_tables
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of

_TIME = re.compile(r"dat(e|um)_((gmt|utc)(_\d)?|mez|mesz|cet|cest)")
_POWER = "_(power|leistung)_(?P<unit>[mg]w)"
_PRICE = "(_(price|preis))?(_(?P<unit>[a-z]+_[km]wh)(_eur_tco2)?)?"
_COLUMNS = {
    f"day_ahead_au[ck]tion(_(?P<auction>exaa))?(_(?P<area>.+?))??{_PRICE}": "prices",
    f"(load|last)(_incl_self_consumption|_inkl_eigenverbrauch)?{_POWER}": "load_actual",
    f"(?P<type>.+){_POWER}": "generation",
}


def _read(table: Table) -> Tables:
    when = next(iter(table.headers))
    value_columns = matched_columns(table, _COLUMNS, "eur_mwh")
    # Only a price names its zone, and a price of anything else, such as an intraday auction, is not read.
    value_columns = [
        series for series in value_columns if "area" not in series.labels or zone_of(series.labels["area"])
    ]
    named = {zone_of(series.labels["area"]) for series in value_columns if "area" in series.labels}
    zone = table.hints.zone or (named.pop() if len(named) == 1 else None)
    if not zone and (zone := zone_in_name(table.file_name)):
        table.notes.append(f"the zone {zone} is taken from the file's name")
    for series in value_columns:
        series.labels["zone"] = zone_of(series.labels.pop("area", None)) or zone or table.zones(None)
    check_unread(table, [when, *(series.column for series in value_columns)])
    # The site writes GMT+1 for Brussels time, in summer too.
    table = replace(table, clock=times.LOCAL if when.endswith("_1") else None)
    return series_tables(table, download_periods(table, when), value_columns)


def _claims(header: list[str]) -> bool:
    if not _TIME.fullmatch(header[0]):
        return False
    found = {dataset for _, dataset, _ in matching(header, _COLUMNS)}
    # Anyone might write `Date (UTC)` and `Solar power (MW)`.
    own_words = any(re.match("fossil_|hydro_|residual|cross_border|(non_)?renewable", column) for column in header)
    return "prices" in found or (bool(found) and (header[0] not in ("date_utc", "date_gmt", "date_cet") or own_words))


LAYOUTS = [Layout("Energy-Charts", _claims, _read)]
