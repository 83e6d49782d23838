"""From the value columns of any table to rows of time series: each with its own step, in the stored unit."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Tables, stacked
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.stored_units import in_stored_unit
from pipeline.ingest.vocabulary.technologies import OF_SEVERAL_TYPES, technology_of
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.resolution import summed


@dataclass
class ValueColumn:
    """What one column holds.

    A label is one value, or one for each row; a row whose label is missing is left out. Two labels may be missing:
    `auction` names an early auction, and `type` is the published type within a technology that has several.
    """

    column: str
    dataset: str
    unit: str | None
    values: pd.Series
    labels: dict[str, object] = field(default_factory=dict)


def matching(header: Iterable[str], meanings: Mapping[str, str]) -> Iterator[tuple[str, str, dict[str, str]]]:
    """The columns that fit a pattern: each with its dataset and the named groups that took part.

    A meaning is a dataset, and perhaps a technology after it. A group `type` must name a technology.
    """
    for column in header:
        for pattern, meaning in meanings.items():
            if found := re.fullmatch(pattern, column):
                dataset, _, technology = meaning.partition(" ")
                groups = {name: text for name, text in found.groupdict().items() if text}
                if technology := technology or technology_of(groups.get("type", "")) or "":
                    groups = {"type": column, **groups, "technology": technology}
                elif "type" in groups:
                    continue
                yield column, dataset, groups
                break


def matched_columns(
    table: Table, meanings: Mapping[str, str], unit: str | None, decimal: str | None = None
) -> list[ValueColumn]:
    """The value columns of a publisher's table. `unit` holds for columns whose pattern has no group of that name."""
    return [
        ValueColumn(column, dataset, groups.pop("unit", unit), numbers(table, column, decimal=decimal), dict(groups))
        for column, dataset, groups in matching(table.headers, meanings)
    ]


def without_wind_totals(value_columns: list[ValueColumn]) -> list[ValueColumn]:
    """Where a publisher lists onshore wind as well as all wind, the total would count it twice."""
    by_series = {
        (found.dataset, found.labels["zone"], found.labels.get("technology")): found for found in value_columns
    }
    for (dataset, zone, technology), total in by_series.items():
        if technology == "wind_total" and (onshore := by_series.get((dataset, zone, "wind_onshore"))):
            total.values = total.values.mask(onshore.values.notna())
    return value_columns


def series_tables(
    table: Table,
    periods: pd.DataFrame,
    value_columns: Iterable[ValueColumn],
    own_steps: bool = True,
    note_gaps: bool = False,
) -> Tables:
    """`periods` has `time`, `minutes` and the labels that all columns share. `own_steps` allows coarser columns."""
    parts = []
    if "published_at" not in periods:
        periods = periods.assign(**publication(table))
    for series in value_columns:
        dataset, values = DATASETS[series.dataset], series.values.reindex(periods.index)
        rows = periods.assign(**series.labels)
        held = values.notna() & rows[[label for label in dataset.labels if label in rows]].notna().all(axis="columns")
        if gaps := (~held).sum():
            rows, values = rows[held], values[held]
            if own_steps and len(rows):
                minutes = _own_minutes(table, series.column, rows)
                gaps, rows = gaps - (minutes // rows["minutes"] - 1).sum(), rows.assign(minutes=minutes)
        if note_gaps and gaps > 0:
            table.notes.append(f"{gaps:.0f} rows have no value for {table.headers[series.column]!r} and stay missing")
        if not len(rows):
            continue
        values = in_stored_unit(table, series.column, values, series.unit, dataset.name, rows["minutes"])
        if isinstance(kind := series.labels.get("technology"), str) and kind == "pumped_storage_consumption":
            # Some publishers count what the pumps draw as negative output.
            values = values.abs()
        rows = rows.assign(**{str(dataset.value): values})
        if dataset.name == "prices" and "auction" in rows:
            early = rows["auction"].notna()
            parts += [("prices", rows[~early]), ("early_prices", rows[early])]
        else:
            parts.append((dataset.name, rows))
    tables = stacked([(name, rows) for name, rows in parts if len(rows)])
    return {
        name: _added_up(table, rows) if "power_mw" in rows and "type" in rows else rows for name, rows in tables.items()
    }


def series_numbers(rows: pd.DataFrame) -> pd.Series:
    """One number for each combination of labels."""
    labels = [column for column in rows if column not in ("time", "minutes", "published_at")]
    return rows.groupby(labels, dropna=False).ngroup() if labels else pd.Series(0, rows.index)


def _own_minutes(table: Table, column: str, rows: pd.DataFrame) -> pd.Series:
    """An hourly series among quarter-hourly ones fills only the first row of each hour."""
    own = times.step_minutes(rows["time"], series_numbers(rows), rows.get("published_at"))
    longer = own.isin(times.STEPS) & (own > rows["minutes"]) & (rows["time"].dt.minute % own == 0)
    for minutes in own[longer].unique():
        table.notes.append(
            f"{table.headers[column]!r} has values only every {minutes:.0f} minutes; each lasts that long"
        )
    return rows["minutes"].mask(longer, own)


def _added_up(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The types of one technology as one series. All other rows keep their line numbers."""
    several = rows["technology"].isin(OF_SEVERAL_TYPES).to_numpy()
    if not several.any():
        return rows
    labels = [label for label in ("zone", "technology", "origin", "published_at") if label in rows]
    parts = rows[several].drop_duplicates(["time", "minutes", "type", "power_mw", *labels])
    if (twice := parts.duplicated(["time", "type", *labels])).any():
        table.refuse_row(twice.idxmax(), f"{parts['type'][twice].iloc[0]} appears twice, with different values")
    parts = parts.assign(series=parts.groupby(labels, dropna=False).ngroup())
    total = summed(parts, ["series"], "power_mw")
    types = summed(parts.assign(power_mw=1), ["series"], "power_mw").groupby("series")["power_mw"]
    if (types.min() < types.max()).any():
        table.notes.append("some types that add up to one technology have gaps; there the sum is of the others")
    total = total.join(parts.drop_duplicates("series").set_index("series")[labels], on="series")
    return pd.concat([rows[~several], total.set_axis(np.resize(parts.index, len(total)))])


def capacity_by_technology(rows: pd.DataFrame) -> Tables:
    """The rows have a column `type`. One that is listed twice with different values is left for the checks to name."""
    rows = rows.drop_duplicates()
    series = [column for column in rows if column not in ("type", "capacity_mw")]
    adds_up = rows["technology"].isin(OF_SEVERAL_TYPES).to_numpy() & (not rows.duplicated([*series, "type"]).any())
    totals = rows.groupby(series, dropna=False)["capacity_mw"].transform("sum").to_numpy()
    return {"installed_capacity": rows.assign(capacity_mw=rows["capacity_mw"].mask(adds_up, totals))}
