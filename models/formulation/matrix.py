"""Hand a Pyomo model to HiGHS as one matrix, which is many times faster than constraint by constraint."""

import threading
import time
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from models.arrays import Ints
from models.case import Floats
from models.programs.program import Entries, OutOfTime
from models.programs.simplex import LinearProgram

_COMPILER = threading.Lock()  # Pyomo's writers keep global state


class MatrixModel:
    """The model's LP relaxation in `program`, with look-ups from its variables and constraints."""

    def __init__(self, model: Any) -> None:
        with _COMPILER:
            form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.model = model
        self._column = {id(variable): index for index, variable in enumerate(form.columns)}
        self._row = {id(row.constraint): index for index, row in enumerate(form.rows)}
        bounds = np.array([variable.bounds for variable in form.columns], np.float64).reshape(-1, 2)
        self.lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
        self.upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        self.binaries: Ints = np.flatnonzero([variable.is_binary() for variable in form.columns])

        self.cost, self.side, matrix = form.c.toarray()[0], np.array(form.rhs, np.float64), form.A.tocoo()
        self.sense = np.array([row.bound_type for row in form.rows])  # 1 is at most `side`, and -1 at least
        self.entries = Entries.of((matrix.row, matrix.col, matrix.data))

        self.program = LinearProgram.with_highs_defaults()
        self.program.add_columns(self.cost, self.lower, self.upper)
        limits = np.where(self.sense > 0, -np.inf, self.side), np.where(self.sense < 0, np.inf, self.side)
        self.program.add_rows(*limits, self.entries)

    def columns(self, variables: Iterable[Any]) -> Ints:
        """-1 stands for a variable that no constraint or cost mentions."""
        return np.array([self._column.get(id(variable), -1) for variable in variables], np.int64)

    def values(self, variables: Iterable[Any]) -> Floats:
        columns = self.columns(variables)
        return np.where(columns >= 0, self.program.values[columns], 0.0)

    def rows(self, constraints: Iterable[Any]) -> Ints:
        return np.array([self._row[id(constraint)] for constraint in constraints], np.int64)

    def require_integers(self, required: bool) -> None:
        self.program.set_integer(self.binaries, required)

    def solve_integer(self, gap: float, deadline: float, incumbent: Floats | None = None) -> float:
        """Leave the best solution found in `program`, and return the proven lower bound on the cost."""
        program, highs = self.program, self.program.highs
        self.require_integers(True)
        highs.setOptionValue("mip_rel_gap", gap)
        if incumbent is not None:
            highs.setSolution(len(incumbent), np.arange(len(incumbent), dtype=np.int32), incumbent)
        if time.perf_counter() >= deadline:
            raise OutOfTime
        try:
            program.solve(deadline)
        except OutOfTime:
            if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
                raise
            program.read_solution()
        return float(highs.getInfo().mip_dual_bound) if len(self.binaries) else program.objective
