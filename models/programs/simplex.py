"""A persistent HiGHS linear program that grows by columns and rows and restarts from its last basis."""

import time
from typing import Any

import highspy
import numpy as np

from models.arrays import Ints, sum_by
from models.case import Floats, SolverError
from models.programs.program import Entries, Infeasible, OutOfTime, Unbounded

_REPEATED_SOLVES: dict[str, int | str] = {
    "presolve": "off",
    "simplex_strategy": 0,  # primal after new columns or costs, which takes a fifth of the dual's pivots
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge
}

# Numerical trouble usually comes from the inherited basis, and otherwise goes away with another algorithm.
_RESCUES: tuple[dict[str, int | str], ...] = ({"simplex_strategy": 1}, {"presolve": "on"}, {"solver": "ipm"})
_UNBOUNDED = (highspy.HighsModelStatus.kUnbounded, highspy.HighsModelStatus.kUnboundedOrInfeasible)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)


def _compressed(major: Ints, minor: Ints, value: Floats, count: int) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    order = np.argsort(major, kind="stable")
    starts = np.searchsorted(major[order], np.arange(count))
    return len(value), starts.astype(np.int32), minor[order].astype(np.int32), value[order]


def _spread(value: Floats | float, count: int) -> Floats:
    return np.full(count, value, np.float64)


class LinearProgram:
    """Minimises. `values` and `duals` hold the last solution."""

    def __init__(self, options: dict[str, int | str] = _REPEATED_SOLVES) -> None:
        self.highs: Any = highspy.Highs()
        self._configure({"output_flag": False, "threads": 1, **options})
        self.values: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        self.objective = 0.0
        self.pivots = 0
        self._integer = False
        self._expected: Floats | None = None

    @classmethod
    def with_highs_defaults(cls) -> "LinearProgram":
        """For one large solve, where presolve pays."""
        return cls({})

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

    def set_integer(self, columns: Ints, integer: bool) -> None:
        self._integer = integer and len(columns) > 0
        self.highs.changeColsIntegrality(
            len(columns), columns.astype(np.int32), np.full(len(columns), integer, np.uint8)
        )

    def expect(self, duals: Floats) -> None:
        """Start the next solve from these duals of the first rows, which must be equalities, in place of zeros."""
        self._expected = duals

    def _approach(self, duals: Floats, deadline: float) -> None:
        """Taking the rows' worth off every cost changes no solution, and gives the slack basis those duals."""
        columns = np.arange(self.columns)
        cost = self.highs.getCols(len(columns), columns.astype(np.int32))[2]
        starts, rows, values = self.highs.getColsEntries(len(columns), columns.astype(np.int32))[1:]
        worth = np.append(duals, np.zeros(self.rows - len(duals)))[rows] * values
        self.set_costs(columns, cost - sum_by(columns.repeat(np.diff(starts, append=len(rows))), worth, len(cost)))
        try:
            self._run(deadline)
        finally:
            self.set_costs(columns, cost)

    def solve(self, deadline: float = np.inf) -> None:
        if self._expected is not None:
            duals, self._expected = self._expected, None
            self._approach(duals, deadline)
        status = self._run(deadline)
        if status == highspy.HighsModelStatus.kNotset:  # the caller's own HiGHS models fixed another thread count
            self.highs.setOptionValue("threads", 0)
            status = self._run(deadline)
        if self._integer and status == highspy.HighsModelStatus.kInfeasible:
            raise Infeasible("HiGHS found the mixed-integer program infeasible")
        for rescue in _RESCUES:
            if status not in _SOLVED:
                status = self._run_afresh(rescue, deadline)
            if status in _UNBOUNDED:
                raise Unbounded("HiGHS found the linear program unbounded")
        if status not in _SOLVED:
            raise SolverError(f"HiGHS stopped with status: {self.highs.modelStatusToString(status)}")
        self.read_solution()

    def read_solution(self) -> None:
        solution = self.highs.getSolution()
        self.values, self.duals = np.array(solution.col_value, np.float64), np.array(solution.row_dual, np.float64)
        self.objective = float(self.highs.getObjectiveValue())

    def _run_afresh(self, options: dict[str, int | str], deadline: float) -> highspy.HighsModelStatus:
        usual = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.highs.clearSolver()
        self._configure(options)
        try:
            return self._run(deadline)
        finally:
            self._configure(usual)

    def _configure(self, options: dict[str, int | str]) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def _run(self, deadline: float) -> highspy.HighsModelStatus:
        left = deadline - time.perf_counter()
        if left <= 0:
            raise OutOfTime
        # HiGHS holds an LP's limit against all its runs so far, and a MILP's against the present one.
        self.highs.setOptionValue("time_limit", left if self._integer else self.highs.getRunTime() + left)
        self.highs.run()
        info = self.highs.getInfo()
        self.pivots += max(0, info.simplex_iteration_count)
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime
        feasible = info.primal_solution_status == info.dual_solution_status == _FEASIBLE
        if status == highspy.HighsModelStatus.kUnknown and feasible and info.basis_validity:
            return highspy.HighsModelStatus.kOptimal  # HiGHS doubts an optimal basis whose objective nearly cancels
        return status

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: its numbers are too large or too far apart")
