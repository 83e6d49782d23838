"""A persistent HiGHS linear program that grows by columns and rows and restarts from its last basis."""

import time
from dataclasses import dataclass, field

import highspy
import numpy as np

from models.arrays import Ints
from models.case import Floats


class OutOfTime(Exception):
    """The time limit passed during a solve."""


class SolverError(RuntimeError):
    """HiGHS gave no solution."""


class Infeasible(SolverError):
    """The program has no solution."""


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


def _compressed(major: Ints, minor: Ints, value: Floats, count: int) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(count))
    return len(value), starts.astype(np.int32), minor[order].astype(np.int32), value[order]


def _spread(value: Floats | float, count: int) -> Floats:
    return np.full(count, value, np.float64)


class LinearProgram:
    """Minimises. `values` and `duals` hold the last solution."""

    def __init__(self, **options: bool | int | float | str) -> None:
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
            self.highs.setOptionValue(name, value)
        self.values: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        self.objective = 0.0
        self.pivots = 0

    @property
    def columns(self) -> int:
        return int(self.highs.getNumCol())

    @property
    def rows(self) -> int:
        return int(self.highs.getNumRow())

    def add_columns(
        self, cost: Floats, lower: Floats | float, upper: Floats | float, entries: Entries | None = None
    ) -> Ints:
        first, count, entries = self.columns, len(cost), entries or Entries()
        if count:
            matrix = _compressed(entries.column, entries.row, entries.value, count)
            self._check(self.highs.addCols(count, cost, _spread(lower, count), _spread(upper, count), *matrix))
        return np.arange(first, first + count)

    def add_rows(self, lower: Floats | float, upper: Floats | float, entries: Entries | None = None) -> Ints:
        first, count, entries = self.rows, np.broadcast(lower, upper).size, entries or Entries()
        if count:
            matrix = _compressed(entries.row, entries.column, entries.value, count)
            self._check(self.highs.addRows(count, _spread(lower, count), _spread(upper, count), *matrix))
        return np.arange(first, first + count)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def set_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        count = len(columns)
        self.highs.changeColsBounds(count, columns.astype(np.int32), _spread(lower, count), _spread(upper, count))

    def set_row_bounds(self, rows: Ints, lower: Floats | float, upper: Floats | float) -> None:
        count = len(rows)
        self.highs.changeRowsBounds(count, rows.astype(np.int32), _spread(lower, count), _spread(upper, count))

    def solve(self, deadline: float = np.inf) -> None:
        """Solve before `deadline` on the `time.perf_counter` scale, or raise."""
        status = self._run(deadline)
        if status == highspy.HighsModelStatus.kNotset:  # the caller's own HiGHS models fixed another thread count
            self.highs.setOptionValue("threads", 0)
            status = self._run(deadline)
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            self.highs.clearSolver()  # numerical trouble usually comes from the inherited basis
            status = self._run(deadline)
        if status == highspy.HighsModelStatus.kInfeasible:
            raise Infeasible("the linear program has no solution")
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            raise SolverError(f"HiGHS stopped with status: {self.highs.modelStatusToString(status)}")
        solution = self.highs.getSolution()
        self.values, self.duals = np.array(solution.col_value, np.float64), np.array(solution.row_dual, np.float64)
        self.objective = float(self.highs.getObjectiveValue())

    def _run(self, deadline: float) -> highspy.HighsModelStatus:
        left = deadline - time.perf_counter()
        if left <= 0:
            raise OutOfTime
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)  # HiGHS counts all its runs
        self.highs.run()
        self.pivots += max(0, self.highs.getInfo().simplex_iteration_count)
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        return status

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: its numbers are too large or too far apart")
