"""Price a case."""

import importlib
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from models.case import Case
from models.result import Pricing, Status
from models.validation import validate


def price(
    case: Case,
    *,
    method: str = "level",
    rule: str = "chp",
    gap: float = 1e-7,
    time_limit: float | None = None,
    threads: int | None = None,
    start: Pricing | None = None,
) -> Pricing:
    """Zonal energy and reserve prices."""
    from models.market.dual import DualFunction
    from models.market.linear_program import OutOfTime
    from models.market.market import Market
    from models.search import Search, Settings
    from models.units.convexified import convexified
    from models.units.oracle import DynamicOracle
    from models.units.table import unit_table

    began = time.perf_counter()
    validate(case)
    threads = threads or os.cpu_count() or 1
    with ThreadPoolExecutor(threads) as pool:
        market = Market(case)
        table = unit_table(convexified(case) if rule == "dispatch" else case)
        dual = DualFunction(market, table, DynamicOracle(table, pool, threads))
        search = Search(dual, Settings(gap, began + (time_limit or math.inf), None), began)
        status = Status.ITERATION_LIMIT
        try:
            search.begin(market.clip(market.flatten(start.prices, start.reserve_prices)) if start else None)
            importlib.import_module(f"models.methods.{method}").solve(search)
        except OutOfTime:
            status = Status.TIME_LIMIT
        best, bound = search.best, search.upper_bound
        if rule == "dispatch":
            table = unit_table(case)
            best = DualFunction(market, table, DynamicOracle(table)).at(best.prices, best.asset_profit)
    return Pricing(
        Status.OPTIMAL if search.converged else status,
        method,
        case.zones,
        *market.unflatten(best.prices),
        best.value,
        max(bound, best.value) if rule == "chp" and np.isfinite(bound) else None,
        search.iterations,
        time.perf_counter() - began,
        search.dispatch() if search.dispatch else None,
        rule,
    )
