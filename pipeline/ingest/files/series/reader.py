"""Reading a table of time series, a user's own or one saved from entsoe-py, which names no unit and no dataset."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.series import statements
from pipeline.ingest.files.series.hours import hour_columns, hours_as_rows, with_times
from pipeline.ingest.files.series.labels import check_labels, columns_of_labels, implied_labels, read_labels
from pipeline.ingest.files.series.quantities import PRICES, Quantity, dataset_of, quantities_of, quantity_of
from pipeline.ingest.files.series.statements import COUPLED, Stated
from pipeline.ingest.files.series.timing import Timing, columns_named, day_column, is_in_utc
from pipeline.ingest.parsing import Hints, Layout, Table, Tables, numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.qualifiers import qualifiers
from pipeline.ingest.parsing.reading import stacked
from pipeline.ingest.rows.points import capacity_by_technology
from pipeline.ingest.rows.value_columns import ValueColumn, series_tables
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import is_money, shown
from pipeline.ingest.vocabulary.zones import OFF_BRUSSELS_TIME

# The names that entsoe-py gives, all of them in MW. Anyone might choose the plainer ones too.
_ENTSOE_ONLY = re.compile(
    r"(forecasted|actual)_load|fossil_.+|hydro_(pumped_storage|water_reservoir|run_of_river_and).*|.+_actual_aggregated"
)
_ENTSOE_PLAIN = {"Solar", "Wind Onshore", "Wind Offshore", "0"}
_NEW_YEAR = re.compile(r"(\d{4})-01-01([ T]00:00.*)?")


def layout(hints: Hints) -> Layout:
    """The columns that the user names stand in for those that are otherwise told by their headers."""
    named = {key(header) for header in (hints.time_column, hints.zone_column, *hints.value_columns) if header}

    def claims(header: list[str]) -> bool:
        timed = hints.time_column or columns_named(header)
        valued = hints.value_columns or hour_columns(header) or any(map(quantity_of, header))
        return named <= set(header) and bool(timed) and bool(valued)

    return Layout("time series", claims, _read)


def _read(table: Table) -> Tables:
    if (day := day_column(table)) and hour_columns(table.headers):
        table = hours_as_rows(table, day)
    quantities = quantities_of(table)
    if day and quantities and table.cells[day].duplicated().any():
        table = with_times(table, day, quantities)
    timing = Timing.of(table)
    label_columns = columns_of_labels(table, quantities, timing.start)
    # A column `type` may hold technologies, or say what kind of value a row is.
    read = [*timing.columns, *quantities, *(column for column in label_columns.values() if column != "type")]
    roles = qualifiers(table, read)
    if is_in_utc(table, timing.start):
        roles = {column: role for column, role in roles.items() if role != "timezone"}
    unnamed = "technology" not in label_columns and not any(quantity.datasets for quantity in quantities.values())
    if unnamed and not table.hints.value_columns and (which := table.find("variable", "metric", "indicator")):
        roles[which] = "quantity"
    label_columns = {label: column for label, column in label_columns.items() if column not in roles}
    table.note_unread([*read, *roles, *label_columns.values()])
    if not roles and (capacity := yearly_capacity(table, timing, quantities)):
        return capacity
    parts = [
        _read_part(part, stated, timing, quantities, label_columns)
        for part, stated in statements.stated_parts(table, roles)
    ]
    return stacked([pair for tables in parts for pair in tables.items()])


def _read_part(
    table: Table, stated: Stated, timing: Timing, quantities: dict[str, Quantity], label_columns: dict[str, str]
) -> Tables:
    labels = read_labels(table, label_columns)
    zones = {quantity.zone for quantity in quantities.values()}
    zones |= set(labels["zone"].unique()) if "zone" in labels else {table.hints.zone}
    values = pd.DataFrame({column: numbers(table, column) for column in quantities})
    rows = timing.periods(table, labels, values, local=zones.isdisjoint(OFF_BRUSSELS_TIME)).join(labels)
    auctions_named = any(quantity.auction for quantity in quantities.values())
    like_entsoe = has_entsoe_names([table.headers[column] for column in quantities])
    may_be_net = like_entsoe and not any(column.endswith("consumption") for column in table.headers)
    value_columns = []
    for column, quantity in quantities.items():
        header = table.headers[column]
        if named := quantity_of(stated.quantity or ""):
            quantity = replace(named, unit=named.unit or quantity.unit, zone=named.zone or quantity.zone)
        if stated.status and {found.status for found in quantities.values()}.isdisjoint([stated.status, None]):
            table.refuse_row(table.cells.index[0], f"this row is marked as {stated.status}, unlike {header!r}")
        quantity = replace(quantity, status=quantity.status or stated.status)
        dataset = dataset_of(table, column, quantity, labels, stated.units)
        unit = statements.agreed_unit(table, header, quantity.unit, stated, dataset == "prices")
        if like_entsoe and dataset not in ("prices", "reservoir") and not (unit or table.hints.unit):
            unit = "mw"
            table.notes.append("columns with entsoe-py's names and no unit were read as MW")
        series = ValueColumn(column, dataset, unit, values[column].abs() if quantity.direction else values[column])
        if dataset == "prices":
            statements.refuse_taxed(table, header)
            said = quantity.auction or stated.auction or (COUPLED if auctions_named else None)
            quantity = replace(quantity, auction=statements.auction_of(table, header, said, zones))
        series.labels = implied_labels(table, dataset, quantity, labels, like_entsoe)
        check_labels(table, series, rows, label_columns)
        if dataset == "prices" and not quantity.auction:
            alone = all(found.datasets in (None, PRICES) for found in quantities.values())
            statements.refuse_expected_prices(table, header, rows, alone)
            statements.check_coupled(table, series, rows)
        value_columns += split_pumped_storage(series) if may_be_net else [series]
    of_prices = {series.dataset == "prices" for series in value_columns}
    if stated.units and not any(is_money(unit) in of_prices or unit in ("mwh", "kwh") for unit in stated.units):
        table.refuse(f"its values are in {shown(stated.units[0])}, which does not fit {value_columns[0].dataset}")
    own_steps = len(value_columns) > 1 or not timing.length
    return series_tables(table, rows, value_columns, own_steps, note_gaps=True)


def has_entsoe_names(headers: list[str]) -> bool:
    particular = any(_ENTSOE_ONLY.fullmatch(key(header)) for header in headers)
    return particular or set(headers) <= _ENTSOE_PLAIN


def split_pumped_storage(series: ValueColumn) -> list[ValueColumn]:
    """entsoe-py can give pumped storage as its output less what the pumps draw."""
    if series.labels.get("type") != "hydro_pumped_storage" or not (series.values < 0).any():
        return [series]
    pumps = series.labels | {"technology": "pumped_storage_consumption"}
    output, drawn = series.values.clip(lower=0), series.values.clip(upper=0)
    return [replace(series, values=output), replace(series, values=drawn, labels=pumps)]


def yearly_capacity(table: Table, timing: Timing, quantities: dict[str, Quantity]) -> Tables:
    """Installed capacity has the same header as generation, and one row a year. Nothing for any other table."""
    if timing.start != "time_index" or timing.length or not _NEW_YEAR.fullmatch(table.first(timing.start)):
        return {}
    starts = table.text(timing.start)
    by_type = all(found.technology and not found.status and found.unit in (None, "mw") for found in quantities.values())
    years = starts.str[:4]
    if not (by_type and years.is_unique and starts.str.fullmatch(_NEW_YEAR.pattern).all()):
        return {}
    table.notes.append("with one row a year, it was read as installed capacity in MW")
    rows = pd.DataFrame({"year": years.astype(int), **publication(table)})
    parts = []
    for column, found in quantities.items():
        labels = {"zone": found.zone or table.zones(table.find("zone")), "technology": found.technology}
        parts.append(rows.assign(**labels, type=found.type, capacity_mw=numbers(table, column)))
    return capacity_by_technology(pd.concat(parts).dropna(subset="capacity_mw"))
