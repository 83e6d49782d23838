"""Primal-dual pricing (Ruiz, Conejo and Gabriel): the commitment and the prices are chosen together.

They minimise the duality gap, which is the commitment's cost less the objective of the LP relaxation's dual, while
every thermal unit that runs covers its costs.
"""

import math
from dataclasses import dataclass

import numpy as np

from models.case import Case, Floats, SolverError
from models.formulation.joint_search import JointSearch
from models.formulation.matrix import MatrixModel
from models.formulation.relaxation import solve_relaxation
from models.formulation.solution import price_rows, read_prices
from models.market.market import Market
from models.programs.program import Entries, OutOfTime, Unbounded
from models.reserves import HELD
from models.result import Commitment, PrimalDual, Schedule, Status


@dataclass(frozen=True, eq=False)
class _Candidate:
    schedule: Schedule
    cost: float
    prices: Floats
    duality_gap: float


def solve_primal_dual(
    case: Case, cheapest: Commitment, gap: float, grid: float | None, deadline: float
) -> tuple[Commitment, PrimalDual]:
    """Try the cheapest commitment first. The MILP runs only if that leaves the gap unproven."""
    market, relaxation = Market(case), solve_relaxation(case, deadline)
    grid = grid or _default_grid(read_prices(relaxation)[: market.energy_rows])
    bound = cheapest.lower_bound - relaxation.program.objective
    allowed = max(gap * abs(cheapest.cost), 1e-6)
    best = _priced(market, relaxation, cheapest.schedule, cheapest.cost, deadline)

    if not best or best.duality_gap - bound > allowed:
        sought = 0.99 * allowed  # leaves room for rounding
        to_beat = best.duality_gap - sought if best else math.inf
        try:
            search = JointSearch(market, relaxation, grid, cheapest.lower_bound - to_beat, deadline)
            grid_bound, found = search.run(to_beat, sought)
        except OutOfTime:
            if not best:
                raise
        else:
            bound = max(bound, grid_bound)
            best = (found and _priced(market, relaxation, *found, math.inf)) or best
    if not best:
        raise SolverError("no commitment and prices within the price limits let every running unit cover its costs")

    status = Status.OPTIMAL if best.duality_gap - bound <= allowed else Status.TIME_LIMIT
    bound = min(bound, best.duality_gap)
    commitment = Commitment(
        status, best.cost, min(cheapest.lower_bound, best.cost), best.schedule, **market.named(best.prices)
    )
    unproven = (best.duality_gap - bound) / max(1.0, abs(best.cost))
    return commitment, PrimalDual(best.duality_gap, bound, unproven, grid)


def _default_grid(prices: Floats) -> float:
    """The power of ten that gives a typical price four digits."""
    sizes = np.abs(prices[np.abs(prices) > 1e-9])
    return 10.0 ** (math.floor(math.log10(np.median(sizes) if len(sizes) else 1.0)) - 3)


def _priced(
    market: Market, relaxation: MatrixModel, schedule: Schedule, cost: float, deadline: float
) -> _Candidate | None:
    """The best prices, on no grid, at which a given schedule covers its costs, if there are any.

    With the outputs fixed, covering its costs is one linear row of the dual, and so one column of the relaxation.
    """
    program, running = relaxation.program, np.flatnonzero(schedule.commitment.max(axis=1, initial=0.0) > 0.5)
    rows = market.unit_price_rows()[running]
    sold_mw = np.stack([schedule.thermal_mw, *HELD.read(schedule)], axis=1)[running, : rows.shape[1]] * (rows >= 0)
    entries = Entries.of((price_rows(relaxation)[rows], np.arange(len(running))[:, None, None], -sold_mw))
    columns = program.add_columns(-schedule.thermal_cost[running], 0.0, np.inf, entries)
    try:
        program.solve(deadline)
        return _Candidate(schedule, cost, market.clip(read_prices(relaxation)) + 0.0, cost - program.objective)
    except Unbounded:
        return None
    finally:
        program.set_bounds(columns, 0.0, 0.0)
