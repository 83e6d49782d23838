"""The published studies' oracle, one MILP a unit: the check of the dynamic program and its baseline."""

import numpy as np
import pyomo.core as pyo

from models.case import Case, Floats, ThermalUnit
from models.formulation.matrix import MatrixModel
from models.formulation.unit import add_unit, offers
from models.reserves import offer_prices, required_mw
from models.units.costs import convex_curve, start_cost
from models.units.oracle import Schedules
from models.units.table import UnitTable


class MilpOracle:
    """Raises `OutOfTime` once `deadline` has passed."""

    def __init__(self, case: Case, table: UnitTable) -> None:
        self._table = table
        self._periods = case.periods
        kinds = len(required_mw(case))
        self._matrices = [_unit_matrix(unit, case.periods, kinds) for unit in table.units]
        self.deadline = np.inf

    def __call__(self, prices: Floats, reserve_prices: Floats) -> Schedules:
        found = Schedules.zeros((len(self._matrices), self._periods), len(reserve_prices))
        paid = offer_prices(reserve_prices)
        for row, (unit, matrix) in enumerate(zip(self._table.units, self._matrices, strict=True)):
            zone, block = self._table.limits["zone"][row], matrix.model
            on, above, *reserve = (
                matrix.columns(variable[t] for t in range(self._periods))
                for variable in (block.on, block.above, *offers(block))
            )
            revenue = np.concatenate([prices[zone] * unit.minimum_mw, prices[zone], *paid[:, zone]])
            matrix.program.set_costs(np.concatenate([on, above, *reserve]), -revenue)
            matrix.program.solve(self.deadline)
            values = matrix.program.values
            found.on[row] = values[on] > 0.5
            found.output_mw[row] = found.on[row] * (unit.minimum_mw + values[above])
            found.reserve_mw[:, row] = values[np.array(reserve)]
            found.cost[row] = self._booked_cost(row, found, matrix.values([block.on[-1]])[0] > 0.5)
            found.profit[row] = -matrix.program.objective
        return found

    def _booked_cost(self, row: int, found: Schedules, on_before: bool) -> Floats:
        """The schedule's cost by period, booked as the dynamic program books it, so that detours can split it."""
        unit, on = self._table.units[row], found.on[row]
        mw, curve_cost, _ = np.array(convex_curve(unit)).T
        cost = on * np.interp(found.output_mw[row], mw, curve_cost)
        stop = None
        for t in np.flatnonzero(on != np.append(on_before, on[:-1])):
            if not on[t]:
                cost[t] += unit.shutdown_cost
                stop = t
            elif stop is None:
                cost[max(t - 1, 0)] += self._table.first_start_cost[row, t]
            else:
                cost[t - 1] += start_cost(unit, np.array([t - stop]))[0]
        return cost


def _unit_matrix(unit: ThermalUnit, periods: int, kinds: int) -> MatrixModel:
    model = pyo.ConcreteModel()
    add_unit(model, unit, np.ones((kinds, periods), bool))
    model.loss = pyo.Objective(expr=model.cost)
    matrix = MatrixModel(model)
    matrix.require_integers(True)
    matrix.program.highs.setOptionValue("mip_rel_gap", 0.0)
    return matrix
