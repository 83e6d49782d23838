"""Reading a table of time series: its value columns, and the labels of each."""

from dataclasses import replace

import pandas as pd

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY, day_start
from pipeline.ingest.files.series.meaning import dataset_of
from pipeline.ingest.files.series.quantities import PRICES, Quantity, has_entsoe_names, quantity_of
from pipeline.ingest.files.series.statements import COUPLED, Stated, agreed_unit, auction_of, stated_parts
from pipeline.ingest.files.series.timing import Timing, columns_named, is_standard
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.qualifiers import qualifiers, refuse_qualifier
from pipeline.ingest.parsing.reading import Hints, Tables, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.measures import Measure, series_tables
from pipeline.ingest.vocabulary.markets import EARLY_AUCTIONS, EXAA_ZONES, tense_of
from pipeline.ingest.vocabulary.spelling import key, squeezed
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.units import is_money, shown, split_unit
from pipeline.ingest.vocabulary.zones import OFF_BRUSSELS_TIME, ZONE_COLUMNS, hub_of, zone_of
from pipeline.store.inputs.datasets import DATASETS, ORIGINS

_LABEL_COLUMNS = {
    "zone": ZONE_COLUMNS,
    "from_zone": ("from_zone", "from"),
    "to_zone": ("to_zone", "to"),
    "technology": ("technology", "production_type", "type", "fuel"),
    "direction": ("direction",),
    "origin": ("origin",),
}
_OPTIONS = {"technology": " or --technology", "from_zone": " or --zone", "to_zone": " or --to-zone"}


def layout(hints: Hints) -> Layout:
    """The columns that the user names stand in for those that are otherwise told by their headers."""
    named = {key(header) for header in (hints.time_column, hints.zone_column, *hints.value_columns) if header}

    def claims(header: list[str]) -> bool:
        timed = hints.time_column or columns_named(header)
        return named <= set(header) and bool(timed) and bool(hints.value_columns or any(map(quantity_of, header)))

    return Layout("time series", claims, _read)


def _read(table: Table) -> Tables:
    timing, quantities = Timing.of(table), _quantities(table)
    label_columns = {label: column for label, names in _LABEL_COLUMNS.items() if (column := table.find(*names))}
    if table.hints.zone_column:
        label_columns["zone"] = key(table.hints.zone_column)
    label_columns = {
        label: column for label, column in label_columns.items() if column not in (timing.start, *quantities)
    }
    # A column `type` may hold technologies, or say what kind of value a row is.
    read = [*timing.columns, *quantities, *(column for column in label_columns.values() if column != "type")]
    roles = qualifiers(table, read)
    label_columns = {label: column for label, column in label_columns.items() if column not in roles}
    table.note_unread([*read, *roles, *label_columns.values()])
    parts = [_read_part(part, stated, timing, quantities, label_columns) for part, stated in stated_parts(table, roles)]
    return stacked([pair for tables in parts for pair in tables.items()])


def _quantities(table: Table) -> dict[str, Quantity]:
    if chosen := [key(header) for header in table.hints.value_columns]:
        vague = {column: Quantity(None, split_unit(column)[1], tense_of(column.split("_"))) for column in chosen}
        return {column: quantity_of(column) or quantity for column, quantity in vague.items()}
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
    labels = pd.DataFrame(
        {name: _label(table, name, column) for name, column in label_columns.items()}, table.cells.index
    )
    if "technology" in labels and table.cells[label_columns["technology"]].nunique() > labels["technology"].nunique():
        labels["type"] = table.translated(label_columns["technology"], squeezed)
    zones = {quantity.zone or table.hints.zone for quantity in quantities.values()}
    zones |= set(labels["zone"].unique()) if "zone" in labels else set()
    periods = timing.periods(table, labels, local=zones.isdisjoint(OFF_BRUSSELS_TIME))
    rows = pd.concat([periods, labels], axis="columns")
    auctions_named = any(quantity.auction for quantity in quantities.values())
    like_entsoe = has_entsoe_names([table.headers[column] for column in quantities])
    measures = []
    for column, quantity in quantities.items():
        header = table.headers[column]
        quantity = replace(quantity, tense=quantity.tense or stated.tense)
        dataset = dataset_of(table, column, quantity, labels, stated.units)
        unit = agreed_unit(table, header, quantity.unit, stated, dataset == "prices")
        if like_entsoe and dataset != "prices" and not (unit or table.hints.unit):
            unit = "mw"
            table.notes.append("columns with ENTSO-E's names and no unit were read as MW")
        measure = Measure(column, dataset, unit, numbers(table, column))
        if dataset == "prices":
            said = quantity.auction or stated.auction or (COUPLED if auctions_named else None)
            quantity = replace(quantity, auction=auction_of(table, header, said))
        measure.labels = _implied(table, dataset, quantity, labels, like_entsoe)
        _check_labels(table, measure, rows, label_columns)
        if dataset == "prices" and not quantity.auction:
            _check_coupled(table, measure, rows)
        if empty := measure.values.isna().sum():
            table.notes.append(f"{empty} rows have no value for {header!r} and stay missing")
        measures.append(measure)
    kinds = {measure.dataset == "prices" for measure in measures}
    if stated.units and kinds.isdisjoint(map(is_money, stated.units)):
        table.refuse(f"its values are in {shown(stated.units[0])}, which does not fit {measures[0].dataset}")
    return series_tables(table, rows, measures, stretch=len(measures) > 1 or not timing.length)


