"""What the estimates of a day share: its window, its settings and the recent past."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.estimate.shared.outages import Outage, read_outages
from pipeline.estimate.shared.window import Window
from pipeline.known.auctions import auction_prices
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import LEAST_PRICE_HOURS, ClockTable
from pipeline.known.forecasts import Forecasts
from pipeline.known.fuels import FuelCosts
from pipeline.known.gate import Known
from pipeline.known.rest_days import zones_without_holidays

_LEAST_GENERATION_HOURS = 48
_STALE_GENERATION_DAYS = 14
_FULL_HISTORY_DAYS = 14
_LATE_GENERATION_DAYS = 1
# If every zone lacks it: the doubt for each day of missing prices, and for having next to no history.
_STALE_PRICES_DOUBT, _NO_HISTORY_DOUBT = 0.26, 0.5


@dataclass(frozen=True, eq=False)
class History:
    known: Known
    market: MarketSettings
    window: Window
    notes: Notes
    forecasts: Forecasts
    table: ClockTable
    outages: list[Outage]
    prices: dict[str, Floats]  # by area, over the window, NaN where unknown
    generation_mw: dict[tuple[str, str], Floats]  # by zone and technology, likewise; only series fit for use

    @property
    def fuels(self) -> FuelCosts:
        return self.table.fuels

    def daily(self, values: Floats) -> Floats:
        """From one value a day, ending with the delivery day, to the window's hours."""
        return values[..., -self.window.days - 1 :][..., self.window.day_index]


def read_history(inputs: CleanInputs) -> History:
    known, market, notes = inputs.known, inputs.market, Notes(list(inputs.fallbacks))
    window = Window(known.day, market)
    prices = auction_prices(known, market, window.days).reindex(window.hours, columns=list(market.areas))
    _check_prices(known, market, prices[list(market.zones)], window, notes)
    generation = window.read(known, "generation") if market.calibration.enabled else pd.DataFrame()
    recent = window.day_index >= window.days - _STALE_GENERATION_DAYS
    generation_mw = {
        key: series.to_numpy()
        for key, series in generation.items()
        if key[0] in market.zones and series[recent].count() >= _LEAST_GENERATION_HOURS
    }
    if market.calibration.enabled:
        _check_generation(known, market, generation, window, notes)
    held = {
        area: series.to_numpy(dtype=float) for area, series in prices.items() if series.count() >= LEAST_PRICE_HOURS
    }
    by_area = {area: held[area] if area in held else stand_in_price(market, area, held) for area in market.areas}
    for area in market.areas:
        if area not in held:
            notes.note("prices", area, "none held; took the price of the zones beside it")
    for zone in zones_without_holidays(market, known.day.year):
        notes.note("holidays", zone, "none known for its `country` setting; only weekends count as days of rest")
    outages = read_outages(known, window)
    return History(known, market, window, notes, inputs.forecasts, inputs.table, outages, by_area, generation_mw)


def stand_in_price(market: MarketSettings, area: str, prices: dict[str, Floats]) -> Floats:
    """For an area that publishes no price: the mean of the areas beside it, else of the modelled zones."""
    beside = [other for first, other in market.border_pairs() if first == area and other in prices]
    return (
        np.ma.masked_invalid([prices[other] for other in beside or market.zones if other in prices])
        .mean(axis=0)
        .filled(np.nan)
    )


def _check_prices(known: Known, market: MarketSettings, prices: pd.DataFrame, window: Window, notes: Notes) -> None:
    if prices.count().max() < LEAST_PRICE_HOURS:
        raise MissingInputError(
            f"prices: no auction result in the {window.days} days before {window.day}; import or fetch them"
        )
    for zone, series in prices.items():
        days = np.flatnonzero(window.by_day(series.to_numpy(), "count") >= 12)
        if not len(days):
            continue
        last, share = window.dates[days[-1]].date(), market.zones[zone].mean_load_mw / market.mean_load_mw
        if (days_behind := (known.last_due_day("prices") - last).days) > 0:
            doubt = _STALE_PRICES_DOUBT * days_behind * share
            notes.warn("prices", zone, f"none since {last}; calibrated on older days", doubt)
        elif len(days) < (wanted := min(_FULL_HISTORY_DAYS, window.days + 1 - known.lead_days)):
            doubt = _NO_HISTORY_DOUBT * (1 - len(days) / wanted) * share
            notes.warn("prices", zone, f"only {len(days)} recent days held; the calibration is weak", doubt)


def _check_generation(known: Known, market: MarketSettings, table: pd.DataFrame, window: Window, notes: Notes) -> None:
    unusable = "no recent output by technology; used outages and typical availability"
    for name, zone in market.zones.items():
        held = table.loc[:, table.columns.get_level_values("zone") == name].notna().any(axis="columns").to_numpy()
        if held.sum() < _LEAST_GENERATION_HOURS:
            notes.note("generation", name, unusable)
            continue
        last = window.dates[window.day_index[held][-1]].date()
        if (days_behind := (known.last_due_day("generation") - last).days) > _LATE_GENERATION_DAYS:
            doubt = _NO_HISTORY_DOUBT * min(1, days_behind / _STALE_GENERATION_DAYS) * zone.mean_load_mw
            usable = (window.day - last).days < _STALE_GENERATION_DAYS - 1
            detail = f"none since {last}; calibrated on older days" if usable else unusable
            notes.warn("generation", name, detail, doubt / market.mean_load_mw)
