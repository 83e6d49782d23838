"""Hydro, which answers the price relative to the value of its water; and biomass and other plant, which are flat."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats, StorageUnit
from pipeline.estimate.plant.offers import INFLEXIBLE_BID_EUR_MWH, Offer, SupplyCurve
from pipeline.known.inputs import Inputs
from pipeline.known.outages import total_lost_mw

RESERVOIR = "hydro_reservoir"

_WATER_VALUE_HALF_LIFE_DAYS = 7
_LEAST_WATER_VALUE = 0.15  # of a gas plant's cost
# By how many percent water gets dearer when the reservoirs hold one percent less. It is our own assumption.
LEVEL_ELASTICITY = 0.5
_FIT_DAYS, _MIDSUMMER_DAY = 21, 180
_INFLOW_HALF_LIFE_DAYS = 2
# Output also follows later markets, so a fit on day-ahead prices understates how far it answers them.
_SWING_FACTOR = 1.3
# This share of the reservoirs' swing has a fixed budget for the day, in parts that last for so many hours.
_BUDGETED_SHARE, _BUDGET_HOURS = 0.7, (4, 12, 20)


@dataclass(frozen=True, eq=False)
class HydroFit:
    """Sizes are shares of the available capacity, or MW for plant whose capacity is not known."""

    water_value: Floats  # for each day from the window's first, over a gas plant's cost and at a level of 1
    multiples: Floats  # of the water value, one a step
    base: Floats  # for each day likewise: what runs at any price
    swing: float


def fit_hydro(inputs: Inputs, zone: str, technology: str, capacity_mw: Floats) -> HydroFit:
    window, prices = inputs.window, inputs.past_prices(zone)
    unit_value = _unit_value_eur_mwh(inputs, zone, technology)
    usual = _fading(window.by_day(prices / unit_value), _WATER_VALUE_HALF_LIFE_DAYS).shift(1).bfill().to_numpy()
    floor = _LEAST_WATER_VALUE * inputs.fuels.gas_plant_eur_mwh[-len(usual) :] / window.by_day(unit_value)[:, 0]
    water_value = np.maximum(usual, floor)
    relative_price = prices / (window.carried(water_value) * unit_value)
    recent = np.isfinite(relative_price) & (window.day_index >= window.days - _FIT_DAYS)
    count = 12 if technology == RESERVOIR else 4 if technology.startswith("hydro") else 1
    quantiles = (np.arange(count) + 0.5) / count
    multiples = np.quantile(relative_price[recent], quantiles) if recent.any() else 0.5 + quantiles
    if (grid_mw := inputs.generation_mw.get((zone, technology))) is not None:
        size_mw = _size_mw(inputs, zone, technology, capacity_mw)
        output = window.over(grid_mw) / np.where(size_mw > 0, size_mw, np.nan)
        in_merit = np.where(np.isnan(relative_price), 0.5, (relative_price > multiples[:, None]).mean(axis=0))
        if technology == RESERVOIR:
            in_merit += _BUDGETED_SHARE * (_budget_use(inputs, zone).mean(axis=0) - in_merit)
        seen, swing = recent & np.isfinite(output), 0.0
        if technology.startswith("hydro") and seen.sum() >= 24 and in_merit[seen].std() > 0.01:
            swing = max(0.0, np.polyfit(in_merit[seen], output[seen], 1)[0]) * _SWING_FACTOR
        base = _fading(window.by_day(output - swing * in_merit), _INFLOW_HALF_LIFE_DAYS).bfill().to_numpy()
        if np.isfinite(base).all():
            return HydroFit(water_value, multiples, base.clip(min=0), swing)
    low, high = np.array(inputs.market.typical_shares(zone, technology)) * capacity_mw.any()
    # Alpine rivers follow the melting snow.
    season = inputs.market.zones[zone].river_season_share * technology.startswith("hydro")
    melt = np.cos(2 * np.pi * (window.dates.day_of_year.to_numpy() - _MIDSUMMER_DAY) / 365)
    return HydroFit(water_value, multiples, low * (1 + season * melt), max(0.0, high - low))


def hydro_offers(fitted: HydroFit, inputs: Inputs, zone: str, technology: str, capacity_mw: Floats) -> SupplyCurve:
    window, size_mw, count = inputs.window, _size_mw(inputs, zone, technology, capacity_mw), len(fitted.multiples)
    swing = fitted.swing * (1 - _BUDGETED_SHARE * (technology == RESERVOIR))
    sizes_mw = np.vstack([window.carried(fitted.base) * size_mw, np.tile(swing / count * size_mw, (count, 1))])
    bids = (
        fitted.multiples[:, None] * window.carried(fitted.water_value) * _unit_value_eur_mwh(inputs, zone, technology)
    )
    bids = np.vstack([np.full(len(window.hours), INFLEXIBLE_BID_EUR_MWH), bids])
    return SupplyCurve(zone, technology, Offer(technology), sizes_mw, bids)


def budgeted_water(
    fitted: HydroFit, inputs: Inputs, zone: str, capacity_mw: Floats
) -> tuple[list[StorageUnit], Floats]:
    """The water that is released whatever the day's prices, in its dearest hours; and what it gave at past prices."""
    window = inputs.window
    part_mw = _BUDGETED_SHARE * fitted.swing / len(_BUDGET_HOURS) * _size_mw(inputs, zone, RESERVOIR, capacity_mw)
    power_mw, units = round(float(part_mw[window.today].mean()), 1), []
    for part, hours in enumerate(_BUDGET_HOURS if power_mw >= 1 else ()):
        budget = round(power_mw * len(window.times) * hours / 24, 1)
        units.append(
            StorageUnit(f"{zone} {RESERVOIR} budget {part + 1}", zone, power_mw, 0.0, budget, budget, 0.0, 1.0, 1.0)
        )
    return units, part_mw * _budget_use(inputs, zone).sum(axis=0)


