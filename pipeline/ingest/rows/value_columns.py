"""From the value columns of any table to rows of time series: each with its own step, in MW, MWh or EUR/MWh."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.ingest.parsing import Table, Tables, numbers, times
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Caution, stacked
from pipeline.ingest.vocabulary.markets import NATIONAL_CURRENCIES
from pipeline.ingest.vocabulary.technologies import OF_SEVERAL_TYPES, technology_of
from pipeline.ingest.vocabulary.units import FACTORS, PRICE_FACTORS, is_money, shown
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.resolution import summed

# A day's dearest hour is above this in EUR/MWh, and below it in EUR/kWh.
LOWEST_PEAK_EUR_MWH = 2
Meanings = Mapping[str, str]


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


def matching(header: Iterable[str], meanings: Meanings) -> Iterator[tuple[str, str, dict[str, str]]]:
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


def matched_columns(table: Table, meanings: Meanings, unit: str, decimal: str | None = None) -> list[ValueColumn]:
    """The value columns of a publisher's table. `unit` holds for columns whose pattern has no group of that name."""
    return [
        ValueColumn(column, dataset, groups.pop("unit", unit), numbers(table, column, decimal=decimal), dict(groups))
        for column, dataset, groups in matching(table.headers, meanings)
    ]


def without_wind_totals(value_columns: list[ValueColumn]) -> list[ValueColumn]:
    """Where a publisher lists onshore wind as well as all wind, the total would count it twice."""
    by_series = {(one.dataset, one.labels["zone"], one.labels.get("technology")): one for one in value_columns}
    for (dataset, zone, technology), total in by_series.items():
        if technology == "wind_total" and (onshore := by_series.get((dataset, zone, "wind_onshore"))):
            total.values = total.values.mask(onshore.values.notna())
    return value_columns


def series_tables(
    table: Table, periods: pd.DataFrame, columns: list[ValueColumn], own_steps: bool = True, note_gaps: bool = False
) -> Tables:
    """`periods` has `time`, `minutes` and the labels that all columns share. `own_steps` allows coarser columns."""
    parts = []
    if "published_at" not in periods:
        periods = periods.assign(**publication(table))
    for series in columns:
        dataset, values = DATASETS[series.dataset], series.values.reindex(periods.index)
        rows = periods.assign(**series.labels)
        held = values.notna() & rows[[label for label in dataset.labels if label in rows]].notna().all(axis="columns")
        if gaps := (~held).sum():
            rows = rows[held]
            if own_steps and len(rows):
                minutes = _own_minutes(table, series.column, rows)
                gaps, rows = gaps - (minutes // rows["minutes"] - 1).sum(), rows.assign(minutes=minutes)
        if note_gaps and gaps > 0:
            table.notes.append(f"{gaps:.0f} rows have no value for {table.headers[series.column]!r} and stay missing")
        if not len(rows):
            continue
        values = _in_stored_unit(table, series, rows)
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
    return tables | {name: _added_up(table, rows) for name, rows in tables.items() if {"power_mw", "type"} <= set(rows)}


def series_numbers(rows: pd.DataFrame) -> pd.Series:
    """One number for each combination of labels."""
    labels = [column for column in rows if column not in ("time", "minutes", "published_at")]
    return rows.groupby(labels, dropna=False).ngroup() if labels else pd.Series(0, rows.index)


def _own_minutes(table: Table, column: str, rows: pd.DataFrame) -> pd.Series:
    """An hourly series among quarter-hourly ones fills only the first row of each hour."""
    own = times.step_minutes(rows["time"], series_numbers(rows), rows.get("published_at"))
    longer = own.isin(times.STEPS) & (own > rows["minutes"]) & (rows["time"].dt.minute % own == 0)
    for minutes in own[longer].unique():
        table.notes.append(f"{table.headers[column]!r} has values only every {minutes:.0f} minutes; each lasts so long")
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


def _in_stored_unit(table: Table, series: ValueColumn, rows: pd.DataFrame) -> pd.Series:
    values, unit, dataset, column = series.values.reindex(rows.index), series.unit, series.dataset, series.column
    header, given, minutes = table.headers[column], table.hints.unit, rows["minutes"]
    if given and is_money(given) != dataset.endswith("prices"):
        if table.hints.value_columns:
            table.refuse(f"--unit {shown(given)} does not fit {dataset}")
        given = None
    if dataset.endswith("prices"):
        if not (unit or given):
            _refuse_national_currency(table, header, rows)
        return values * price_factor(table, header, values, unit, given)
    if not (unit := unit or given):
        if dataset == "reservoir" or (minutes != 60).any():
            table.refuse(
                f"column {header!r} could be in MW or in MWh a period, which differ unless periods are hours; "
                "put the unit in the header or pass --unit"
            )
        table.notes.append(f"column {header!r} names no unit and was read as MW")
        unit = "mw"
    if is_money(unit) or (dataset == "reservoir" and not unit.endswith("h")):
        table.refuse(f"column {header!r} is in {shown(unit)}, which does not fit {dataset}")
    table.read_as.append(f"values in {shown(unit)}")
    # Over an hour, MW and MWh are the same number.
    table.units |= {unit[:2], unit[:2] + "h"} if (minutes == 60).all() else {unit}
    values = values * FACTORS[unit]
    return values * 60 / minutes if unit.endswith("h") and dataset != "reservoir" else values


def _refuse_national_currency(table: Table, header: str, rows: pd.DataFrame) -> None:
    coupled = rows[rows["auction"].isna()] if "auction" in rows else rows
    for zone, (currency, until) in NATIONAL_CURRENCIES.items():
        if (coupled["time"][coupled["zone"] == zone] < until).any():
            table.refuse(
                f"column {header!r} names no currency, and ENTSO-E gave {zone}'s prices of that time in {currency}; "
                "convert them, or if they are in euros pass --unit EUR/MWh"
            )


def price_factor(table: Table, header: str, values: pd.Series, unit: str | None, given: str | None) -> float:
    if unit in (None, "eur") and not given:
        small = values.abs().max() < LOWEST_PEAK_EUR_MWH
        note = f"column {header!r} names no unit and was read as EUR/MWh"
        table.notes.append(Caution(f"{note}; its values look like --unit EUR/kWh") if small else note)
    if not unit or unit == "eur":
        unit = given or "eur_mwh"
    if unit not in PRICE_FACTORS:
        table.refuse(f"column {header!r} is in {shown(unit)}, not in EUR/MWh; convert it first")
    if unit not in ("eur_mwh", given):
        table.refuse(
            f"column {header!r} is in {shown(unit)}, not in EUR/MWh; prices per kWh often include taxes, "
            f"so pass --unit {shown(unit)} to convert them only if they are wholesale prices"
        )
    table.read_as.append(f"values in {shown(unit)}")
    table.units |= {unit, unit.partition("_")[0]}
    return PRICE_FACTORS[unit]
