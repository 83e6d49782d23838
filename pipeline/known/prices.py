"""The cleaned prices of auctions and fuels, with the calendar. The second stage needs no other input."""

from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import LEAST_DOUBT, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import period_minutes
from pipeline.common.periods import clock_positions
from pipeline.common.plausibility.days import quietly
from pipeline.common.plausibility.prices import contradicted_prices
from pipeline.common.working_days import rest_on
from pipeline.known.fuels import FuelCosts, fuel_costs
from pipeline.known.gate import Known
from pipeline.known.screening import Grids, Screening

LEAST_PRICE_HOURS = 23
SHAPE_DAYS = 28
# If all of the last day's prices are wrong in every zone.
_WRONG_DAY_DOUBT = 3.0


@dataclass(frozen=True, eq=False)
class Prices:
    """Arrays have a row for each date, and 24 clock hours or a single value in it. NaN is unknown."""

    market: MarketSettings
    day: date
    lead_days: int
    dates: pd.DatetimeIndex  # the last is the delivery day
    prices: Grids  # for the zones that have recent ones
    early_prices: Grids  # by zone and auction
    # Within each hour of the last weeks: the four quarters' prices less their mean. Empty for a day of hours.
    quarter_shapes: Grids
    rest: Grids  # by zone: 0 on a working day, 1 on a Sunday or a holiday
    fuels: FuelCosts

    @property
    def scale_eur_mwh(self) -> Floats:
        """Prices divided by it can be compared across years of cheap and dear fuel."""
        return self.fuels.gas_plant_eur_mwh[:, None]

    @property
    def common_rest(self) -> Floats:
        """Over the modelled zones, which count by their load."""
        zones = self.market.zones
        return np.average([self.rest[name] for name in zones], 0, [zone.mean_load_mw for zone in zones.values()])

    def last_days(self, days: int) -> Self:
        def cut(part: Any) -> Any:
            if isinstance(part, dict):
                return {key: cut(value) for key, value in part.items()}
            if isinstance(part, FuelCosts):
                return replace(part, **cut(vars(part)))
            return part[-days:] if isinstance(part, np.ndarray | pd.Index) else part

        return replace(self, **{field.name: cut(getattr(self, field.name)) for field in fields(self)})


def read_prices(known: Known, market: MarketSettings, days: int, notes: Notes) -> Prices:
    """From so many days before tomorrow."""
    days, screening = days + known.further_days, Screening(known, market, notes)
    dates = pd.date_range(known.day - timedelta(days), known.day)
    held, early = screening.grids("prices", days), screening.grids("early_prices", days)
    closed = dates.date <= min(known.last_due_day("prices"), known.day - timedelta(1))
    for (zone, _), grid in early.items():
        # A zone outside the coupling, like GB, has an early auction as its own: its past fills the gaps.
        if zone in market.areas and not market.areas[zone].coupled:
            own = held.get(zone, np.nan)
            held[zone] = np.where(np.isnan(own) & closed[:, None], grid, own)
    recent = slice(-market.calibration.days - known.further_days - 1, None)
    prices = {
        zone: held[zone]
        for zone in market.all_zones
        if zone in held and np.isfinite(held[zone][recent]).sum() >= LEAST_PRICE_HOURS
    }
    mended = _mend(prices, market, dates, known.last_due_day("prices"), notes)
    countries, calendar = {zone: market.holiday_country(zone) for zone in market.all_zones}, dates.date
    rests = {country: np.array([[rest_on(country, day)] for day in calendar]) for country in set(countries.values())}
    rest = {zone: rests[country] for zone, country in countries.items()}
    shapes = _quarter_shapes(screening) if period_minutes(known.day) == 15 else {}
    for zone in shapes.keys() & mended.keys():
        shapes[zone][mended[zone][-SHAPE_DAYS - 1 :]] = np.nan
    peaks = [np.fmax.reduce(prices[zone], axis=1) for zone in market.zones if zone in prices]
    fuels = fuel_costs(known, market, pd.DataFrame(peaks, columns=dates, dtype=float).median(), notes)
    return Prices(market, known.day, known.lead_days, dates, prices, early, shapes, rest, fuels)


def _mend(
    prices: Grids, market: MarketSettings, dates: pd.DatetimeIndex, newest: date, notes: Notes
) -> dict[str, np.ndarray]:
    """Replaces the prices that others contradict, and returns those hours. Even if real, they would teach nothing."""
    zones, pairs = list(prices), set(market.border_pairs())
    if not (modelled := np.isin(zones, list(market.zones))).any():
        return {}
    values, borders = np.array(list(prices.values())), np.array([[(a, b) in pairs for b in zones] for a in zones])
    mended = np.zeros(values.shape, bool)
    with quietly():
        findings = list(contradicted_prices(values, borders, modelled))
    for cause, found, stand_in in findings:
        found, mended = found & ~mended, mended | found
        for row, place in np.argwhere(found.any(axis=2)):
            zone, hours, day = zones[row], found[row, place], dates[place].date()
            prices[zone][place, hours] = stand_in[row, place, hours]
            detail = f"{hours.sum()} hours of {day} are {cause}; left out"
            if day >= newest and modelled[row]:
                share = market.zones[zone].mean_load_mw / market.mean_load_mw
                notes.blame("prices", zone, detail, max(LEAST_DOUBT, _WRONG_DAY_DOUBT * share * hours.mean()), day)
            elif day >= newest or (modelled[row] and (newest - day).days < market.calibration.days):
                notes.note("prices", zone, detail)
    return dict(zip(zones, mended, strict=True))


def _quarter_shapes(screening: Screening) -> Grids:
    table = screening.periods("prices", SHAPE_DAYS, 15)
    quarters = table.to_numpy(dtype=float).T.reshape(table.shape[1], len(table) // 4, 4)
    shapes = (quarters - quarters.mean(axis=-1, keepdims=True))[:, clock_positions(table.index[::4])[1]]
    # A day without any shape was stored by the hour and says nothing about quarters.
    shapes[~(np.abs(shapes) > 1e-6).any(axis=(2, 3))] = np.nan
    return dict(zip(table.columns, shapes, strict=True))
