"""Every thermal unit's best response to prices, computed on several threads."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from models.arrays import Bools, Ints
from models.case import Floats
from models.reserves import offer_prices
from models.units.dynamic_program import best_schedules
from models.units.table import UnitTable

_LEAST_SHARED_WORK = 2000  # unit-periods below which handing over to a thread costs more than it saves


def checksum_weights(rows: int, periods: int) -> Floats:
    """Irregular numbers from 1 to 2, the same on every machine."""
    return 1 + np.sqrt(np.arange(rows * periods) + 0.1234567).reshape(rows, periods) % 1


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

    @cached_property
    def keys(self) -> list[tuple[int, float, float]]:
        """For each schedule, its unit and checksums that tell it from the unit's others."""
        weights = checksum_weights(2 + len(self.reserve_mw), self.on.shape[1])
        mw = np.einsum("ut,t->u", self.output_mw, weights[0]) + np.einsum("kut,kt->u", self.reserve_mw, weights[2:])
        return list(
            zip(self.unit.tolist(), mw.tolist(), ((self.cost + self.on) * weights[1]).sum(axis=1).tolist(), strict=True)
        )

    def quantities(self) -> Floats:
        """Commitment, output, each offer of reserve and cost, stacked in that order."""
        return np.concatenate([self.on[None], self.output_mw[None], self.reserve_mw, self.cost[None]])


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
        space = max(1024, 16 * length)
        while len(rows):
            work = np.empty((3 * space, 3))
            units = (table.limits, table.curves, table.restart_cost, table.first_start_cost)
            results = (found.on, found.output_mw, found.reserve_mw, found.cost, found.profit)
            done = best_schedules(rows, *units, prices, paid, known, work, labels, values, *results)
            rows, space = rows[done:], 4 * space
