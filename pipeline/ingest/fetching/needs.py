"""What there is to fetch: for a forecast, for an auction's result, or for a range of days."""

from dataclasses import replace
from datetime import date, time, timedelta

from pipeline.common import market_time
from pipeline.common.market_settings import MOST_CALIBRATION_DAYS
from pipeline.ingest.clients.need import YEARLY, Need
from pipeline.ingest.sources.feed_settings import FetchSettings
from pipeline.ingest.vocabulary.markets import EXAA_ZONES
from pipeline.store.inputs.datasets import DATASETS, FUEL_LAG_DAYS, HISTORY_DAYS, OUTAGE_HISTORY_DAYS

# How many days before the newest are fetched again. For the forecasts, that adds today's last version to the history.
_REVISED_DAYS = {"generation": 2, "load_actual": 2, "outages": 2, "load_forecast": 1, "renewable_forecast": 1}
_NEVER_REVISED = ("prices", "early_prices", "net_position", "core_net_position", "fuel_prices")
_EARLY_AUCTION_ZONES = (*EXAA_ZONES, "GB")
# The first of them, EXAA's, closes then on the day before delivery.
_FIRST_EARLY_AUCTION = time(10, 15)
# This near to the auction, nobody waits for a rationed service to answer about the outer zones.
_HURRY = timedelta(hours=2)
_FETCHED_FUELS = ("gas_eur_mwh", "gas_day_ahead_eur_mwh", "co2_eur_t")
_WITH_RESERVOIRS = ("AT", "CH", "FR", "NO_", "SE_")
_OF_CORE = ("flow_based", "transfer_capacity", "long_term_allocation", "allocation_constraint", "core_net_position")


def forecast_needs(settings: FetchSettings, day: date, replay_days: int = 0) -> list[Need]:
    """For a day further ahead: what tomorrow needs, and as much of the days in between as can exist.

    With `replay_days`, also what so many days before it need, but no more history of prices and forecasts.
    """
    today, history = market_time.delivery_day(market_time.now()), timedelta(settings.feeds.history_days)
    nearest = min(day, today + timedelta(1))
    needs = needs_of_day(settings, nearest)
    needs += [Need("reservoir", (zone,), nearest - history, nearest, optional=True) for zone in _reservoirs(settings)]
    earlier = {need: timedelta(replay_days * (need.first > nearest - history)) for need in needs}
    needs = _possible([replace(it, first=it.first - earlier[it], last=it.last + (day - nearest)) for it in needs])
    running = Need("fuel_prices", ("gas_day_ahead_eur_mwh",), today, nearest, stale_from=today, optional=True)
    return [*needs, running] if day > today else needs


def needs_of_day(settings: FetchSettings, day: date) -> list[Need]:
    """Modelled zones come first and outer ones last, so that a deadline cuts what matters least."""
    history = settings.feeds.history_days
    days_back = dict.fromkeys(("prices", "early_prices", "load_forecast", "renewable_forecast"), history)
    days_back |= dict.fromkeys(
        ("generation", "load_actual", "net_position", "core_net_position"), MOST_CALIBRATION_DAYS
    )
    days_back |= {"outages": OUTAGE_HISTORY_DAYS, "fuel_prices": HISTORY_DAYS}
    # Last year's capacities stand in until this year's are out.
    days_back |= dict.fromkeys(YEARLY, 365)
    needs, hurried = [], timedelta(0) < market_time.auction_time(day) - market_time.now() <= _HURRY
    for dataset, subject in _subjects(settings):
        last = day + timedelta(-FUEL_LAG_DAYS if dataset == "fuel_prices" else DATASETS[dataset].known_through or 0)
        first = day - timedelta(days_back.get(dataset, 0))
        stale_from = None if dataset in _NEVER_REVISED else last - timedelta(_REVISED_DAYS.get(dataset, 0))
        modelled = not subject or subject[0] in settings.market.zones
        urgent = modelled and dataset in ("prices", "load_forecast", "flow_based")
        outer = bool(subject) and subject[0] in settings.market.outer_zones
        optional = outer or subject == ("GB",) or dataset == "load_actual"
        needs.append(
            Need(dataset, subject, first, last, stale_from, urgent, sparing=outer and hurried, optional=optional)
        )
    return needs


