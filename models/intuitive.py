"""Intuitive flow-based prices: no exchange runs from a dearer zone to a cheaper one."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.arrays import Bools
from models.case import Case, Floats, FlowBasedRegion
from models.market.domain import check_domain
from models.options import Options
from models.result import Pricing, Schedule, Start, Status

_SAME_PRICE = 1e-6  # as a share of the period's largest price
_SOME_MW = 1e-4

# Prices a case, perhaps from a start, and gives the schedule that belongs to the prices.
Rule = Callable[[Case, Options, Start], tuple[Pricing, Schedule | None]]


def intuitive_prices(case: Case, options: Options, start: Start, rule: Rule) -> Pricing:
    """Price the case, replace the constraints that made an exchange run against the prices, and repeat."""
    began, iterations, calls, limit = time.perf_counter(), 0, 0, options.time_limit
    while True:
        left = limit and max(limit - (time.perf_counter() - began), 1e-9)
        pricing, schedule = rule(case, replace(options, time_limit=left), start)
        iterations, calls = iterations + pricing.iterations, calls + pricing.oracle_calls
        region, found = case.flow_based, []
        if region and schedule and pricing.status == Status.OPTIMAL:
            found = _causes(region, pricing, schedule.region_export_mw)
        if not (region and found):
            seconds = time.perf_counter() - began
            return replace(pricing, flow_based=region, iterations=iterations, oracle_calls=calls, seconds=seconds)
        region = replace(region, intuitive=tuple(sorted([*region.intuitive, *found])))
        check_domain(region)
        case, start = replace(case, flow_based=region), pricing.warm_start or pricing


def _causes(region: FlowBasedRegion, pricing: Pricing, export_mw: Floats) -> list[int]:
    """The binding constraints that an exchange against the prices relieves, where such an exchange is unavoidable."""
    prices = pricing.prices[[pricing.zones.index(zone) for zone in region.zones]]
    binding = region.ram_mw - np.einsum("cz,zc->c", region.ptdf, export_mw[:, region.periods]) <= _SOME_MW
    if pricing.dispatch:
        binding |= pricing.dispatch.constraint_shadow_price > 0
    binding[list(region.intuitive)] = False
    causes = []
    for row in np.flatnonzero(binding).tolist():
        period, ptdf = region.periods[row], region.ptdf[row]
        if (_adverse_pairs(prices[:, period], export_mw[:, period]) & (ptdf[:, None] < ptdf)).any():
            causes.append(row)
    return causes


def _adverse_pairs(prices: Floats, export_mw: Floats) -> Bools:
    """Exporters by cheaper importers, or no pairs at all if cheaper zones can supply every import.

    They can unless, at some price, the zones that are dearer export on balance.
    """
    dearer = prices[:, None] - prices > _SAME_PRICE * max(1.0, np.abs(prices).max())
    unavoidable = ((export_mw[:, None] * dearer).sum(axis=0) > _SOME_MW).any()
    return unavoidable & dearer & (export_mw[:, None] > 0) & (export_mw < 0)
