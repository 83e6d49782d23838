"""What the master needs from a solver."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from models.arrays import Ints
from models.case import Floats, SolverError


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
    def of(cls, *parts: tuple[Ints | int, Ints | int, Floats | float]) -> "Entries":
        """Join (rows, columns, values) triples, each broadcast to one shape. Zeros are left out."""
        if not parts:
            return cls()
        spread = [np.broadcast_arrays(*part) for part in parts]
        row, column, value = (np.concatenate([part[axis].ravel() for part in spread]) for axis in range(3))
        kept = value != 0
        return cls(row[kept].astype(np.int64), column[kept].astype(np.int64), value[kept].astype(np.float64))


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
