"""The offers at the margin in a period, and what the price of its own zone pays for in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from models.case import ThermalUnit
from pipeline.day.result_tables import RESERVE_PRICE_COLUMNS
from pipeline.desk.why.period import SAME_EUR_MWH, Period

_SOME_MW = 1e-3
_SOME_COMMITMENT = 1e-4
# From the offers that fix this period's price alone to those that fix it only together with other periods'.
REASONS = ("price_limit", "part_loaded", "part_accepted", "part_committed", "holding_reserve", "storing", "ramping")


@dataclass(frozen=True)
class Parts:
    """EUR/MWh. They add up to the price."""

    fuel: float = 0.0
    carbon: float = 0.0
    other_costs: float = 0.0
    start_and_no_load: float = 0.0
    bid: float = 0.0
    opportunity: float = 0.0
    congestion: float = 0.0
    hourly_mean: float = 0.0  # in a zone that trades hours: the hour's price less the quarter's
    unexplained: float = 0.0


@dataclass(frozen=True)
class Marginal:
    name: str
    zone: str
    technology: str
    reason: str
    power_mw: float
    parts_eur_mwh: Parts


def marginal_offers(period: Period) -> list[Marginal]:
    """Those of every zone, the most direct first."""
    found = [*_price_limits(period), *_thermal(period), *_convex(period), *_storage(period)]
    return sorted(found, key=lambda it: (REASONS.index(it.reason), -abs(it.power_mw), it.name))


def _thermal(period: Period) -> Iterator[Marginal]:
    for unit in period.model.case.thermal_units:
        row, offer = period.schedule[unit.name], period.model.offers[unit.name]
        share, power_mw = row["commitment"], row["power_mw"]
        if share < _SOME_COMMITMENT or power_mw < _SOME_MW:
            continue
        cost = _running_cost_eur_mwh(unit, power_mw / share)
        rest = period.price(unit.zone) - cost
        between = share * unit.minimum_mw + _SOME_MW < power_mw < share * unit.maximum_mw - _SOME_MW
        if abs(rest) <= SAME_EUR_MWH:
            reason, part = "part_loaded", "unexplained"
        elif between and any(abs(rest - lost) <= SAME_EUR_MWH for lost in _reserve_lost_eur_mwh(period, unit.zone)):
            reason, part = "holding_reserve", "opportunity"
        elif share < 1 - _SOME_COMMITMENT:
            reason, part = "part_committed", "start_and_no_load"
        elif between:
            reason, part = "ramping", "opportunity"
        else:
            continue
        fuel, carbon = offer.fuel_eur_mwh, offer.carbon_eur_mwh
        parts = Parts(fuel, carbon, cost - fuel - carbon, **{part: rest})
        yield Marginal(unit.name, unit.zone, offer.technology, reason, power_mw, parts)


def _reserve_lost_eur_mwh(period: Period, zone: str) -> tuple[float, ...]:
    """What one more MW of output costs in reserve income, for a unit that holds it upward, downward or both."""
    spinning, down, non_spinning = (period.zones[zone].get(column, 0.0) for column in RESERVE_PRICE_COLUMNS)
    up = max(spinning, non_spinning)
    return up, -down, up - down


def _running_cost_eur_mwh(unit: ThermalUnit, output_mw: float) -> float:
    """The slope of the cost curve, which leaves out no-load. A block has only its average."""
    segments = [(high, (dear - cheap) / (high - low)) for (low, cheap), (high, dear) in pairwise(unit.cost_curve)]
    if not segments:
        return unit.cost_curve[0][1] / unit.maximum_mw
    return next((slope for high, slope in segments if output_mw <= high + _SOME_MW), segments[-1][1])


def _convex(period: Period) -> Iterator[Marginal]:
    for unit in period.model.case.convex_units:
        low, high, bid = (float(each[period.index]) for each in (unit.minimum_mw, unit.maximum_mw, unit.marginal_cost))
        rest = period.price(unit.zone) - bid
        power_mw, offer = period.schedule[unit.name]["power_mw"], period.model.offers[unit.name]
        if low + _SOME_MW < power_mw < high - _SOME_MW or (high - low > _SOME_MW and abs(rest) <= SAME_EUR_MWH):
            fuel, carbon = offer.fuel_eur_mwh, offer.carbon_eur_mwh
            parts = Parts(fuel, carbon, bid=bid - fuel - carbon, unexplained=rest)
            yield Marginal(unit.name, unit.zone, offer.technology, "part_accepted", power_mw, parts)


def _storage(period: Period) -> Iterator[Marginal]:
    for unit in period.model.case.storage_units:
        row = period.storage[unit.name]
        sides = ((row["turbine_mw"], unit.turbine_maximum_mw), (row["pump_mw"], unit.pump_maximum_mw))
        if any(_SOME_MW < mw < maximum_mw - _SOME_MW for mw, maximum_mw in sides):
            net_mw, parts = row["turbine_mw"] - row["pump_mw"], Parts(opportunity=period.price(unit.zone))
            yield Marginal(unit.name, unit.zone, period.model.storage_technology(unit.name), "storing", net_mw, parts)


def _price_limits(period: Period) -> Iterator[Marginal]:
    for zone, row in period.zones.items():
        if abs(shortage_mw := row["shortage_mw"]) > _SOME_MW:
            name, parts = "shortage" if shortage_mw > 0 else "surplus", Parts(bid=period.price(zone))
            yield Marginal(f"{zone} {name}", zone, name, "price_limit", shortage_mw, parts)
