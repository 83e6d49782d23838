"""Why a zone's price is what it is in one period."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import TYPE_CHECKING

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.common.periods import period_starts
from pipeline.desk.stored_day import period_at, read_day, run_of
from pipeline.desk.why.margin import Marginal, Parts, marginal_offers
from pipeline.desk.why.period import TABLES, Period
from pipeline.desk.why.spread import Spread, routes, spread, traded_spread
from pipeline.desk.zone_names import zone_named
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot

if TYPE_CHECKING:
    from pipeline.desk.why.leaning import Leaning


@dataclass(frozen=True)
class Explanation:
    run_id: str
    hindsight: bool
    status: str
    zone: str
    time: datetime
    minutes: int
    prices_eur_mwh: dict[str, float]  # by model
    observed_eur_mwh: float | None
    learnt: bool  # whether the correction had earlier runs to learn from
    # A zone whose plant is modelled has those from here to `scarcity_mw`, and any other has `leans_on`.
    price_area: tuple[str, ...] = ()
    parts_eur_mwh: Parts | None = None  # those of the first offer at the margin
    margin: tuple[Marginal, ...] = ()
    demand_mw: float | None = None
    correction_mw: float | None = None  # the part of it that was fitted to past prices. Runs before model 4 do not say
    scarcity_mw: dict[str, float] = field(default_factory=dict)  # by zone, where any is running
    leans_on: "Leaning | None" = None
    spreads: tuple[Spread, ...] = ()


def explain(home: Home, day: date, zone: str, clock: str, against: str | None = None) -> Explanation:
    """Spreads are to `against`, else from a modelled zone to every other."""
    minutes = (run := run_of(home, day)).solution.record.minutes
    times = period_starts(day, day, minutes).tz_convert(BRUSSELS)
    zone, time = zone_named(zone, list(run.zones)), period_at(times, minutes, clock)
    model, solution = read_day(run, times.get_loc(time)).model, run.solution
    period = Period.cut(model, {name: solution.table(name) for name in TABLES}, time)
    final, own = (rows[rows["time"] == time] for rows in (run.table("final"), solution.table("prices")))
    finals = final.set_index("zone")["price_eur_mwh"].to_dict()
    prices = own[own["zone"] == zone].set_index("model")["price_eur_mwh"].to_dict()
    if not prices and zone in period.zones:
        prices = {"chp": period.price(zone)}
    others = [name for name in model.zones if name != zone and zone in model.zones]
    if against:
        others = [zone_named(against, list(dict.fromkeys([*model.case.zones, *finals])))]
        if outside := [name for name in (zone, *others) if name not in period.zones]:
            raise InputError(f"{outside[0]} lies outside the market model, so no limit explains its spreads")
    auction = Snapshot(home).series("prices", day_start(day), day_end(day), model.minutes).get(zone, {}).get(time)
    found = Explanation(
        run_id=run.run_id,
        hindsight=run.record.hindsight,
        status=solution.record.status,
        zone=zone,
        time=time.to_pydatetime(),
        minutes=model.minutes,
        prices_eur_mwh=prices | {"final": finals[zone]},
        observed_eur_mwh=None if pd.isna(auction) else float(auction),
        learnt=not any(is_unlearnt(it.input, it.detail) for it in run.fallbacks),
        spreads=tuple(
            replace(traded_spread(period, zone, it), final_eur_mwh=finals[zone] - finals[it] if it in finals else None)
            for it in others
        ),
    )
    if zone not in model.zones:
        # It loads the statistical models, which the other explanations do without.
        from pipeline.desk.why.leaning import leaning

        return replace(found, leans_on=leaning(home, run, zone, time, finals))
    margin = margin_of(period, zone)
    return replace(
        found,
        price_area=tuple(routes(period, zone, same_price=True)),
        parts_eur_mwh=margin[0].parts_eur_mwh if margin else Parts(unexplained=prices["chp"]),
        margin=margin,
        demand_mw=period.zones[zone]["demand_mw"],
        correction_mw=period.zones[zone].get("correction_mw"),
        scarcity_mw=_scarcity_mw(period),
    )


def is_unlearnt(fallback_input: str, detail: str) -> bool:
    """Whether a run's fallback says that it had too few earlier runs for a correction and its bands."""
    return fallback_input == "earlier_runs" and "to learn from" in detail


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
