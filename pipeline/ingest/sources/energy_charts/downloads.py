"""Tables saved from the charts of Energy-Charts, in English and German. A second header row gives the units."""

import re
from dataclasses import replace

from pipeline.ingest.parsing import Layout, Table, Tables, check_unread, times
from pipeline.ingest.parsing.periods import download_periods
from pipeline.ingest.rows.value_columns import matched_columns, matching, series_tables
from pipeline.ingest.vocabulary.markets import FORECAST_WORDS
from pipeline.ingest.vocabulary.zones import zone_in_name, zone_of

_TIME = re.compile(r"dat(e|um)_((gmt|utc)(_\d)?|mez|mesz|cet|cest)")
_POWER = "_(power|leistung)_(?P<unit>[mg]w)"
_PRICE = "(_(price|preis))?(_(?P<unit>[a-z]+_[km]wh)(_eur_tco2)?)?"
# The day-ahead forecast says so before or after its subject, and may add when it was made: D-1 18:00.
_WORDS = "(day_ahead|forecast|prognose|d_1|entso_e|\\d+)"
_DAY_AHEAD = "(?=.*(day_ahead|_d_1_))"
_FORECAST, _FORECAST_END = f"{_DAY_AHEAD}({_WORDS}_)*", f"(_?{_WORDS})*{_POWER}"
_COLUMNS = {
    f"day_ahead_au[ck]tion(_(?P<auction>exaa))?(_(?P<area>.+?))??{_PRICE}": "prices",
    f"{_FORECAST}(load|last){_FORECAST_END}": "load_forecast",
    f"{_FORECAST}(?P<type>solar|wind_o(n|ff)shore){_FORECAST_END}": "renewable_forecast",
    f"(load|last)(_incl_self_consumption|_inkl_eigenverbrauch)?{_POWER}": "load_actual",
    f"(?P<type>.+){_POWER}": "generation",
}


def _read(table: Table) -> Tables:
    when = next(iter(table.headers))
    meanings, given = _COLUMNS, table.hints.dataset or ""
    forecasts = "forecast" in given or (not given and table.name_words & FORECAST_WORDS)
    if forecasts and not any("forecast" in dataset for _, dataset, _ in matching(table.headers, _COLUMNS)):
        # No column names a horizon. Where some say forecast, the others are still what happened.
        marked = "(?=.*(forecast|prognose))" if re.search("forecast|prognose", " ".join(table.headers)) else ""
        meanings = {name.replace(_DAY_AHEAD, marked): dataset for name, dataset in _COLUMNS.items()}
        table.notes.append("its forecasts do not say when they were made, and were read as day-ahead ones")
    value_columns = matched_columns(table, meanings, "eur_mwh")
    # Only a price names its zone, and a price of anything else, such as an intraday auction, is not read.
    value_columns = [one for one in value_columns if "area" not in one.labels or zone_of(one.labels["area"])]
    named = {zone_of(series.labels["area"]) for series in value_columns if "area" in series.labels}
    zone = table.hints.zone or (named.pop() if len(named) == 1 else None)
    if not zone and (zone := zone_in_name(table.file_name)):
        table.notes.append(f"the zone {zone} is taken from the file's name")
    for series in value_columns:
        series.labels["zone"] = zone_of(series.labels.pop("area", None)) or zone or table.zones(None)
    check_unread(table, [when, *(series.column for series in value_columns)])
    if not times.is_datetime(table, when):
        # Yearly files write +00:00 on one hour in February. It belongs between its neighbours.
        text = table.text(when)
        offset = text.str.extract(r"(\+0[1-9]:00)$")[0]
        slip = text.str.endswith("+00:00") & (offset.ffill(limit=4) == offset.bfill(limit=4))
        table = table.with_column(when, text.mask(slip, text.str[:-6] + offset.ffill()))
    # The site writes GMT+1 for Brussels time, in summer too.
    table = replace(table, clock=times.LOCAL if when.endswith("_1") else None)
    return series_tables(table, download_periods(table, when), value_columns)


def _claims(header: list[str]) -> bool:
    if not _TIME.fullmatch(header[0]):
        return False
    found = {dataset for _, dataset, _ in matching(header, _COLUMNS)}
    # Anyone might write `Date (UTC)` and `Solar power (MW)`.
    own_words = re.search(
        r"\b(fossil_|hydro_|residual|cross_border|(non_)?renewable)|day_ahead.*_power_", " ".join(header)
    )
    plain_time = header[0] in ("date_utc", "date_gmt", "date_cet")
    return "prices" in found or bool(found and (own_words or not plain_time))


LAYOUTS = [Layout("Energy-Charts", _claims, _read)]
