"""The monthly dumps of ENTSO-E's File Library, once served by SFTP. They hold every area, and their times are UTC."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.periods import download_periods, publication_column, stated_minutes
from pipeline.ingest.parsing.qualifiers import check_unread
from pipeline.ingest.parsing.reading import Tables, UnusedError
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn, matched_columns, matching, series_numbers, series_tables
from pipeline.ingest.sources.entsoe.auctions import sequences, tell_auctions
from pipeline.ingest.vocabulary.markets import LATER_MARKETS
from pipeline.ingest.vocabulary.spelling import squeezed
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import zone_of

_COLUMNS = {
    "price(currencymwh)?": "prices",
    "totalload(value|mw)": "load_actual",
    "actualgenerationoutput(mw)?": "generation",
    "actualconsumption(mw)?": "generation pumped_storage_consumption",
    "aggregatedgenerationforecast|dayaheadgenerationforecastmw": "renewable_forecast",
}
_TIME, _UPDATE = ("datetimeutc", "datetime"), ("updatetimeutc", "updatetime", "submissionts")
_AREA = ("areacode", "mapcode", "areamapcode", "areadisplayname", "areaname")
_KNOWN = {*_TIME, *_UPDATE, *_AREA, "resolutioncode", "areatypecode", "productiontype", "instancecode"}
_KNOWN |= {"currency", "contracttype", "sequence"}
# Tables of single units, of balancing and of reserves have some of the same columns as those that are read.
_OF_OTHER_TABLES = ("generationunit", "powersystemresource", "reserve", "direction", "typeofproduct")


def _read(table: Table) -> Tables:
    # Tools that tidy headers turn `AreaCode` into `area_code`.
    names = {column: squeezed(column) for column in table.headers if column != publication_column(table)}
    headers = {names.get(column, column): header for column, header in table.headers.items()}
    table = replace(table, cells=table.cells.rename(columns=names), headers=headers)
    if "datetimeutc" not in table:
        table.notes.append("times without an offset were read as UTC, as the File Library writes them")
    if any(column.startswith(_OF_OTHER_TABLES) for column in headers) or not any(matching(headers, _COLUMNS)):
        raise UnusedError("of the File Library, only prices, load, generation by type, and wind and solar are read")
    table = _day_ahead_zones(replace(table, clock="UTC"))
    if not len(table.cells):
        return {}
    rows = table.zones(table.find(*_AREA)).to_frame("zone")
    if "productiontype" in table:
        rows["type"], rows["technology"] = (
            table.keys("productiontype"),
            table.translated("productiontype", technology_of),
        )
    minutes = stated_minutes(table, "resolutioncode") if "resolutioncode" in table else None
    rows = rows.join(download_periods(table, str(table.find(*_TIME)), minutes, series_numbers(rows)))
    value_columns = matched_columns(table, _COLUMNS, "mw", "point")
    check_unread(table, [*_KNOWN, *(series.column for series in value_columns)])
    for series in value_columns:
        _choose_dataset(table, rows, series)
        series.values = series.values.where(_is_final(table, rows.assign(**series.labels)))
    return series_tables(table, rows, value_columns, own_steps=False)


def _day_ahead_zones(table: Table) -> Table:
    """An area is listed as a bidding zone, a country and a control area. The first of these that is there counts."""
    area = str(table.find(*_AREA))
    zones = table.translated(area, zone_of)
    kinds = table.keys("areatypecode").fillna("") if "areatypecode" in table else pd.Series("bzn", zones.index)
    rank = kinds.str.contains("bzn") * 2 + kinds.str.contains("cty")
    unknown = zones.isna() & (rank >= min(2, rank.max()))
    table = table.leaving_out(unknown, str(table.find(*_AREA[1:], area)), "of no known bidding zone")
    table = table.only((rank == rank.groupby(zones).transform("max"))[table.cells.index])
    if "contracttype" in table:
        table = table.leaving_out(
            ~table.keys("contracttype").isin(["day_ahead", "a01"]), "contracttype", "not day-ahead"
        )
    if "currency" in table:
        table = table.leaving_out(table.keys("currency") != "eur", "currency", "not in euros")
    return table


def _choose_dataset(table: Table, rows: pd.DataFrame, series: ValueColumn) -> None:
    """Several tables share a header, and only the file's name tells them apart."""
    name, given = squeezed(table.file_name), table.hints.dataset
    if series.dataset == "prices":
        if any(market in name for market in LATER_MARKETS if len(market) > 3):
            raise UnusedError("it holds no day-ahead prices")
        series.unit = "eur_mwh"
        tell_auctions(table, rows, series, sequences(table))
    elif series.dataset == "load_actual":
        named = "load_forecast" if "dayahead" in name else "load_actual" if "actual" in name else given
        if named not in ("load_forecast", "load_actual"):
            table.refuse(
                "its load could be a forecast or what really happened; pass --as load_forecast or --as load_actual"
            )
        series.dataset = str(named)
    elif "technology" not in rows:
        table.refuse("its generation has no column `ProductionType`")
    elif series.column == "aggregatedgenerationforecast" and "dayahead" not in name:
        if "intraday" in name or "current" in name:
            raise UnusedError("only the day-ahead forecast is known before the auction")
        if given != series.dataset:
            table.refuse("it could be an intraday forecast; if it is the day-ahead one, pass --as renewable_forecast")
    elif "technology" in series.labels:
        series.values = series.values.where(rows["technology"] == "pumped_storage")
        del series.labels["type"]


def _is_final(table: Table, rows: pd.DataFrame) -> pd.Series:
    """Values come twice or at two resolutions: the finer wins, then the one updated last."""
    labels = [label for label in ("zone", "type", "auction") if label in rows]
    series = rows.assign(sequence=sequences(table).clip(lower=1)).groupby([*labels, "sequence"], dropna=False).ngroup()
    final = rows["minutes"] == rows["minutes"].groupby([series, rows["time"].dt.floor("h")]).transform("min")
    periods = [series, rows["time"], rows["minutes"]]
    if (update := table.find(*_UPDATE)) and pd.concat(periods, axis="columns").duplicated().any():
        updated = times.clock_times(table, update, "day-first")
        final &= updated == updated.groupby(periods).transform("max")
    return final


def _claims(header: list[str]) -> bool:
    """People often drop some of the columns, and the times are no less UTC for that."""
    columns = {squeezed(column).removeprefix("out") for column in header}
    marks = columns & {"resolutioncode", "areatypecode", *_AREA} - {"areaname"}
    enough = 2 if any(matching(columns, _COLUMNS)) else 4
    return bool(columns & set(_TIME) and columns & set(_AREA)) and len(marks) >= enough


LAYOUTS = [Layout("ENTSO-E File Library", _claims, _read)]