def _label(table: Table, label: str, column: str) -> pd.Series:
    if label.endswith("zone"):
        return table.zones(column, hub_of if label == "zone" else zone_of)
    if label == "technology":
        return table.choice(column, technology_of, "a known technology, such as solar, wind_onshore or gas")
    allowed = ORIGINS if label == "origin" else ("import", "export")
    return table.choice(
        column, lambda word: key(word) if key(word) in allowed else None, f"one of {', '.join(allowed)}"
    )


def _implied(
    table: Table, dataset: str, quantity: Quantity, labels: pd.DataFrame, like_entsoe: bool
) -> dict[str, object]:
    """The labels that no column gives: from the value's header, else from the user."""
    needed, hints = DATASETS[dataset].labels, table.hints
    given = {"technology": hints.technology, "from_zone": hints.zone, "to_zone": hints.to_zone}
    implied: dict[str, object] = {
        name: value for name, value in given.items() if value and name in needed and name not in labels
    }
    if quantity.technology:
        implied |= {"technology": quantity.technology, "type": quantity.type}
    if quantity.auction:
        implied["auction"] = quantity.auction
    if "zone" in needed and (quantity.zone or "zone" not in labels):
        implied["zone"] = quantity.zone or EARLY_AUCTIONS.get(quantity.auction or "") or table.zones(None)
    if "origin" in needed and "origin" not in labels:
        from_entsoe = like_entsoe and ("time_index" in table or "forecasted_load" in table)
        standard = is_standard(table) and key(table.file_name).startswith(dataset)
        implied["origin"] = "tso" if from_entsoe or standard else "own"
    return implied


def _check_labels(table: Table, measure: Measure, rows: pd.DataFrame, label_columns: dict[str, str]) -> None:
    needed, header = DATASETS[measure.dataset].labels, table.headers[measure.column]
    if lacking := [label for label in needed if label not in rows and label not in measure.labels]:
        table.refuse(f"column {header!r} needs a column `{lacking[0]}` beside it{_OPTIONS.get(lacking[0], '')}")
    if "direction" in rows and "direction" not in needed:
        refuse_qualifier(table, label_columns["direction"])
    if measure.dataset == "renewable_forecast":
        if "technology" not in measure.labels:
            table.refuse_any(
                ~rows["technology"].isin(WEATHER_DRIVEN), label_columns["technology"], "is not wind or solar"
            )
        elif measure.labels["technology"] not in WEATHER_DRIVEN:
            table.refuse(f"column {header!r} is not wind or solar")
    if measure.dataset != "core_net_position" and "zone" in rows and not all(map(zone_of, rows["zone"].unique())):
        table.zones(label_columns["zone"])


def _check_coupled(table: Table, measure: Measure, rows: pd.DataFrame) -> None:
    """The coupled auction once traded hours only, while entsoe-py also offers EXAA's quarter-hours."""
    quarters = (rows["minutes"] == 15) & (rows["time"] < day_start(FIRST_QUARTER_HOUR_DAY))
    if table.hints.dataset == "prices" or not quarters.any():
        return
    rows = rows.assign(**measure.labels, price=measure.values)[quarters]
    rows = rows[rows["zone"].isin(EXAA_ZONES)]
    if rows.groupby(["zone", rows["time"].dt.floor("h")])["price"].nunique().gt(1).any():
        doubt = (
            f"column {table.headers[measure.column]!r} changes every quarter-hour before October 2025, when the "
            "coupled auction traded hours; if these are EXAA's prices, pass --auction exaa"
        )
        if "time_index" in table:
            table.refuse(f"{doubt}, and otherwise --as prices")
        table.notes.append(doubt)
