"""What ENTSO-E's and SMARD's web downloads share: periods labelled by the wall clock, and many small plant types."""

from dataclasses import replace

import pandas as pd

from pipeline.ingest.parsing import times
from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.parsing.table import Table
from pipeline.store.inputs.resolution import summed


def web_periods(table: Table, start: str, end: str, zone: str, series: pd.Series | None = None) -> pd.DataFrame:
    """The rows' `time` and `minutes`."""
    on_the_clock = times.clock_minutes(table, start, end, "day-first")
    if on_the_clock.median() > 60:
        raise UnusedError("daily or longer totals are too coarse; download hours or quarter-hours")
    # Around a clock change the end is an hour out, and at SMARD even a day.
    minutes = (on_the_clock - 1) % 60 + 1
    series = minutes if series is None else series * 100 + minutes
    table = replace(table, hints=replace(table.hints, timezone=zone))
    return pd.DataFrame({"time": times.instants(table, start, zone, series, order="day-first"), "minutes": minutes})


def without_skipped_hour(table: Table, start: str, values: pd.DataFrame, zone: str) -> Table:
    """The old ENTSO-E site keeps an empty row for the hour that the clocks skip."""
    return table.only(~(times.is_skipped_hour(table, start, zone, "day-first") & values.isna().all(axis="columns")))


def by_technology(rows: pd.DataFrame) -> pd.DataFrame:
    """Several published types count as `other`. The others keep their line numbers."""
    other = rows["technology"] == "other"
    total = summed(rows[other], ["zone", "technology"], "power_mw")
    return pd.concat([rows[~other], total.set_axis(rows.index[other][: len(total)])])
