"""The pricing rules."""

import importlib
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from models.arrays import dot
from models.case import Case, Floats, SolverError
from models.kernels import load_kernels
from models.market.dual import DualFunction
from models.market.market import Market
from models.methods import FIRST_ORDER, METHODS
from models.methods.sizes import check_method_size
from models.options import COMMITMENT_GAP, Settings
from models.programs.program import OutOfTime
from models.result import Commitment, Pricing, Status
from models.search import Search
from models.units.convexified import convexified


def convex_hull(case: Case, settings: Settings, start: Pricing | None = None) -> Pricing:
    with ThreadPoolExecutor(settings.thread_count) as pool:
        return maximise(DualFunction.of(case, pool, settings.thread_count), settings, start)


def maximise(dual: DualFunction, settings: Settings, start: Pricing | None = None) -> Pricing:
    """Run one method on a dual function."""
    check_method_size(settings.method, dual)
    module = importlib.import_module(f"models.methods.{METHODS[settings.method]}")
    load_kernels()
    market, search = dual.market, Search(dual, settings)
    status = Status.ITERATION_LIMIT
    try:
        search.begin(market.clip(market.flatten(start.prices, start.reserve_prices)) if start else None)
        getattr(module, settings.method.replace("-", "_"))(search)
    except OutOfTime:
        status = Status.TIME_LIMIT
    if settings.method not in FIRST_ORDER:
        search.bound(search.crude_bound, search.dispatch)
    dispatch = search.dispatch(search.best) if search.dispatch else None
    end = search.record()
    prices, reserve_prices = market.unflatten(search.best.prices)
    return Pricing(
        status=Status.OPTIMAL if search.converged else status,
        method=settings.method,
        zones=market.case.zones,
        prices=prices,
        reserve_prices=reserve_prices,
        dual_value=end.dual_value,
        upper_bound=end.upper_bound,
        iterations=search.iterations,
        seconds=end.seconds,
        dispatch=dispatch,
        trace=tuple(search.trace),
    )


def dispatch(case: Case, settings: Settings, start: Pricing | None) -> Pricing:
    """A convex market's marginal prices are its convex hull prices, so `level` finds them."""
    with ThreadPoolExecutor(settings.thread_count) as pool:
        convex, real = (DualFunction.of(each, pool, settings.thread_count) for each in (convexified(case), case))
        pricing = maximise(convex, replace(settings, method="level", step=None, projection="box"), start)
        # The two dual functions differ only in the thermal units' profit.
        convex_profit, real_profit = (
            dot(dual.table.copies, dual.oracle(pricing.prices, pricing.reserve_prices).profit)
            for dual in (convex, real)
        )
    value = pricing.dual_value + convex_profit - real_profit
    return replace(pricing, rule="dispatch", dual_value=value, upper_bound=None, trace=())


def relaxed(case: Case, settings: Settings) -> Pricing:
    from models.formulation.relaxation import solve_relaxation
    from models.formulation.solution import read_prices

    began = time.perf_counter()
    try:
        matrix = solve_relaxation(case, began + (settings.time_limit or math.inf))
    except OutOfTime:
        raise SolverError("the time limit passed before the LP relaxation was solved") from None
    market = Market(case)
    return _valued(case, "relaxed", Status.OPTIMAL, *market.unflatten(market.clip(read_prices(matrix)) + 0.0), began)


def integer(case: Case, settings: Settings, commitment: Commitment | None) -> Pricing:
    began = time.perf_counter()
    commitment = commitment or commit(case, replace(settings, gap=COMMITMENT_GAP))
    return _valued(case, "ip", commitment.status, commitment.prices, commitment.reserve_prices, began)


def commit(case: Case, settings: Settings) -> Commitment:
    from models.formulation.commitment import solve_commitment

    load_kernels()
    limit = settings.time_limit or math.inf
    deadline = time.perf_counter() + limit
    hull = convex_hull(case, Settings(time_limit=limit / 3, threads=settings.threads))
    try:
        return solve_commitment(case, hull, settings.gap, deadline)
    except OutOfTime:
        raise SolverError("the time limit passed before any commitment was found; allow more time") from None


def _valued(case: Case, rule: str, status: Status, prices: Floats, reserve_prices: Floats, began: float) -> Pricing:
    """Prices from another rule, with the real market's dual function at them."""
    dual = DualFunction.of(case)
    value = dual.at(dual.market.flatten(prices, reserve_prices)).value
    seconds = time.perf_counter() - began
    return Pricing(status, "highs", case.zones, prices, reserve_prices, value, None, 1, seconds, rule=rule)
