"""Why a zone's convex hull price is what it is in one period."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime

from pipeline.common.errors import InputError
from pipeline.desk.stored_day import stored_day
from pipeline.desk.why.margin import Marginal, Parts, marginal_offers
from pipeline.desk.why.period import TABLES, Period
from pipeline.desk.why.spread import Spread, routes, spread, traded_spread
from pipeline.desk.zone_names import zone_named
from pipeline.store.home import Home


@dataclass(frozen=True)
class Explanation:
    run_id: str
    hindsight: bool
    status: str
    zone: str
    time: datetime
    minutes: int
    prices_eur_mwh: dict[str, float]  # by model
    price_area: tuple[str, ...]
    parts_eur_mwh: Parts  # those of the first offer at the margin
    margin: tuple[Marginal, ...]
    spreads: tuple[Spread, ...]
    demand_mw: float
    correction_mw: float | None  # the part of it that was fitted to past prices. Runs before model 4 do not say
    scarcity_mw: dict[str, float]  # by zone, where any is running


def explain(home: Home, day: date, zone: str, clock: str, against: str | None = None) -> Explanation:
    """Spreads are to `against`, else to every other modelled zone."""
    stored = stored_day(home, day)
    model, solution = stored.model, stored.run.solution
    zone, time = zone_named(zone, list(stored.run.zones)), stored.period_at(clock)
    if zone not in model.zones:
        choices = ", ".join(model.zones)
        raise InputError(f"the plant of {zone} is not modelled, so no offer explains its price; choose from {choices}")
    others = [zone_named(against, model.case.zones)] if against else [name for name in model.zones if name != zone]
    period = Period.cut(model, {name: solution.table(name) for name in TABLES}, time)
    prices = {
        row.model: row.price_eur_mwh
        for table in (solution.table("prices"), stored.run.table("final").assign(model="final"))
        for row in table[(table["zone"] == zone) & (table["time"] == time)].itertuples()
    }
    margin = margin_of(period, zone)
    return Explanation(
        run_id=stored.run.run_id,
        hindsight=stored.run.record.hindsight,
        status=solution.record.status,
        zone=zone,
        time=time.to_pydatetime(),
        minutes=model.minutes,
        prices_eur_mwh=prices,
        price_area=tuple(routes(period, zone, same_price=True)),
        parts_eur_mwh=margin[0].parts_eur_mwh if margin else Parts(unexplained=prices["chp"]),
        margin=margin,
        spreads=tuple(traded_spread(period, zone, other) for other in others),
        demand_mw=period.zones[zone]["demand_mw"],
        correction_mw=period.zones[zone].get("correction_mw"),
        scarcity_mw=_scarcity_mw(period),
    )


def _scarcity_mw(period: Period) -> dict[str, float]:
    running: Counter[str] = Counter()
    for unit in period.model.case.convex_units:
        if period.model.offers[unit.name].technology == "scarcity":
            running[unit.zone] += round(period.schedule[unit.name]["power_mw"])
    return dict((+running).most_common())


def margin_of(period: Period, zone: str) -> tuple[Marginal, ...]:
    """The offers at the margin in the zone's price area, each with parts that add up to the zone's price.

    Under flow-based congestion an area may have none, its price being a blend of others. The area nearest in price
    then stands in, and the difference is congestion.
    """
    offers = marginal_offers(period)
    for nearest in sorted(routes(period, zone), key=lambda other: abs(period.price(other) - period.price(zone))):
        area = routes(period, nearest, same_price=True)
        if inside := [offer for offer in offers if offer.zone in area]:
            return tuple(_seen_from(period, zone, offer) for offer in inside)
    return ()


def _seen_from(period: Period, zone: str, offer: Marginal) -> Marginal:
    between, parts = spread(period, zone, offer.zone), offer.parts_eur_mwh
    congestion = between.spread_eur_mwh - between.unexplained_eur_mwh
    parts = replace(parts, congestion=congestion, unexplained=parts.unexplained + between.unexplained_eur_mwh)
    return replace(offer, parts_eur_mwh=replace(parts, hourly_mean=period.hourly_mean_eur_mwh.get(zone, 0.0)))
