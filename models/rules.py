"""The pricing rules."""

import importlib
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from models.arrays import dot
from models.case import Case, Floats, SolverError
from models.commitments import solved_for, stamped
from models.kernels import load_kernels
from models.market.dual import DualFunction
from models.market.market import Market
from models.market.recost import thermal_schedules
from models.methods import FIRST_ORDER, METHODS
from models.methods.sizes import check_method_size, check_primal_dual_size
from models.options import Options
from models.programs.program import OutOfTime
from models.result import Commitment, Pricing, Schedule, Start, Status
from models.search import Search
from models.units.convexified import convexified
from models.units.oracle import DynamicOracle
from models.units.table import unit_table


def apply(
    case: Case, options: Options, start: Start, commitment: Commitment | None = None
) -> tuple[Pricing, Schedule | None]:
    """The prices of `options.rule`. Intuitive prices also need the schedule that belongs to them."""
    if options.rule == "relaxed":
        return relaxed(case, options)
    if options.rule in ("ip", "primal-dual"):
        pricing = (integer if options.rule == "ip" else primal_dual)(case, options, commitment)
        return pricing, pricing.commitment.schedule if pricing.commitment else None
    pricing = (dispatch if options.rule == "dispatch" else convex_hull)(case, options, start)
    if options.intuitive and pricing.status == Status.OPTIMAL and not pricing.dispatch:
        # Any optimal schedule fits any optimal prices, so `level` can supply one for a method that gives none.
        left = options.time_limit and max(options.time_limit - pricing.seconds, 1e-9)
        other = convex_hull(case, Options(gap=options.gap, time_limit=left, threads=options.threads), pricing)
        return replace(pricing, status=other.status), other.dispatch
    return pricing, pricing.dispatch


def convex_hull(case: Case, options: Options, start: Start = None) -> Pricing:
    with ThreadPoolExecutor(options.thread_count) as pool:
        return maximise(DualFunction.of(case, pool, options.thread_count), options, start)


def maximise(dual: DualFunction, options: Options, start: Start = None) -> Pricing:
    """Run one method on a dual function."""
    check_method_size(options.method, dual)
    module = importlib.import_module(f"models.methods.{METHODS[options.method]}")
    load_kernels()
    market, search = dual.market, Search(dual, options)
    status = Status.ITERATION_LIMIT
    try:
        search.begin(market.clip(market.prices_of(start)) if isinstance(start, Pricing) else start)
        getattr(module, options.method.replace("-", "_"))(search)
    except OutOfTime:
        status = Status.TIME_LIMIT
    if search.best.value == -math.inf:  # a warm start ran out of time before its first step
        search.value_alone(search.best.prices)
    if options.method not in FIRST_ORDER:
        search.bound(search.crude_bound, search.dispatch)
    dispatch = search.dispatch(search.best) if search.dispatch else None
    end = search.record()
    return Pricing(
        status=Status.OPTIMAL if search.converged else status,
        method=options.method,
        zones=market.case.zones,
        dual_value=end.dual_value,
        upper_bound=end.upper_bound,
        iterations=search.iterations,
        seconds=end.seconds,
        dispatch=dispatch,
        trace=tuple(search.trace),
        oracle_calls=dual.oracle_calls,
        warm_start=search.warm_start(),
        **market.named(search.best.prices),
    )


def dispatch(case: Case, options: Options, start: Start) -> Pricing:
    """A convex market's marginal prices are its convex hull prices, so `level` finds them."""
    with ThreadPoolExecutor(options.thread_count) as pool:
        convex = DualFunction.of(convexified(case), pool, options.thread_count)
        pricing = maximise(convex, replace(options, method="level", step=None, projection="box"), start)
        # The two dual functions differ only in the thermal units' profit.
        table, prices = unit_table(case), convex.market.prices_of(pricing)
        real = DualFunction(convex.market, table, DynamicOracle(table, pool, options.thread_count))
        convex_profit, real_profit = (dot(dual.table.copies, dual.respond(prices).profit) for dual in (convex, real))
    value = pricing.dual_value + convex_profit - real_profit
    calls = convex.oracle_calls + real.oracle_calls
    return replace(pricing, rule="dispatch", dual_value=value, upper_bound=None, trace=(), oracle_calls=calls)


def relaxed(case: Case, options: Options) -> tuple[Pricing, Schedule | None]:
    from models.formulation.relaxation import solve_relaxation
    from models.formulation.solution import read_prices, read_schedule

    began = time.perf_counter()
    try:
        matrix = solve_relaxation(case, began + (options.time_limit or math.inf))
    except OutOfTime:
        raise SolverError("the time limit passed before the LP relaxation was solved") from None
    pricing = _valued(case, "relaxed", Status.OPTIMAL, Market(case).clip(read_prices(matrix)) + 0.0, began)
    return pricing, read_schedule(case, matrix) if options.intuitive else None


def integer(case: Case, options: Options, commitment: Commitment | None) -> Pricing:
    began = time.perf_counter()
    commitment = commit(case, replace(options, gap=options.commitment_gap), commitment)
    return _of_commitment(case, "ip", commitment, began)


def primal_dual(case: Case, options: Options, cheapest: Commitment | None) -> Pricing:
    check_primal_dual_size(case)
    from models.formulation.primal_dual import solve_primal_dual

    load_kernels()
    began, gap, limit = time.perf_counter(), options.commitment_gap, options.time_limit or math.inf
    cheapest = commit(case, replace(options, gap=gap / 2, time_limit=limit / 2), cheapest)
    try:
        commitment, outcome = solve_primal_dual(case, cheapest, gap, options.step, began + limit)
    except OutOfTime:
        raise SolverError("the time limit passed before any primal-dual prices were found; allow more time") from None
    return replace(_of_commitment(case, "primal-dual", stamped(case, commitment), began), primal_dual=outcome)


def commit(case: Case, options: Options, given: Commitment | None = None) -> Commitment:
    """The cheapest commitment, or the one `given`. If that is another case's, its units are dispatched anew."""
    if given and solved_for(case, given):
        return given
    from models.formulation.commitment import solve_commitment

    load_kernels()
    on = thermal_schedules(case, unit_table(case), given.schedule).on if given else None
    limit = options.time_limit or math.inf
    deadline = time.perf_counter() + limit
    hull = convex_hull(case, Options(time_limit=limit / 3, threads=options.threads))
    try:
        return stamped(case, solve_commitment(case, hull, options.gap, deadline, on))
    except OutOfTime:
        raise SolverError("the time limit passed before any commitment was found; allow more time") from None


def _of_commitment(case: Case, rule: str, commitment: Commitment, began: float) -> Pricing:
    pricing = _valued(case, rule, commitment.status, Market(case).prices_of(commitment), began)
    return replace(pricing, commitment=commitment)


def _valued(case: Case, rule: str, status: Status, prices: Floats, began: float) -> Pricing:
    """Prices from another rule, with the real market's dual function at them."""
    dual = DualFunction.of(case)
    value = dual.at(prices).value
    return Pricing(
        status,
        "highs",
        case.zones,
        dual_value=value,
        upper_bound=None,
        iterations=1,
        seconds=time.perf_counter() - began,
        rule=rule,
        oracle_calls=dual.oracle_calls,
        **dual.market.named(prices),
    )
