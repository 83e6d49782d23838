"""A forecast's inputs: read through the gate, screened and filled once. It is a plain value, with no way back."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import POOR_DOUBT, Fallback, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.plausibility.days import WRONG_SIZE
from pipeline.common.working_days import public_holidays
from pipeline.known.cross_checks import check_outages, is_sound_domain, sound_capacities, wrong_capacities
from pipeline.known.forecasts import Forecasts, read_forecasts
from pipeline.known.gate import Known
from pipeline.known.mending import mended, outturns_mw
from pipeline.known.outages import Outage, read_outages
from pipeline.known.prices import Prices, read_prices
from pipeline.known.screening import Grids, Screening
from pipeline.known.units import Units, listed_units
from pipeline.known.window import Window

# What a day's own fits and its case read. The weekly fits read more.
RECENT_DAYS = 112

_LEAST_GENERATION_HOURS, _STALE_GENERATION_DAYS, _LATE_GENERATION_DAYS = 48, 14, 1
_FULL_HISTORY_DAYS = 14
# If every zone lacks it: the doubt for each day of missing prices, and for having next to no history.
_STALE_PRICES_DOUBT, _NO_HISTORY_DOUBT = 0.26, 0.5
_RESERVOIR_DELAY_DAYS = 10
_LIMITS = ("transfer_capacity", "long_term_allocation", "allocation_constraint")


@dataclass(frozen=True, eq=False)
class Inputs(Prices):
    window: Window
    forecasts: Forecasts
    generation_mw: Grids  # by zone and technology, for the series that are recent enough to use
    net_position_mw: Grids
    core_net_position_mw: Grids
    transfer_capacity_mw: Grids
    reservoir_mwh: Grids  # one value a day, without gaps
    limits_mw: dict[str, Grids]  # by dataset: the network's published limits in each period of the case
    domain: pd.DataFrame  # the day's flow-based rows
    last_domain: pd.DataFrame
    overdue: frozenset[str]  # the network's datasets whose absence on the day is worth a warning
    outages: tuple[Outage, ...]
    units: Units
    efficiencies: dict[str, float]  # by a unit's code
    installed_capacity: pd.DataFrame
    reference_ntc: pd.DataFrame
    fallbacks: tuple[Fallback, ...]
    # A scenario's: by zone, a factor on its statistical forecasts and an amount to add, each by clock hour.
    supposed_prices: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)

    def residual_share(self, *zones: str) -> Floats:
        """Of some modelled zones together: load less wind and solar, over their mean load."""
        mean_load_mw = sum(self.market.zones[zone].mean_load_mw for zone in zones)
        return np.sum([self.forecasts.residual_mw(zone) for zone in zones], axis=0) / mean_load_mw

    def hourly_mw(self, kind: str, zone: str) -> Floats:
        """Load, wind or solar over the window. Zero if it is never published, as the run notes."""
        if (grid := self.forecasts.mw.get((kind, zone))) is None:
            return np.zeros(len(self.window.hours))
        return self.window.continued(grid).clip(min=0)

    def period_mw(self, kind: str, zone: str) -> Floats:
        """The same by period: real ones where they are held, and elsewhere a slope through each hour."""
        by_hour_mw = self.hourly_mw(kind, zone)
        shaped_mw = self.window.steps(by_hour_mw) * self.forecasts.period_shapes.get((kind, zone), np.nan)
        return np.where(np.isfinite(shaped_mw), shaped_mw, self.window.ramps(by_hour_mw).clip(min=0))

    def past_prices(self, area: str) -> Floats:
        """Over the window, NaN where unknown."""
        return self.window.over(area_price(self.market, area, self.prices))

    def last_days(self, days: int) -> Self:
        return replace(super().last_days(days), forecasts=self.forecasts.last_days(days))


def area_price(market: MarketSettings, area: str, prices: Grids) -> Floats:
    """An area that publishes no price takes the mean of the areas beside it, else of the modelled zones."""
    if area in prices:
        return prices[area]
    beside = [other for first, other in market.border_pairs() if first == area and other in prices]
    others = np.ma.masked_invalid([prices[other] for other in beside or market.zones if other in prices])
    return np.asarray(others.mean(axis=0).filled(np.nan))


def read_inputs(known: Known, market: MarketSettings, days: int = RECENT_DAYS, hourly: bool = False) -> Inputs:
    """From so many days before tomorrow. With `hourly`, a day of quarter-hours is taken by the hour."""
    notes, window = Notes(), Window(known.day, market, known.further_days, 60 if hourly else None)
    screening, installed = Screening(known, market, notes), sound_capacities(known.installed_capacity(), market, notes)
    capacity_mw = {(it.zone, it.technology): it.capacity_mw for it in installed.sort_values("year").itertuples()}
    forecasts = read_forecasts(known, market, days, capacity_mw, window, notes)
    prices = read_prices(known, market, days, notes)
    prices = replace(prices, quarter_shapes={}) if hourly else prices
    _check_prices(known, prices, window, notes)
    held_mw = screening.grids("generation", window.days) if market.calibration.enabled else None
    if held_mw is not None:
        forecasts = mended(forecasts, outturns_mw(screening.grids("load_actual", window.days), held_mw), prices, notes)
    domain, last_domain = known.flow_based_domain(), known.last_domain
    if not is_sound_domain(domain):
        notes.blame("flow_based", None, f"{known.day} is {WRONG_SIZE}; left out", POOR_DOUBT, known.day)
        domain = domain.iloc[:0]
    transfer_mw = screening.grids("transfer_capacity", window.days)
    limits_mw = {name: _by_period(known.series(name, 1, window.minutes), window) for name in _LIMITS}
    for direction in wrong_capacities(transfer_mw, market, known.day, notes):
        del limits_mw["transfer_capacity"][direction]
    left = tuple((name, *station) for name, zone in market.zones.items() for station in zone.out_of_market.items())
    overdue = {"transfer_capacity": known.is_due("transfer_capacity"), "flow_based": known.is_due("flow_based")}
    overdue["flow_based"] = overdue["flow_based"] and domain.empty and known.held_lately("flow_based")
    for zone in market.zones:
        if not public_holidays(market.holiday_country(zone), known.day.year):
            detail = "none known for its `country` setting; only weekends count as days of rest"
            notes.note("holidays", zone, detail)
    outages = read_outages(known.outages(), window)
    units = known.snapshot.home.cached(listed_units, 4)(known.unit_lists, tuple(market.zones), left)
    check_outages(outages, units, market, window, notes)
    generation_mw = {} if held_mw is None else _recent_generation(known, market, held_mw, window, notes)
    _note_guessed_availability(market, outages, generation_mw, notes)
    if (largest := market.largest_zones[0]) not in (net_position_mw := screening.grids("net_position", window.days)):
        notes.note("net_position", largest, "none held; exchanges are inferred")
    return Inputs(
        **vars(prices),
        window=window,
        forecasts=forecasts,
        generation_mw=generation_mw,
        net_position_mw=net_position_mw,
        core_net_position_mw=screening.grids("core_net_position", window.days),
        transfer_capacity_mw=transfer_mw,
        reservoir_mwh=_reservoirs_mwh(screening.grids("reservoir", days + known.further_days)),
        limits_mw=limits_mw,
        domain=domain,
        last_domain=last_domain if is_sound_domain(last_domain) else last_domain.iloc[:0],
        overdue=frozenset(name for name, is_due in overdue.items() if is_due),
        outages=outages,
        units=units,
        efficiencies=known.unit_performance().set_index("eic")["efficiency"].dropna().to_dict(),
        installed_capacity=installed,
        reference_ntc=known.reference_ntc(),
        fallbacks=tuple(notes.fallbacks),
    )


def _reservoirs_mwh(grids: Grids) -> Grids:
    """A weekly level is dated by the start of its week but published after its end, so it counts from then."""
    levels = {zone: pd.Series(grid[:, 0]).shift(_RESERVOIR_DELAY_DAYS) for zone, grid in grids.items()}
    # No season takes a level this far from the usual, but another unit does.
    levels = {zone: it.where((it / it.median()).between(0.05, 20)).ffill().bfill() for zone, it in levels.items()}
    return {zone: level.to_numpy()[:, None] for zone, level in levels.items() if level.notna().all()}


def _by_period(table: pd.DataFrame, window: Window) -> Grids:
    return dict(zip(table.columns, table.reindex(window.times).to_numpy(dtype=float).T, strict=True))


def _check_prices(known: Known, prices: Prices, window: Window, notes: Notes) -> None:
    market = prices.market
    if not prices.prices.keys() & market.zones.keys():
        raise MissingInputError(
            f"prices: no auction result in the {window.days} days before {window.day}; import or fetch them"
        )
    for area in market.areas:
        if area not in prices.prices:
            notes.note("prices", area, "none held; took the price of the zones beside it")
        elif area in market.zones:
            days = np.flatnonzero(np.isfinite(prices.prices[area][-window.days - 1 :]).sum(axis=1) >= 12)
            last, share = (
                window.dates[days.max(initial=0)].date(),
                market.zones[area].mean_load_mw / market.mean_load_mw,
            )
            if (days_behind := (known.last_due_day("prices") - last).days) > 0:
                doubt = _STALE_PRICES_DOUBT * days_behind * share
                notes.warn("prices", area, f"none since {last}; calibrated on older days", doubt)
            elif len(days) < (wanted := min(_FULL_HISTORY_DAYS, market.calibration.days)):
                doubt = _NO_HISTORY_DOUBT * (1 - len(days) / wanted) * share
                notes.warn("prices", area, f"only {len(days)} recent days held; the calibration is weak", doubt)


def _note_guessed_availability(
    market: MarketSettings, outages: tuple[Outage, ...], output_mw: Grids, notes: Notes
) -> None:
    observed = {zone for zone, technology in output_mw if not technology.startswith(("wind", "solar"))}
    for zone in (zone for zone in market.zones if not any(it.zone == zone for it in outages)):
        if zone in observed:
            notes.note("outages", zone, "none known; availability follows recent generation")
        else:
            notes.warn("outages", zone, "no outages or recent generation; availability is a guess")


def _recent_generation(known: Known, market: MarketSettings, grids: Grids, window: Window, notes: Notes) -> Grids:
    unusable = "no recent output by technology; used outages and typical availability"
    for name, zone in market.zones.items():
        held = np.asarray(np.isfinite([grid for (own, _), grid in grids.items() if own == name]).any(axis=0))
        if held.sum() < _LEAST_GENERATION_HOURS:
            notes.note("generation", name, unusable)
            continue
        last = window.dates[held.any(axis=1)][-1].date()
        if (days_behind := (known.last_due_day("generation") - last).days) > _LATE_GENERATION_DAYS:
            doubt = _NO_HISTORY_DOUBT * min(1, days_behind / _STALE_GENERATION_DAYS) * zone.mean_load_mw
            usable = (known.moment.day - last).days < _STALE_GENERATION_DAYS - 2
            detail = f"none since {last}; calibrated on older days" if usable else unusable
            notes.warn("generation", name, detail, usable * doubt / market.mean_load_mw)
    first = max(0, market.calibration.days - _STALE_GENERATION_DAYS)
    return {
        key: grid
        for key, grid in grids.items()
        if key[0] in market.zones and np.isfinite(grid[first:]).sum() >= _LEAST_GENERATION_HOURS
    }
