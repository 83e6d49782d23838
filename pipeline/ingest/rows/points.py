"""Rows from parallel lists of times and values, and installed capacity from its list of types."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.ingest.parsing.periods import TOO_COARSE
from pipeline.ingest.parsing.reading import Tables, UnusedError
from pipeline.ingest.parsing.times import step_minutes
from pipeline.ingest.vocabulary.technologies import OF_SEVERAL_TYPES


def periods(times: pd.DatetimeIndex, lone_minutes: int = 15) -> pd.DataFrame:
    """`time` and `minutes`. A value that stands alone is taken to last `lone_minutes`."""
    time = pd.Series(times.as_unit("us"))
    steps = np.unique(np.diff(times.as_unit("s").asi8)) / 60
    evenly_spaced = len(steps) == 1 and steps[0] > 0
    minutes = pd.Series(steps[0], time.index) if evenly_spaced else step_minutes(time).fillna(lone_minutes)
    if minutes.min() >= 23 * 60:
        raise UnusedError(TOO_COARSE)
    return pd.DataFrame({"time": time, "minutes": minutes.clip(upper=60)})


def with_values(grid: pd.DataFrame, values: Sequence[float | None], column: str, factor: object = 1.0) -> pd.DataFrame:
    """A null is a missing row."""
    if len(values) != len(grid):
        raise ValueError(f"{len(values)} values for {len(grid)} times")
    return grid.assign(**{column: pd.Series(values, grid.index, "float64") * factor}).dropna(subset=column)


def capacity_by_technology(rows: pd.DataFrame) -> Tables:
    """The rows have a column `type`. One that is listed twice with different values is left for the checks to name."""
    rows = rows.drop_duplicates()
    series = [column for column in rows if column not in ("type", "capacity_mw")]
    adds_up = rows["technology"].isin(OF_SEVERAL_TYPES).to_numpy() & (not rows.duplicated([*series, "type"]).any())
    totals = rows.groupby(series, dropna=False)["capacity_mw"].transform("sum").to_numpy()
    return {"installed_capacity": rows.assign(capacity_mw=rows["capacity_mw"].mask(adds_up, totals))}