def auction_needs(settings: FetchSettings, day: date) -> list[Need]:
    market = settings.market
    needs = (Need("prices", (zone,), day, day, urgent=zone in market.zones) for zone in market.all_zones)
    return _possible([replace(need, optional=need.label in market.outer_zones) for need in needs])


def range_needs(settings: FetchSettings, first: date, last: date) -> list[Need]:
    """Everything that is published about these days, whether or not it is held."""
    market = settings.market
    more: list[tuple[str, tuple[str, ...]]] = [("load_actual", (zone,)) for zone in market.zones]
    more += [("reservoir", (zone,)) for zone in _reservoirs(settings)]
    more += [("scheduled_exchange", pair) for pair in market.border_pairs() if set(pair) & set(market.zones)]
    # Net positions tell what crossed the coupled borders; only the others need meters.
    metered = [pair for pair in market.border_pairs() if not all(market.areas[end].coupled for end in pair)]
    more += [("physical_flow", (a, b)) for a, b in metered if a in market.zones and (a < b or b not in market.zones)]
    return _possible(
        [
            Need(
                dataset,
                subject,
                first,
                last,
                urgent=dataset == "prices" and subject[0] in market.zones,
                outright=True,
                optional=dataset == "reservoir" or subject == ("GB",),
            )
            for dataset, subject in dict.fromkeys([*_subjects(settings), *more])
        ]
    )


def _reservoirs(settings: FetchSettings) -> list[str]:
    return [zone for zone in settings.market.all_zones if zone.startswith(_WITH_RESERVOIRS)]


def _subjects(settings: FetchSettings) -> list[tuple[str, tuple[str, ...]]]:
    market = settings.market
    core = set(market.flow_based.zones)
    by_zone = dict.fromkeys(("prices", "load_forecast", "renewable_forecast"), tuple(market.all_zones))
    by_zone |= dict.fromkeys(("generation", "net_position", "outages", *YEARLY), tuple(market.zones))
    by_zone["load_actual"] = tuple(market.mended_zones)
    by_zone["early_prices"] = tuple(zone for zone in _EARLY_AUCTION_ZONES if zone in market.areas)
    subjects: list[tuple[str, tuple[str, ...]]] = [(name, (zone,)) for name, zones in by_zone.items() for zone in zones]
    # Inside Core the domain takes the place of transfer capacities.
    subjects += [("transfer_capacity", pair) for pair in market.border_pairs() if not set(pair) <= core]
    subjects += [(name, ()) for name in _OF_CORE]
    return subjects + [("fuel_prices", (column,)) for column in _FETCHED_FUELS]


def _possible(needs: list[Need]) -> list[Need]:
    """The needs cut back to the days about which anything can have been published by now."""
    now = market_time.now()
    today = market_time.delivery_day(now)
    auction_closed = now >= market_time.auction_time(today + timedelta(1))
    possible = []
    for need in needs:
        through = DATASETS[need.dataset].known_through
        if need.dataset == "fuel_prices" or through == -2:
            # Today's fuel prices and output are still moving.
            need = replace(need, last=min(need.last, today - timedelta(1)))
        elif need.dataset == "early_prices":
            closed = now.astimezone(market_time.BRUSSELS).time() >= _FIRST_EARLY_AUCTION
            need = replace(need, last=min(need.last, today + timedelta(closed)))
        elif through is not None:
            need = replace(need, last=min(need.last, today + timedelta(through == 0 or auction_closed)))
        if need.first <= need.last:
            possible.append(need)
    return possible
