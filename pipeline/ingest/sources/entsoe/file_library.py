"""The monthly dumps of ENTSO-E's File Library, once served by SFTP. They hold every area, and their times are UTC."""

from dataclasses import replace

import pandas as pd

from pipeline.common.periods import delivery_days
from pipeline.ingest.parsing import Layout, Table, Tables, UnusedError, check_unread, times, whole_numbers
from pipeline.ingest.parsing.periods import download_periods, publication_column, stated_minutes
from pipeline.ingest.rows.points import capacity_by_technology
from pipeline.ingest.rows.value_columns import ValueColumn, matched_columns, matching, series_numbers, series_tables
from pipeline.ingest.sources.entsoe.downloads import sequences, tell_auctions
from pipeline.ingest.vocabulary.markets import LATER_MARKETS
from pipeline.ingest.vocabulary.spelling import squeezed
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.store.inputs.resolution import summed

_COLUMNS = {
    "price(currencymwh)?": "prices",
    "totalload(value|mw)": "load_actual",
    "actualgenerationoutput(mw)?": "generation",
    "actualconsumption(mw)?": "generation pumped_storage_consumption",
    "aggregatedgenerationforecast|dayaheadgenerationforecastmw": "renewable_forecast",
    "forecasttransfercapacity(mw)?": "transfer_capacity",
    "dayaheadcapacitymw|capacity": "scheduled_exchange",
    "flow(value|mw)": "physical_flow",
    "netposition(mw)?": "net_position",
    "storedenergy(mwh)?": "reservoir",
    "aggregatedinstalledcapacity(mw)?": "installed_capacity",
}
_TIME, _UPDATE = ("datetimeutc", "datetime"), ("updatetimeutc", "updatetime", "submissionts")
_AREA = ("areacode", "mapcode", "areamapcode", "areadisplayname", "areaname")
_KNOWN = {*_TIME, *_UPDATE, *_AREA, "resolutioncode", "areatypecode", "productiontype", "instancecode"}
_KNOWN |= {"currency", "contracttype", "sequence", "direction", "year", "month", "week", "timezone"}
_KNOWN |= {end + name for end in ("out", "in") for name in (*_AREA, "areatypecode")}
# Tables of single units, of balancing and of reserves have some of the same columns as those that are read.
_OF_OTHER_TABLES = ("generationunit", "powersystemresource", "reserve", "direction", "typeofproduct")
_SIGNS = {"export": "1", "import": "-1"}


def _read(table: Table) -> Tables:
    # Tools that tidy headers turn `AreaCode` into `area_code`.
    table = table.renamed({column: squeezed(column) for column in table.headers if column != publication_column(table)})
    if "datetime" in table:
        table.notes.append("times without an offset were read as UTC, as the File Library writes them")
    datasets = {dataset for _, dataset, _ in matching(table.headers, _COLUMNS)}
    others = [column for column in table.headers if column.startswith(_OF_OTHER_TABLES)]
    on_border = bool(datasets & {"transfer_capacity", "scheduled_exchange", "physical_flow"})
    if not datasets or others != ["direction"] * ("net_position" in datasets) or on_border == bool(table.find(*_AREA)):
        raise UnusedError("this table of the File Library is not used")
    table = _day_ahead_rows(bidding_zone_rows(replace(table, clock="UTC")))
    if not len(table.cells):
        return {}
    rows = pd.DataFrame({label: table.zones(area) for label, (area, _) in _areas(table).items()})
    if "productiontype" in table:
        rows["type"] = table.keys("productiontype")
        rows["technology"] = table.translated("productiontype", technology_of)
    if "installed_capacity" in datasets:
        return _installed_capacity(table, rows)
    if "reservoir" in datasets:
        rows = rows.join(_weeks(table))
    else:
        minutes = stated_minutes(table, "resolutioncode") if "resolutioncode" in table else None
        rows = rows.join(download_periods(table, str(table.find(*_TIME)), minutes, series_numbers(rows)))
    value_columns = matched_columns(table, _COLUMNS, "mw", "point")
    check_unread(table, [*_KNOWN, *(series.column for series in value_columns)])
    for series in value_columns:
        _choose_dataset(table, rows, series)
        series.values = series.values.where(_is_final(table, rows.assign(**series.labels)))
    tables = series_tables(table, rows, value_columns, own_steps=False)
    return {name: _netted(table, found) if name == "physical_flow" else found for name, found in tables.items()}


