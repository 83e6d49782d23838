"""Downloads from the ENTSO-E Transparency Platform's web site, old and new, as CSV or as workbooks."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.ingest.parsing import Layout, Table, Tables, check_unread, numbers, times
from pipeline.ingest.parsing.periods import download_periods, minutes_until, on_days, split_interval
from pipeline.ingest.rows.value_columns import ValueColumn, matching, series_numbers, series_tables
from pipeline.ingest.vocabulary.markets import EXAA_ZONES
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import zone_of

_NAMES = {
    r"(sequence_(?P<sequence>\d)_|without_sequence_)?day_ahead(_price|(?=_[a-z]+_mwh))"
    r"(_(?P<unit>[a-z]+_mwh))?": "prices",
    r"day_ahead_total_load_forecast_mw": "load_forecast",
    r"actual_total_load_mw": "load_actual",
    r"(?P<type>.+)_actual_aggregated_mw|generation_mw|actual_mw": "generation",
    r"hydro_pumped_storage_actual_consumption_mw": "generation pumped_storage_consumption",
    r"(generation_(forecast_)?)?(?P<type>solar|wind_o[a-z]+)_(mw_day_ahead|day_ahead_mw)": "renewable_forecast",
    r"day_ahead_mw": "renewable_forecast",
}
# A CSV file names the area after the quantity, and a workbook in a row above it.
_COLUMNS = {f"({name})(_(?P<area>.+))?": meaning for name, meaning in _NAMES.items()}
_AREA_IN_TEXT = re.compile(r"(?:BZN|CTY|CTA|MBA)\|\S+|[A-Z][a-z]+(?: [A-Z][a-z]+)? \([A-Z]{2}\)")
_AREA_FIRST = re.compile(
    r"(?P<area>.+?)_(?P<rest>(?:day|actual|generation|currency|solar|wind|sequence|without|"
    r"biomass|fossil|geothermal|hydro|marine|nuclear|other|waste).*)"
)
_AREA_KINDS = ("bzn_", "cty_", "cta_", "mba_")
_CLOCK_INTERVAL = r"\d\d?:\d\d.* [-\u2013] .*"


def sequences(table: Table, in_header: str = "0") -> pd.Series:
    """The number in the column `Sequence`, or 0 where there is none."""
    if "sequence" not in table:
        return pd.Series(int(in_header), table.cells.index)
    return table.text("sequence").str.extract(r"(\d)")[0].fillna("0").astype(int)


def tell_auctions(table: Table, periods: pd.DataFrame, prices: ValueColumn, sequence: pd.Series) -> None:
    """Label EXAA's prices as such, and drop those of any other auction but the coupled one."""
    rows = periods.assign(**prices.labels)
    # Without a number, the quarter-hours of the time when the coupled auction traded hours are EXAA's.
    unnumbered = (sequence == 0) & (rows["minutes"] == 15) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
    if "sequence" in table:
        # The new site, though, repeats an hour's price in each of its quarters.
        hours = prices.values.where(unnumbered).groupby([rows["zone"], rows["time"].dt.floor("h")])
        unnumbered &= hours.transform("nunique").gt(1).groupby(rows["zone"]).transform("any")
    exaa = rows["zone"].isin(EXAA_ZONES) & ((sequence == 2) | unnumbered)
    if (exaa & prices.values.notna()).any():
        table.notes.append("the second auction of DE_LU and AT is EXAA's, and goes into early_prices")
    if (others := (sequence > 1) & ~exaa).any():
        table.notes.append(f"{others.sum():,} rows of other auctions than the coupled one and EXAA's were left out")
    prices.values = prices.values.mask(others)
    prices.labels["auction"] = pd.Series("exaa", rows.index).where(exaa)


def _meanings(header: list[str]) -> list[tuple[str, str, dict[str, str]]]:
    meanings = []
    for column in header:
        above = _AREA_FIRST.fullmatch(column)
        above = above if above and (above["area"].startswith(_AREA_KINDS) or zone_of(above["area"])) else None
        for _, dataset, found in matching([above["rest"] if above else column], _COLUMNS):
            meanings.append((column, dataset, found | ({"area": above["area"]} if above else {})))
    return meanings


def _interval_column(header: list[str]) -> str | None:
    return next((column for column in header if times.without_zone(column) in ("mtu", "time")), None)


