"""Reading a table of time series: its value columns, and the labels of each."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.series.dataset_choice import dataset_of
from pipeline.ingest.files.series.early_auctions import COUPLED, auction_of, check_coupled
from pipeline.ingest.files.series.entsoe_py import has_entsoe_names, split_pumped_storage, yearly_capacity
from pipeline.ingest.files.series.labels import check_labels, columns_of_labels, implied_labels, read_labels
from pipeline.ingest.files.series.quantities import PRICES, Quantity, partial_quantity, quantity_of
from pipeline.ingest.files.series.statements import Stated, agreed_unit, stated_parts
from pipeline.ingest.files.series.timing import Timing, columns_named, is_in_utc
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.qualifiers import qualifiers
from pipeline.ingest.parsing.reading import Hints, Tables, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn, series_tables
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.units import is_money, shown
from pipeline.ingest.vocabulary.zones import OFF_BRUSSELS_TIME


def layout(hints: Hints) -> Layout:
    """The columns that the user names stand in for those that are otherwise told by their headers."""
    named = {key(header) for header in (hints.time_column, hints.zone_column, *hints.value_columns) if header}

    def claims(header: list[str]) -> bool:
        timed = hints.time_column or columns_named(header)
        return named <= set(header) and bool(timed) and bool(hints.value_columns or any(map(quantity_of, header)))

    return Layout("time series", claims, _read)


def _read(table: Table) -> Tables:
    timing, quantities = Timing.of(table), _quantities(table)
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
    parts = [_read_part(part, stated, timing, quantities, label_columns) for part, stated in stated_parts(table, roles)]
    return stacked([pair for tables in parts for pair in tables.items()])


def _quantities(table: Table) -> dict[str, Quantity]:
    if chosen := [key(header) for header in table.hints.value_columns]:
        return {column: quantity_of(column) or partial_quantity(table.headers[column]) for column in chosen}
    found = {column: quantity for column in table.headers if (quantity := quantity_of(column))}
    if "technology" not in table and any(quantity.datasets for quantity in found.values()):
        # Beside columns that say what they hold, one that does not is something else.
        found = {column: quantity for column, quantity in found.items() if quantity.datasets or column == "value"}
    in_euros = {quantity.zone for quantity in found.values() if (quantity.unit or "").startswith("eur")}
    return {
        column: quantity
        for column, quantity in found.items()
        if not (quantity.datasets == PRICES and quantity.zone in in_euros and (quantity.unit or "eur")[:3] != "eur")
    }


def _read_part(
    table: Table, stated: Stated, timing: Timing, quantities: dict[str, Quantity], label_columns: dict[str, str]
) -> Tables:
    labels = read_labels(table, label_columns)
    zones = {quantity.zone for quantity in quantities.values()}
    zones |= set(labels["zone"].unique()) if "zone" in labels else {table.hints.zone}
    periods = timing.periods(table, labels, local=zones.isdisjoint(OFF_BRUSSELS_TIME))
    rows = pd.concat([periods, labels], axis="columns")
    auctions_named = any(quantity.auction for quantity in quantities.values())
    like_entsoe = has_entsoe_names([table.headers[column] for column in quantities])
    may_be_net = like_entsoe and not any(column.endswith("consumption") for column in table.headers)
    value_columns = []
    for column, quantity in quantities.items():
        header = table.headers[column]
        if named := quantity_of(stated.quantity or ""):
            quantity = replace(named, unit=named.unit or quantity.unit, zone=named.zone or quantity.zone)
        if stated.status and {found.status for found in quantities.values()}.isdisjoint([stated.status, None]):
            table.refuse_row(
                table.cells.index[0], f"this row is marked as {stated.status}, unlike the header {header!r}"
            )
        quantity = replace(quantity, status=quantity.status or stated.status)
        dataset = dataset_of(table, column, quantity, labels, stated.units)
        unit = agreed_unit(table, header, quantity.unit, stated, dataset == "prices")
        if like_entsoe and dataset not in ("prices", "reservoir") and not (unit or table.hints.unit):
            unit = "mw"
            table.notes.append("columns with entsoe-py's names and no unit were read as MW")
        series = ValueColumn(column, dataset, unit, numbers(table, column))
        if dataset == "prices":
            said = quantity.auction or stated.auction or (COUPLED if auctions_named else None)
            quantity = replace(quantity, auction=auction_of(table, header, said, zones))
        series.labels = implied_labels(table, dataset, quantity, labels, like_entsoe)
        check_labels(table, series, rows, label_columns)
        if dataset == "prices" and not quantity.auction:
            check_coupled(table, series, rows)
        value_columns += split_pumped_storage(series) if may_be_net else [series]
    of_prices = {series.dataset == "prices" for series in value_columns}
    if stated.units and not any(is_money(unit) in of_prices or unit in ("mwh", "kwh") for unit in stated.units):
        table.refuse(f"its values are in {shown(stated.units[0])}, which does not fit {value_columns[0].dataset}")
    return series_tables(
        table, rows, value_columns, own_steps=len(value_columns) > 1 or not timing.length, note_gaps=True
    )
