"""What the master needs from a solver."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from models.arrays import Ints
from models.case import Floats, SolverError

Part = tuple[Ints | int, Ints | int, Floats | float]  # rows, columns and values that broadcast to one shape


class OutOfTime(Exception):
    """The time limit passed during a solve."""


class Infeasible(SolverError):
    """A mixed-integer program has no solution."""


class Unbounded(SolverError):
    """The objective can fall without limit."""


@dataclass(frozen=True, eq=False)
class Entries:
    """Matrix entries. New columns, or new rows, count from zero."""

    row: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    column: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    value: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, *parts: Part) -> "Entries":
        """Join (rows, columns, values) triples, each broadcast to one shape. Zeros are left out."""
        shapes = [np.broadcast(*part) for part in parts]
        size, first = sum(shape.size for shape in shapes), 0
        row, column, value = joined = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
        for part, shape in zip(parts, shapes, strict=True):
            for whole, piece in zip(joined, part, strict=True):
                whole[first : first + shape.size].reshape(shape.shape)[...] = piece
            first += shape.size
        kept = np.flatnonzero(value != 0)
        return cls(row[kept], column[kept], value[kept])


class Program(Protocol):
    """A minimisation. `values`, `duals` and `objective` hold the last solution."""

    values: Floats
    duals: Floats
    objective: float

    def add_columns(
        self, cost: Floats, lower: Floats | float, upper: Floats | float, entries: Entries | None = None
    ) -> Ints: ...

    def add_rows(self, lower: Floats | float, upper: Floats | float, entries: Entries | None = None) -> Ints: ...

    def set_costs(self, columns: Ints, cost: Floats) -> None: ...

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None: ...

    def set_row_bounds(self, rows: Ints, lower: Floats | float, upper: Floats | float) -> None: ...

    def solve(self, deadline: float = np.inf) -> None:
        """Solve before `deadline`, on the `time.perf_counter` scale, or raise `OutOfTime`."""