def _budget_use(inputs: Inputs, zone: str) -> Floats:
    """Parts by hours: whether the hour was among the dearest of its day."""
    places = np.argsort(np.argsort(-inputs.window.by_day(inputs.past_prices(zone)), axis=1), axis=1)
    return np.array([inputs.window.over((0.5 + (hours - 0.5 - places) / 4).clip(0, 1)) for hours in _BUDGET_HOURS])


def _unit_value_eur_mwh(inputs: Inputs, zone: str, technology: str) -> Floats:
    """What the water value is measured in. It rises with the price of fuel, and as the reservoirs empty."""
    value = inputs.fuels.gas_plant_eur_mwh[-inputs.window.days - 1 :]
    if technology == RESERVOIR and zone in inputs.reservoir_mwh:
        stored_mwh = inputs.reservoir_mwh[zone][-len(value) :, 0].clip(min=1)
        value = value * (stored_mwh[0] / stored_mwh).clip(0.25, 4) ** LEVEL_ELASTICITY
    return inputs.window.daily(value)


def _size_mw(inputs: Inputs, zone: str, technology: str, capacity_mw: Floats) -> Floats:
    """The capacity, less the outages beyond the usual ones. Fits are relative to it, so a closure counts on its day."""
    lost_mw = total_lost_mw(inputs.outages, inputs.window, zone, technology)
    unusual_mw = lost_mw - np.median(lost_mw[inputs.window.past])
    return (capacity_mw - unusual_mw).clip(min=0) if capacity_mw.any() else np.ones(len(lost_mw))


def _fading(grid: Floats, half_life_days: float) -> pd.Series:
    """Of each day's mean."""
    held = np.isfinite(grid).sum(axis=1)
    return pd.Series(np.nansum(grid, axis=1) / np.where(held, held, np.nan)).ewm(halflife=half_life_days).mean()
