"""Nesterov's fast gradient method on a smoothed dual."""

from dataclasses import replace

import numpy as np

from models.arrays import sum_by
from models.case import Case, Floats, ThermalUnit
from models.formulation.relaxation import solve_relaxation
from models.formulation.solution import read_prices, read_schedule
from models.market.dual import Point
from models.methods.first_order import ascend
from models.search import Search
from models.units.costs import convex_curve
from models.units.oracle import DynamicOracle
from models.units.table import unit_table

_PIECES = 4
_SMOOTHING = 1e-3  # the pull's marginal cost across a unit's whole range, in typical prices
_STEP = 0.02  # price change, in typical prices, for an imbalance as large as a zone's demand


class _SmoothedDual:
    """Each unit also pays stiffness / 2 * (output - target) ** 2.

    The square of the output goes into the unit's cost curve, and the cross term into a price of its own.
    """

    def __init__(self, search: Search, thermal_target_mw: Floats, convex_target_mw: Floats) -> None:
        dual, steps = search.dual, search.market.steps
        self._dual, self._convex_target_mw = dual, convex_target_mw
        marginal = _SMOOTHING * search.price_scale
        self._step_stiffness = marginal / np.maximum(steps.high_mw - steps.low_mw, 1e-9)
        stiffness = np.array([marginal / max(unit.maximum_mw, 1e-9) for unit in dual.table.units])
        target_mw = np.zeros(dual.rows.shape)
        np.add.at(target_mw, dual.table.kind, thermal_target_mw)
        self._bonus = (stiffness / dual.table.copies)[:, None] * target_mw
        units = tuple(_curved(unit, str(row), stiffness[row]) for row, unit in enumerate(dual.table.units))
        apart = Case(tuple(unit.zone for unit in units), target_mw, target_mw, units)
        self._oracle = DynamicOracle(unit_table(apart))

    def gradient(self, prices: Floats) -> Floats:
        dual, market, steps = self._dual, self._dual.market, self._dual.market.steps
        energy, reserve = (part[..., dual.table.limits["zone"], :] for part in market.unflatten(prices))
        step_mw = self._convex_target_mw + (prices[steps.row] - steps.cost) / self._step_stiffness
        supply_mw = sum_by(steps.row, np.clip(step_mw, steps.low_mw, steps.high_mw), market.size)
        dual.oracle_calls += 1
        supply_mw += dual.sold_mw(self._oracle(energy + self._bonus, reserve), prices)
        return market.need_mw - supply_mw - market.assets.supply_mw(dual.best_assets(prices)[1])


def _curved(unit: ThermalUnit, zone: str, stiffness: float) -> ThermalUnit:
    mw, cost, _ = np.array(convex_curve(unit)).T
    grid = np.union1d(mw, np.linspace(unit.minimum_mw, unit.maximum_mw, _PIECES + 1))
    curve = zip(grid.tolist(), (np.interp(grid, mw, cost) + stiffness / 2 * grid**2).tolist(), strict=True)
    return replace(unit, zone=zone, cost_curve=tuple(curve))


def fast_gradient(search: Search) -> None:
    market = search.market
    relaxation = solve_relaxation(market.case, search.deadline)
    search.evaluate(market.clip(read_prices(relaxation)))
    target = read_schedule(market.case, relaxation)
    smoothed = _SmoothedDual(search, target.thermal_mw, target.convex_mw.ravel())
    length = search.options.step or _STEP * search.price_scale / max(np.abs(market.need_mw).max(), 1.0)
    last = search.best.prices

    def step(k: int, point: Point, _: Floats) -> Floats:
        nonlocal last
        prices, before = market.clip(point.prices + length * smoothed.gradient(point.prices)), last
        last = prices
        return prices + (k - 1) / (k + 2) * (prices - before)

    ascend(search, last, step)
