"""The Lagrangian dual function: the value of demand and reserve, less everyone's best profit."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import dot, sum_by
from models.case import Case, Floats
from models.market.asset_block import AssetBlock
from models.market.assets import AssetProfit
from models.market.market import Market
from models.programs.simplex import LinearProgram
from models.units.oracle import DynamicOracle, Oracle, Schedules
from models.units.refit import plain_schedules
from models.units.table import UnitTable, unit_table

_MARGIN_BITS = 17  # the assets' largest margin is scaled to about this power of two


@dataclass(frozen=True, eq=False)
class Point:
    prices: Floats
    value: float
    schedules: Schedules
    asset_profit: AssetProfit


class DualFunction:
    def __init__(self, market: Market, table: UnitTable, oracle: Oracle) -> None:
        self.market, self.table, self.oracle = market, table, oracle
        self.rows = market.zone_rows([unit.zone for unit in table.units])
        self.oracle_calls = 0

    @classmethod
    def of(cls, case: Case, pool: Executor | None = None, threads: int = 1) -> "DualFunction":
        table = unit_table(case)
        return cls(Market(case), table, DynamicOracle(table, pool, threads))

    def respond(self, prices: Floats, known: Schedules | None = None) -> Schedules:
        """Every unit's best schedule. Good feasible schedules, if some are `known`, make the search quicker."""
        if isinstance(self.oracle, DynamicOracle):
            self.oracle.known = (
                known or self.oracle.known or plain_schedules(self.table, *self.market.unflatten(prices))
            )
        self.oracle_calls += 1
        return self.oracle(*self.market.unflatten(prices))

    def at(self, prices: Floats, asset_profit: AssetProfit | None = None) -> Point:
        """Evaluate the function. A master's duals give `asset_profit` for free; without it an LP is solved."""
        market = self.market
        if asset_profit is None:
            asset_profit = self.best_assets(prices)[0]
        schedules = self.respond(prices)
        profit = dot(self.table.copies, schedules.profit) + market.steps.profit(prices) + asset_profit.total
        return Point(prices, dot(prices, market.need_mw) - profit, schedules, asset_profit)

    def slope(self, point: Point, asset_values: Floats) -> Floats:
        """A supergradient: what is needed, less what everyone would supply."""
        market, steps = self.market, self.market.steps
        step_mw = sum_by(steps.row, steps.best_mw(point.prices), market.size)
        thermal_mw = self.sold_mw(point.schedules, point.prices)
        return market.need_mw - thermal_mw - step_mw - market.assets.supply_mw(asset_values)

    def sold_mw(self, schedules: Schedules, prices: Floats) -> Floats:
        """The fleet's supply, with its headroom sold as whichever kind of reserve pays more."""
        supply_mw = self.supply_mw(schedules)
        spinning, non_spinning = self.market.passes
        moved = prices[non_spinning] > prices[spinning]
        supply_mw[non_spinning[moved]] += supply_mw[spinning[moved]]
        supply_mw[spinning[moved]] = 0.0
        return supply_mw

    def supply_mw(self, schedules: Schedules) -> Floats:
        return self.total_mw(schedules.output_mw, schedules.reserve_mw)

    def total_mw(self, output_mw: Floats, reserve_mw: Floats) -> Floats:
        """What the whole fleet puts into each price row, given each kind of unit's part."""
        market, rows, copies = self.market, self.rows.ravel(), self.table.copies[:, None]
        offered_mw = np.array([sum_by(rows, (copies * mw).ravel(), market.energy_rows) for mw in reserve_mw])
        wanted = market.offer_row >= 0
        energy_mw = sum_by(rows, (copies * output_mw).ravel(), market.size)
        return energy_mw + sum_by(market.offer_row[wanted], offered_mw[wanted], market.size)

    def best_assets(self, prices: Floats) -> tuple[AssetProfit, Floats]:
        """The best profit of storage, links and the flow-based region, and the column values that earn it."""
        assets = self.market.assets
        if not len(assets.cost):
            return AssetProfit(0.0, np.zeros(0)), np.zeros(0)
        program, block = self._asset_program
        margins = assets.margins(np.concatenate([prices, 0.0 * assets.balance]))
        if assets.export.size:  # exports sum to zero, so this changes nothing but the rounding error
            margins[assets.export] -= margins[assets.export].mean(axis=0)
        # HiGHS takes a margin under 1e-7 for none, which would understate the profit where prices are small or close.
        scale = 2.0 ** (_MARGIN_BITS - math.frexp(max(np.abs(margins).max(), 1e-9))[1])
        program.set_costs(block.columns, -scale * margins)
        block.solve()
        return AssetProfit(-program.objective / scale, block.shadow_prices / scale), block.values

    @cached_property
    def _asset_program(self) -> tuple[LinearProgram, AssetBlock]:
        program = LinearProgram()
        program.add_rows(np.full(self.market.size, -np.inf), np.inf)
        block = AssetBlock(self.market.assets, program)
        # An open flow-based domain would earn without limit from any price difference.
        reach_mw = 100 * self.size_mw
        program.set_bounds(block.columns[self.market.assets.export.ravel()], -reach_mw, reach_mw)
        return program, block

    def typical_price(self, prices: Floats) -> float:
        """A scale for steps and penalties. Prices at the limits or near zero say nothing about costs."""
        market, table = self.market, self.table
        inside = (prices > market.floor) & (prices < market.cap)
        full_load = table.curves[table.limits["curve_last"], 1] / np.maximum(table.sizes_mw, 1e-9)
        medians = [
            np.median(np.abs(sizes[sizes != 0])) if sizes.any() else 0.0 for sizes in (prices[inside], full_load)
        ]
        return float(max(medians[0], medians[1] / 4) or 1.0)

    @cached_property
    def typical_mw(self) -> float:
        """The size of the thermal unit that the average MW belongs to. Without any, a hundredth of the market."""
        total_mw = dot(self.table.copies, self.table.sizes_mw)
        return dot(self.table.copies, self.table.sizes_mw**2) / total_mw if total_mw else self.size_mw / 100

    @cached_property
    def size_mw(self) -> float:
        """More than any zone can usefully supply or take in one period."""
        market = self.market
        by_row = np.abs(market.need_mw) + sum_by(
            market.steps.row, np.maximum(market.steps.high_mw, -market.steps.low_mw), market.size
        )
        stores = sum(store.turbine_maximum_mw + store.pump_maximum_mw for store in market.case.storage_units)
        forced = -market.assets.ram_mw.min(initial=0.0)
        thermal = dot(self.table.copies, self.table.sizes_mw)
        return float(market.unflatten(by_row)[0].sum(axis=0).max() + thermal + stores + forced + 1.0)
