"""Tables saved from entsoe-py, which name no unit and no dataset."""

import re
from dataclasses import replace

import pandas as pd

from pipeline.ingest.files.series.quantities import Quantity
from pipeline.ingest.files.series.timing import Timing
from pipeline.ingest.parsing.numbers import numbers
from pipeline.ingest.parsing.periods import publication
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.parsing.table import Table
from pipeline.ingest.rows.value_columns import ValueColumn, capacity_by_technology
from pipeline.ingest.vocabulary.spelling import key

# The names that entsoe-py gives, all of them in MW. Anyone might choose the plainer ones too.
_ENTSOE_ONLY = re.compile(
    r"(forecasted|actual)_load|fossil_.+|hydro_(pumped_storage|water_reservoir|run_of_river_and).*|.+_actual_aggregated"
)
_ENTSOE_PLAIN = {"Solar", "Wind Onshore", "Wind Offshore", "0"}
_NEW_YEAR = re.compile(r"(\d{4})-01-01([ T]00:00.*)?")


def has_entsoe_names(headers: list[str]) -> bool:
    particular = any(_ENTSOE_ONLY.fullmatch(key(header)) for header in headers)
    return particular or set(headers) <= _ENTSOE_PLAIN


def split_pumped_storage(series: ValueColumn) -> list[ValueColumn]:
    """entsoe-py can give pumped storage as its output less what the pumps draw."""
    if series.labels.get("type") != "hydro_pumped_storage" or not (series.values < 0).any():
        return [series]
    pumps = series.labels | {"technology": "pumped_storage_consumption"}
    return [
        replace(series, values=series.values.clip(lower=0)),
        replace(series, values=series.values.clip(upper=0), labels=pumps),
    ]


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
    parts = [
        rows.assign(
            zone=found.zone or table.zones(table.find("zone")),
            technology=found.technology,
            type=found.type,
            capacity_mw=numbers(table, column),
        )
        for column, found in quantities.items()
    ]
    return capacity_by_technology(pd.concat(parts).dropna(subset="capacity_mw"))