def _claims(header: list[str]) -> bool:
    when = _interval_column(header)
    meanings = _meanings(header) if when else []
    return any(str(when).startswith("mtu") or "total_load" in column for column, _, _ in meanings)


def _read(table: Table) -> Tables:
    when, meanings = str(_interval_column(list(table.headers))), _meanings(list(table.headers))
    currencies = [column for column in table.headers if column.endswith("currency")]
    labels = [column for column in ("area", "production_type", "sequence") if column in table]
    # The old site ends its header with the area, above an empty column.
    read = [when, *currencies, *labels, *(column for column, _, _ in meanings)]
    check_unread(table, read + [column for column in table.headers if zone_of(column)])
    table = replace(table, clock=times.zone_in(when) or times.zone_in(key(" ".join(table.title))))
    table, end = split_interval(_with_days(table, when), when)
    if not (clock := table.clock or table.hints.timezone):
        table.refuse(f"column {table.headers[when]!r} names no time zone; pass --timezone")
    for column in currencies:
        table.refuse_any(~table.blank(column) & (table.keys(column) != "eur"), column, "is not EUR")
    values = pd.DataFrame({column: numbers(table, column) for column, _, _ in meanings})
    # The old site keeps an empty row for the hour that the clocks skip.
    skipped = times.is_skipped_hour(times.clock_times(table, when, "day-first"), clock)
    table = table.only(~(skipped & values.isna().all(axis="columns")))
    minutes = minutes_until(table, when, end, "day-first")
    periods = download_periods(table, when, minutes, series_numbers(table.cells[labels]))
    value_columns = []
    for column, dataset, found in meanings:
        unit = found.get("unit", "eur_mwh" if currencies else None) if dataset == "prices" else "mw"
        zones = _zones(table, found.get("area"))
        series = ValueColumn(column, dataset, unit, values[column][periods.index], {"zone": zones})
        if dataset == "prices":
            tell_auctions(table, periods, series, sequences(table, found.get("sequence", "0")))
        elif not dataset.startswith("load"):
            series.labels |= _technology(table, found)
        value_columns.append(series)
    return series_tables(table, periods, value_columns)


def _with_days(table: Table, when: str) -> Table:
    """A workbook of the old site gives each day a row of its own, and the first day in its title."""
    cells = table.text(when).fillna("")
    of_day = cells.str.fullmatch(_CLOCK_INTERVAL)
    if not of_day.any():
        return table
    first_days = re.findall(r"^\d\d\.\d\d\.\d{4}", "\n".join(table.title), re.MULTILINE)
    day = cells.where(cells.str.match(r"\d[\d./-]{7}")).ffill().fillna(first_days[-1] if first_days else "")
    days = times.days(table.with_column(when, day).only(of_day), when, order="day-first")
    stray = ~of_day & table.cells.drop(columns=when).apply(pd.to_numeric, errors="coerce").notna().any(axis="columns")
    table.refuse_any(stray, when, "is not an interval like 00:00 - 01:00")
    return on_days(table.only(of_day), when, days)


def _zones(table: Table, in_header: str | None) -> pd.Series | str:
    if "area" in table:
        return table.zones("area")
    elsewhere = [column for column in table.headers if column.startswith(_AREA_KINDS)]
    spelt = in_header or next(iter(elsewhere + _AREA_IN_TEXT.findall(" ".join(table.title))), None)
    if spelt and not zone_of(spelt):
        table.refuse(f"its header names {spelt!r}, which is not a known bidding zone")
    return zone_of(spelt) or table.zones(None)


def _technology(table: Table, found: dict[str, str]) -> dict[str, object]:
    if "technology" in found:
        return {"technology": found["technology"], "type": found["type"]}
    if "production_type" in table:
        return {"technology": table.translated("production_type", technology_of), "type": table.keys("production_type")}
    # The new site's wind and solar files are named like GUI_WIND_SOLAR_GENERATION_FORECAST_ONSHORE_2025....
    words = key(table.file_name).split("wind_solar_")[-1].split("_")
    named = {technology for word in words if word != "wind" and (technology := technology_of(word)) in WEATHER_DRIVEN}
    if not (technology := table.hints.technology or (named.pop() if len(named) == 1 else None)):
        table.refuse("neither a column nor its name says which technology it holds; pass --technology")
    return {"technology": technology}


LAYOUTS = [Layout("ENTSO-E web download", _claims, _read)]
