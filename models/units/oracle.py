"""Every thermal unit's best response to prices, computed on several threads."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.reserves import offer_prices
from models.units.dynamic_program import best_schedules
from models.units.table import UnitTable

_LEAST_SHARED_WORK = 2000  # unit-periods below which handing over to a thread costs more than it saves


@dataclass(frozen=True, eq=False)
class Schedules:
    """Feasible schedules by periods, with their profits. An oracle gives one for each row of its unit table."""

    unit: Ints  # for each schedule, its row of the table
    on: Bools
    output_mw: Floats
    reserve_mw: Floats  # its offers, by kind first
    cost: Floats
    profit: Floats

    @classmethod
    def zeros(cls, shape: tuple[int, ...], kinds: int, unit: Ints | None = None) -> "Schedules":
        unit = np.arange(shape[0]) if unit is None else np.array(unit, np.int64)
        reserve_mw = np.zeros((kinds, *shape))
        return cls(unit, np.zeros(shape, bool), np.zeros(shape), reserve_mw, np.zeros(shape), np.zeros(shape[0]))

    @classmethod
    def joined(cls, *parts: "Schedules") -> "Schedules":
        def join(name: str) -> Any:
            return np.concatenate([getattr(part, name) for part in parts], axis=int(name == "reserve_mw"))

        return cls(*(join(field.name) for field in fields(cls)))

    def take(self, chosen: Ints) -> "Schedules":
        parts = self.unit[chosen], self.on[chosen], self.output_mw[chosen], self.reserve_mw.take(chosen, axis=1)
        return Schedules(*parts, self.cost[chosen], self.profit[chosen])

    @classmethod
    def longest_on(cls, answers: Sequence["Schedules"]) -> "Schedules":
        """For each unit, its schedule in the first of the answers that keep it on longest."""
        chosen = np.argmax([answer.on.sum(axis=1) for answer in answers], axis=0)
        longest = cls.zeros(answers[0].on.shape, len(answers[0].reserve_mw))
        for index, answer in enumerate(answers):
            for name in ("on", "output_mw", "reserve_mw", "cost"):
                np.copyto(getattr(longest, name), getattr(answer, name), where=(chosen == index)[:, None])
            np.copyto(longest.profit, answer.profit, where=chosen == index)
        return longest

    def quantities(self) -> Floats:
        """Commitment, output, each offer of reserve and cost, stacked in that order."""
        return np.stack([self.on, self.output_mw, *self.reserve_mw, self.cost])


class Oracle(Protocol):
    def __call__(self, prices: Floats, reserve_prices: Floats) -> Schedules: ...


class DynamicOracle:
    """The exact dynamic program. Units are independent, so the answer is the same on any number of threads."""

    def __init__(self, table: UnitTable, pool: Executor | None = None, threads: int = 1) -> None:
        self._table = table
        self._pool = pool
        units, periods = table.restart_cost.shape
        shares = max(1, min(threads, units * periods // _LEAST_SHARED_WORK)) if pool else 1
        self._shares = [np.arange(share, units, shares) for share in range(shares)]
        self.known: Schedules | None = None  # feasible schedules, whose profit prunes the next search

    def __call__(self, prices: Floats, reserve_prices: Floats) -> Schedules:
        found = Schedules.zeros(self._table.restart_cost.shape, len(reserve_prices))
        paid = offer_prices(reserve_prices)
        known = np.full(len(found.profit), -np.inf)
        if last := self.known:
            zone = self._table.limits["zone"][last.unit]
            profit = np.einsum("ut,ut->u", prices[zone], last.output_mw) - last.cost.sum(axis=1)
            np.maximum.at(known, last.unit, profit + np.einsum("kut,kut->u", paid[:, zone], last.reserve_mw))
        task = (np.ascontiguousarray(prices), paid, known, found)
        others = [self._pool.submit(self._fill, rows, *task) for rows in self._shares[1:]] if self._pool else []
        self._fill(self._shares[0], *task)
        for other in others:
            other.result()
        self.known = found
        return found

    def _fill(self, rows: Ints, prices: Floats, paid: Floats, known: Floats, found: Schedules) -> None:
        table = self._table
        length = prices.shape[1] + 2
        labels, values = np.empty((6, length), np.int64), np.empty((6, length))
        space = 1024
        while len(rows):
            work = np.empty((3 * space, 3))
            units = (table.limits, table.curves, table.restart_cost, table.first_start_cost)
            results = (found.on, found.output_mw, found.reserve_mw, found.cost, found.profit)
            done = best_schedules(rows, *units, prices, paid, known, work, labels, values, *results)
            rows, space = rows[done:], 4 * space
