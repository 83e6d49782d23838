"""Array types and index helpers."""

import numpy as np
from numpy.typing import NDArray

from models.case import Floats

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def dot(left: Floats, right: Floats) -> float:
    """The inner product, without BLAS: its threads would take a second core and change the rounding."""
    return float((left * right).sum())


def norm(vector: Floats) -> float:
    return float(np.sqrt(dot(vector, vector)))


def sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def expand_ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every member of the half-open ranges, as (which range, member)."""
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]
