"""Series that come as parallel lists of times and values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.ingest.parsing.reading import UnusedError
from pipeline.ingest.parsing.times import step_minutes


def periods(times: pd.DatetimeIndex, lone_minutes: int = 15) -> pd.DataFrame:
    """`time` and `minutes`. A value that stands alone is taken to last `lone_minutes`."""
    time = pd.Series(times.as_unit("us"))
    steps = np.unique(np.diff(times.as_unit("s").asi8)) / 60
    evenly_spaced = len(steps) == 1 and steps[0] > 0
    minutes = pd.Series(steps[0], time.index) if evenly_spaced else step_minutes(time).fillna(lone_minutes)
    if minutes.min() >= 23 * 60:
        raise UnusedError("daily or longer totals are too coarse; download hours or quarter-hours")
    return pd.DataFrame({"time": time, "minutes": minutes.clip(upper=60)})


def with_values(grid: pd.DataFrame, values: Sequence[float | None], column: str, factor: object = 1.0) -> pd.DataFrame:
    """A null is a missing row."""
    if len(values) != len(grid):
        raise ValueError(f"{len(values)} values for {len(grid)} times")
    return grid.assign(**{column: pd.Series(values, grid.index, "float64") * factor}).dropna(subset=column)
