"""What tells the series of a table apart: zone, border, technology, direction and origin."""

import re

import pandas as pd

from pipeline.ingest.files.series.quantities import Quantity
from pipeline.ingest.files.series.timing import is_standard
from pipeline.ingest.parsing import Table
from pipeline.ingest.parsing.periods import publication_column
from pipeline.ingest.parsing.qualifiers import refuse_qualifier
from pipeline.ingest.rows.value_columns import ValueColumn
from pipeline.ingest.vocabulary.markets import EARLY_AUCTIONS
from pipeline.ingest.vocabulary.spelling import key, squeezed
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import ZONE_COLUMNS, hub_of, zone_of
from pipeline.store.inputs.datasets import DATASETS, ORIGINS

_LABEL_COLUMNS = {
    "zone": ZONE_COLUMNS,
    "from_zone": ("from_zone", "from"),
    "to_zone": ("to_zone", "to"),
    "technology": ("technology", "production_type", "type", "fuel"),
    "direction": ("direction",),
    "origin": ("origin",),
}
_MAY_HOLD_ZONES = re.compile("area|zone|region|country|code|market|domain|eic|location|land")
_OPTIONS = {"technology": " or --technology", "from_zone": " or --zone", "to_zone": " or --to-zone"}
Labels = dict[str, object]


def columns_of_labels(table: Table, quantities: dict[str, Quantity], start: str) -> dict[str, str]:
    columns = {label: column for label, names in _LABEL_COLUMNS.items() if (column := table.find(*names))}
    if zones := key(table.hints.zone_column or "") or _other_zone_column(table, columns, quantities):
        columns["zone"] = zones
    return {label: column for label, column in columns.items() if column not in (start, *quantities)}


def _other_zone_column(table: Table, label_columns: dict[str, str], quantities: dict[str, Quantity]) -> str | None:
    """A column of zones under an unusual name. If it were missed, --zone would apply to every row."""
    if {"zone", "from_zone"} & set(label_columns) or all(quantity.zone for quantity in quantities.values()):
        return None
    columns = filter(_MAY_HOLD_ZONES.search, table.headers)
    return next((column for column in columns if any(map(zone_of, table.cells[column].unique()[:100]))), None)


def read_labels(table: Table, columns: dict[str, str]) -> pd.DataFrame:
    labels = pd.DataFrame({name: _label(table, name, column) for name, column in columns.items()}, table.cells.index)
    if "technology" in labels and table.cells[columns["technology"]].nunique() > labels["technology"].nunique():
        labels["type"] = table.translated(columns["technology"], squeezed)
    return labels


def _label(table: Table, label: str, column: str) -> pd.Series:
    if label.endswith("zone"):
        return table.zones(column, hub_of if label == "zone" else zone_of)
    if label == "technology":
        return table.choice(column, technology_of, "a known technology, such as solar, wind_onshore or gas")
    allowed = ORIGINS if label == "origin" else ("import", "export")
    return table.choice(column, lambda word: key(word) if key(word) in allowed else None, " or ".join(allowed))


def implied_labels(table: Table, dataset: str, quantity: Quantity, labels: pd.DataFrame, like_entsoe: bool) -> Labels:
    """The labels that no column gives: from the value's header, else from the user."""
    needed, hints = DATASETS[dataset].labels, table.hints
    given = {"technology": hints.technology, "from_zone": hints.zone, "to_zone": hints.to_zone}
    implied: Labels = {name: value for name, value in given.items() if value and name in needed and name not in labels}
    if quantity.technology:
        implied |= {"technology": quantity.technology, "type": quantity.type}
    if quantity.direction:
        implied["direction"] = quantity.direction
    if quantity.auction:
        implied["auction"] = quantity.auction
    if "zone" in needed and (quantity.zone or "zone" not in labels):
        implied["zone"] = quantity.zone or EARLY_AUCTIONS.get(quantity.auction or "") or table.zones(None)
    if "origin" in needed and "origin" not in labels:
        from_entsoe = like_entsoe and "0" not in table and ("time_index" in table or "forecasted_load" in table)
        if from_entsoe and "intraday" in table.name_words and not (hints.dataset or publication_column(table)):
            table.refuse(f"its name says intraday; if the forecast was out before the auction, pass --as {dataset}")
        standard = is_standard(table) and key(table.file_name).startswith(dataset)
        implied["origin"] = "tso" if from_entsoe or standard else "own"
    return implied


def check_labels(table: Table, series: ValueColumn, rows: pd.DataFrame, label_columns: dict[str, str]) -> None:
    needed, header = DATASETS[series.dataset].labels, table.headers[series.column]
    if lacking := [label for label in needed if label not in rows and label not in series.labels]:
        table.refuse(f"column {header!r} needs a column `{lacking[0]}` beside it{_OPTIONS.get(lacking[0], '')}")
    if "direction" in rows and "direction" not in needed:
        refuse_qualifier(table, label_columns["direction"])
    if series.dataset == "renewable_forecast":
        if "technology" not in series.labels:
            other = ~rows["technology"].isin(WEATHER_DRIVEN)
            table.refuse_any(other, label_columns["technology"], "is not wind or solar")
        elif series.labels["technology"] not in WEATHER_DRIVEN:
            table.refuse(f"column {header!r} is not wind or solar")
    if series.dataset != "core_net_position" and "zone" in rows and not all(map(zone_of, rows["zone"].unique())):
        table.zones(label_columns["zone"])