def _weeks(table: Table) -> pd.DataFrame:
    if column := table.find(*_TIME):
        time = times.instants(table, column, None)
    else:
        week = whole_numbers(table, "year").astype(str) + whole_numbers(table, "week").astype(str).radd(" ") + " 1"
        monday = pd.to_datetime(week, format="%G %V %u", errors="coerce")
        table.refuse_any(monday.isna(), "week", "is not a week of that year")
        time = monday.dt.tz_localize(times.LOCAL).dt.tz_convert("UTC")
    # The week of a clock change is an hour shorter or longer.
    day = delivery_days(time + pd.Timedelta(hours=12)).dt.tz_localize(times.LOCAL)
    return pd.DataFrame({"time": time, "minutes": (day + pd.DateOffset(days=7) - day) // pd.Timedelta(minutes=1)})


def _installed_capacity(table: Table, rows: pd.DataFrame) -> Tables:
    [found] = matched_columns(table, _COLUMNS, "mw", "point")
    # The year starts at local midnight, which in UTC is still the year before.
    start = table.find(*_TIME)
    year = (times.days(table, start) + pd.Timedelta(days=1)).dt.year if start else whole_numbers(table, "year")
    return capacity_by_technology(rows.assign(year=year, capacity_mw=found.values).dropna())


def _netted(table: Table, flows: pd.DataFrame) -> pd.DataFrame:
    """Each direction has its own row. A period that lacks one of them has no net flow."""
    ends, back = ["from_zone", "to_zone"], flows["from_zone"] > flows["to_zone"]
    turned = flows[back].rename(columns=dict(zip(ends, ends[::-1], strict=True))).eval("flow_mw = -flow_mw")
    both = pd.concat([flows[~back].drop_duplicates(), turned.drop_duplicates()])
    if (one_way := summed(both.assign(flow_mw=1), ends, "flow_mw")["flow_mw"] != 2).any():
        table.notes.append(f"{one_way.sum():,} flows left out, as the other direction is missing")
    net = summed(both, ends, "flow_mw")[~one_way]
    return net.set_axis(flows.index[: len(net)])


def _areas(table: Table) -> dict[str, tuple[str, str]]:
    """For the zone, or for each end of a border: the column of the area, and that of its kind."""
    ends = {"zone": ""} if table.find(*_AREA) else {"from_zone": "out", "to_zone": "in"}
    areas = {label: table.find(*(end + name for name in _AREA)) for label, end in ends.items()}
    if not all(areas.values()):
        table.refuse("it names only one end of its borders")
    return {label: (str(area), f"{ends[label]}areatypecode") for label, area in areas.items()}


def bidding_zone_rows(table: Table) -> Table:
    """An area is listed as a bidding zone, a country and a control area. The first of these that is there counts."""
    zones, rank = [], pd.Series(2, table.cells.index)
    for area, kind in _areas(table).values():
        zones.append(table.translated(area, zone_of))
        if kind in table:
            kinds = table.keys(kind).fillna("")
            rank = rank.clip(upper=(kinds.str.contains("bzn") * 2).clip(lower=kinds.str.contains("cty") * 1))
    unknown = pd.concat(zones, axis="columns").isna().any(axis="columns") & (rank >= min(2, rank.max()))
    table = table.leaving_out(unknown, table.find(*_AREA[1:]) or area, "of no known bidding zone")
    best = rank == rank.groupby(zones).transform("max")
    return table.only((best & (len(zones) == 1 or zones[0] != zones[1]))[table.cells.index])


def _day_ahead_rows(table: Table) -> Table:
    if "contracttype" in table:
        day_ahead = table.keys("contracttype").isin(["day_ahead", "daily", "a01"])
        table = table.leaving_out(~day_ahead, "contracttype", "not day-ahead")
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
            table.refuse("its load could be forecast or actual; pass --as load_forecast or --as load_actual")
        series.dataset = str(named)
    elif series.dataset == "net_position":
        if "intraday" in name or ("total" in name and "contracttype" not in table):
            raise UnusedError("only the day-ahead net positions are read")
        signs = table.choice("direction", lambda word: _SIGNS.get(squeezed(word)), "Import or Export")
        # The idle direction may be listed too, as zero.
        idle = series.values.eq(0) & series.values.abs().groupby([rows["zone"], rows["time"]]).transform("max").gt(0)
        series.values = (series.values.abs() * signs.astype(int)).mask(idle)
    elif series.dataset == "reservoir":
        series.unit = "mwh"
    elif "from_zone" in rows:
        # `Capacity` is also the column of nominations and of capacity already allocated.
        day_ahead = "schedule" in name or series.column != "capacity"
        day_ahead &= "contracttype" in table or "dayahead" in name
        if not (day_ahead or given == series.dataset or series.column.startswith(("flow", "dayahead"))):
            raise UnusedError(f"it may not hold day-ahead values; if it does, pass --as {series.dataset}")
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
    labels = [label for label in ("zone", "from_zone", "to_zone", "type", "auction") if label in rows]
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
    enough = 2 if any(matching(columns - {"capacity"}, _COLUMNS)) else 4
    dated = columns & set(_TIME) or ("year" in columns and enough == 2)
    return bool(dated and columns & set(_AREA)) and len(marks) >= enough


LAYOUTS = [Layout("ENTSO-E File Library", _claims, _read)]
