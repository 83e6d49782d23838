"""Time series: Hullcast's standard long tables, and users' own tables with a column for each quantity."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.layouts.quantities import Quantity, in_stored_unit, narrowed, quantity_of, tense_of
from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.layout import Layout
from pipeline.ingest.parsing.numbers import whole_numbers
from pipeline.ingest.parsing.reading import Tables, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.technologies import WEATHER_DRIVEN, technology_of
from pipeline.ingest.vocabulary.zones import hub_of, zone_of
from pipeline.store.inputs.datasets import DATASETS, ORIGINS

ZONE_COLUMNS = ("zone", "bidding_zone", "area", "country", "bzn")
_TIME_COLUMNS = ("time", "timestamp", "datetime", "date_time", "start", "start_time", "delivery_start", "date")
_LABEL_COLUMNS = {
    "zone": ZONE_COLUMNS,
    "from_zone": ("from_zone", "from"),
    "to_zone": ("to_zone", "to"),
    "technology": ("technology", "production_type", "type", "fuel"),
    "direction": ("direction",),
    "origin": ("origin",),
}
# What a name must hold to mean the rarer of two datasets with the same columns.
_RARER = {
    "core_net_position": {"core"},
    "long_term_allocation": {"lta", "allocation"},
    "scheduled_exchange": {"scheduled"},
}


def time_column(header: list[str]) -> str | None:
    named = {times.without_zone(column): column for column in header if column}
    return next((named[name] for name in _TIME_COLUMNS if name in named), None)


def _claims(header: list[str]) -> bool:
    return bool(time_column(header)) and any(quantity_of(column) for column in header)


def _read(table: Table) -> Tables:
    when = str(time_column(list(table.headers)))
    quantities = {column: quantity for column in table.headers if (quantity := quantity_of(column))}
    label_columns = {label: column for label, names in _LABEL_COLUMNS.items() if (column := table.find(*names))}
    table.note_unread([when, "date", "minutes", *quantities, *label_columns.values()])
    labels = pd.DataFrame(
        {name: _label(table, name, column) for name, column in label_columns.items()}, table.cells.index
    )
    periods = _periods(table, when, labels)
    parts = []
    for column, quantity in quantities.items():
        name = _dataset(table, column, quantity, labels)
        dataset = DATASETS[name]
        rows = pd.concat([periods, labels], axis="columns").assign(**_implied(table, name, quantity, labels))
        if lacking := [label for label in dataset.labels if label not in rows]:
            table.refuse(f"column {table.headers[column]!r} needs a column `{lacking[0]}` beside it")
        if name == "renewable_forecast" and "technology" in labels and not quantity.technology:
            table.refuse_any(
                ~rows["technology"].isin(WEATHER_DRIVEN), label_columns["technology"], "is not wind or solar"
            )
        if name != "core_net_position" and "zone" in labels:
            table.zones(label_columns["zone"])
        values = in_stored_unit(table, column, quantity.unit, name, periods["minutes"])
        if empty := values.isna().sum():
            table.notes.append(f"{empty} rows have no value for {table.headers[column]!r} and stay missing")
        parts.append((name, rows.assign(**{str(dataset.value): values})[values.notna()]))
    return stacked(parts)


def _label(table: Table, label: str, column: str) -> pd.Series:
    if label.endswith("zone"):
        return table.zones(column, hub_of if label == "zone" else zone_of)
    if label == "technology":
        return table.choice(column, technology_of, "a known technology, such as solar, wind_onshore or gas")
    allowed = ORIGINS if label == "origin" else ("import", "export")
    return table.choice(
        column, lambda word: key(word) if key(word) in allowed else None, f"one of {', '.join(allowed)}"
    )


def _periods(table: Table, when: str, labels: pd.DataFrame) -> pd.DataFrame:
    if "minutes" in table and isinstance(table.cells[when].dtype, pd.DatetimeTZDtype):
        return pd.DataFrame({"time": times.instants(table, when, None), "minutes": whole_numbers(table, "minutes")})
    series = labels.groupby(list(labels)).ngroup() if labels.shape[1] else pd.Series(0, labels.index)
    if when != "date" and "date" in table and table.text(when).str.fullmatch(r"\d\d?:[\d:]+ ?([AP]M)?").all():
        joined = times.days(table, "date").dt.strftime("%Y-%m-%d ") + table.text(when)
        table = replace(table, cells=table.cells.assign(**{when: joined}))
    # The standard tables are in UTC and people think in local time, so a bare time there could be either.
    start = times.instants(table, when, None if _is_standard(table) else times.LOCAL, series)
    if "minutes" in table:
        return pd.DataFrame({"time": start, "minutes": whole_numbers(table, "minutes")})
    minutes = times.step_minutes(start, series)
    table.refuse_any(
        ~minutes.isin([15, 30, 60]),
        when,
        "is not part of a series in steps of 15, 30 or 60 minutes; mend the times or add a column `minutes`",
    )
    return pd.DataFrame({"time": start, "minutes": minutes})


def _is_standard(table: Table) -> bool:
    return any(set(table.headers) == set(dataset.columns) - {"origin"} for dataset in DATASETS.values())


def _dataset(table: Table, column: str, quantity: Quantity, labels: pd.DataFrame) -> str:
    options, words = quantity.datasets, key(table.file_name).split("_")
    if not options:
        table.refuse(f"column {table.headers[column]!r} is a forecast of something other than load, wind or solar")
    if table.hints.dataset in options:
        return str(table.hints.dataset)
    if options[-1] in _RARER:
        virtual_hubs = "zone" in labels and labels["zone"].isin(["ALBE", "ALDE"]).any()
        return options[-1] if virtual_hubs or _RARER[options[-1]] & set(words) else options[0]
    if len(options) > 1:
        by_hint = table.hints.dataset and ("forecast" if "forecast" in table.hints.dataset else "actual")
        by_name = by_hint or tense_of(words) or ("actual" if "generation" in words else None)
        thermal = "technology" in labels and not labels["technology"].isin(WEATHER_DRIVEN).all()
        options = narrowed(options, by_name or ("actual" if thermal else "forecast" if "origin" in labels else None))
    if len(options) > 1:
        table.refuse(
            f"column {table.headers[column]!r} could be a forecast or what really happened; put `forecast` or "
            f"`actual` in the header or the file's name, or pass --as {options[0]} or --as {options[1]}"
        )
    return options[0]


def _implied(table: Table, dataset: str, quantity: Quantity, labels: pd.DataFrame) -> dict[str, object]:
    implied: dict[str, object] = {"technology": quantity.technology} if quantity.technology else {}
    if "zone" in DATASETS[dataset].labels and (quantity.zone or "zone" not in labels):
        implied["zone"] = quantity.zone or table.zones(None)
    if "origin" in DATASETS[dataset].labels and "origin" not in labels:
        implied["origin"] = "tso" if _is_standard(table) and key(table.file_name).startswith(dataset) else "own"
    return implied


LAYOUTS = [Layout("time series", _claims, _read)]
