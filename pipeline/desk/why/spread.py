"""The network limits behind the price difference between two zones.

Across a border the difference is the shadow price of the full direction. Inside the flow-based region it is the sum,
over the binding constraints, of shadow price times the difference of the two zones' PTDFs. Differences add along any
route, so the spread is attributed along the simplest.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from models.case import FlowBasedRegion
from pipeline.day.result_tables import BINDING_EUR_MW
from pipeline.desk.why.period import SAME_EUR_MWH, Period


@dataclass(frozen=True)
class Limit:
    kind: str  # border, flow_based or hourly_mean
    name: str
    limit_mw: float
    shadow_price_eur_mw: float
    part_eur_mwh: float


@dataclass(frozen=True)
class Spread:
    """The convex hull price of a zone minus that of `against`."""

    against: str
    spread_eur_mwh: float
    limits: tuple[Limit, ...]
    unexplained_eur_mwh: float
    final_eur_mwh: float | None = None  # the same difference between the forecasts


def spread(period: Period, zone: str, against: str) -> Spread:
    route = routes(period, zone).get(against, ())
    parts: dict[tuple[str, str, float, float], float] = defaultdict(float)
    for near, far in pairwise(route):
        across = _in_region if {near, far} <= set(_region_zones(period)) else _across_border
        for limit in across(period, near, far):
            parts[limit.kind, limit.name, limit.limit_mw, limit.shadow_price_eur_mw] += limit.part_eur_mwh
    limits = sorted((Limit(*key, part) for key, part in parts.items() if part), key=lambda it: -abs(it.part_eur_mwh))
    total = period.price(zone) - period.price(against)
    return Spread(against, total, tuple(limits), total - sum(limit.part_eur_mwh for limit in limits))


def traded_spread(period: Period, zone: str, against: str) -> Spread:
    """Between the published prices, of which a zone that trades hours has one an hour."""
    found, means = spread(period, zone, against), period.hourly_mean_eur_mwh
    ends = ((end, sign * means.get(end, 0.0)) for end, sign in ((zone, 1), (against, -1)))
    hourly = tuple(Limit("hourly_mean", f"{end} trades hours", 0.0, 0.0, part) for end, part in ends if part)
    total = found.spread_eur_mwh + sum(limit.part_eur_mwh for limit in hourly)
    return replace(found, spread_eur_mwh=total, limits=found.limits + hourly)


def routes(period: Period, zone: str, same_price: bool = False) -> dict[str, tuple[str, ...]]:
    """The way to each zone over the fewest price steps, then the smallest; with `same_price`, over none."""
    region = _region_zones(period)
    beside = defaultdict(list, {member: list(region) for member in region})
    for border in period.flows.itertuples():
        if border.capacity_mw > 0 or not same_price:
            beside[border.from_zone].append(border.to_zone)
            beside[border.to_zone].append(border.from_zone)
    found: dict[str, tuple[str, ...]] = {}
    queue: list[tuple[int, float, int, tuple[str, ...]]] = [(0, 0.0, 0, (zone,))]
    while queue:
        steps, climbed, hops, route = heappop(queue)
        if route[-1] in found or (same_price and steps):
            continue
        found[route[-1]] = route
        for far in beside[route[-1]]:
            step = abs(period.price(far) - period.price(route[-1]))
            heappush(queue, (steps + (step > SAME_EUR_MWH), round(climbed + step, 2), hops + 1, (*route, far)))
    return found


def _region_zones(period: Period) -> tuple[str, ...]:
    region = period.model.case.flow_based
    return region.zones if region else ()


def _across_border(period: Period, near: str, far: str) -> Iterator[Limit]:
    flows = period.flows[period.flows["shadow_price_eur_mw"] > BINDING_EUR_MW]
    for sign, start, end in ((1, far, near), (-1, near, far)):
        # Parallel links share one shadow price, which counts once.
        if len(full := flows[(flows["from_zone"] == start) & (flows["to_zone"] == end)]):
            shadow = float(full["shadow_price_eur_mw"].iloc[0])
            yield Limit("border", f"{start} > {end}", float(full["capacity_mw"].sum()), shadow, sign * shadow)


def _in_region(period: Period, near: str, far: str) -> Iterator[Limit]:
    region = period.model.case.flow_based
    assert region is not None
    for binding in period.constraints.itertuples():
        ptdf = dict(zip(region.zones, region.ptdf[_row_of(period, region, binding.name, binding.ram_mw)], strict=True))
        shadow = float(binding.shadow_price_eur_mw)
        yield Limit("flow_based", binding.name, float(binding.ram_mw), shadow, shadow * float(ptdf[far] - ptdf[near]))


def _row_of(period: Period, region: FlowBasedRegion, name: str, ram_mw: float) -> int:
    """Names repeat within a domain; of the rows that fit, the one that binds is the most loaded."""
    rows = np.flatnonzero((region.periods == period.index) & np.isclose(region.ram_mw, ram_mw))
    rows = np.array([row for row in rows if region.names[row] == name])
    if len(rows) == 1:
        return int(rows[0])
    sent, received = (period.flows.groupby(end)["flow_mw"].sum() for end in ("from_zone", "to_zone"))
    export_mw = [period.zones[z]["export_mw"] - sent.get(z, 0.0) + received.get(z, 0.0) for z in region.zones]
    return int(rows[np.argmax(region.ptdf[rows] @ export_mw)])
