"""Supply curves for nuclear, hydro, biomass, wind, solar and scarcity."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.day.fleet import in_service, installed_capacity_mw
from pipeline.day.forecasts import Forecasts
from pipeline.day.history import History
from pipeline.day.model import Offer
from pipeline.day.outages import total_lost_mw
from pipeline.day.steps import Steps, bid_steps
from pipeline.settings.market import on_day

_INFLEXIBLE_BID_EUR_MWH = -400.0

# With outages but no output to go by, this much of the standing capacity is taken to run.
_NUCLEAR_RUNNING_SHARE = 0.95
_NUCLEAR_PEAK_DAYS = 2
# The share that follows prices is drawn to this value, with the weight of so many hours out of merit.
_NUCLEAR_FLEXIBLE_SHARE, _NUCLEAR_PULL_HOURS = 0.15, 3
_NUCLEAR_MOST_FLEXIBLE_SHARE = 0.5

_WATER_VALUE_HALF_LIFE_DAYS = 3
_LEAST_WATER_VALUE = 0.15  # of a gas plant's cost
_WATER_FIT_DAYS = 21
_INFLOW_HALF_LIFE_DAYS = 2
# Output also follows later markets, so a fit on day-ahead prices understates how far it answers them.
_SWING_FACTOR = 1.3


def convex_supply(history: History, forecasts: Forecasts) -> list[Steps]:
    market, window = history.market, history.window
    capacities = _capacities_mw(history)
    curves = []
    for name, zone in market.zones.items():
        level = _price_level(history, name)
        for technology in market.typical_output:
            capacity_mw = capacities.get((name, technology), np.zeros(len(window.hours)))
            if not capacity_mw.any() and (name, technology) not in history.generation_mw:
                continue
            if technology == "nuclear":
                curves.append(_nuclear(history, name, capacity_mw))
            else:
                curves.append(_water_valued(history, name, technology, capacity_mw, level))
        for kind, bids in (("wind", market.wind_bids), ("solar", market.solar_bids)):
            hourly_mw, period_mw = forecasts.over(window, kind, name), forecasts.periods(window, kind, name)
            curves.append(bid_steps(name, kind, Offer(kind), bids, hourly_mw, period_mw))
        multiples, shares = np.array(market.scarcity_bids, dtype=float).reshape(-1, 2).T[:, :, None]
        prices = multiples * history.daily(history.fuels.gas_plant_eur_mwh)
        curves.append(Steps(name, "scarcity", Offer("scarcity"), shares * zone.mean_load_mw + 0 * prices, prices))
    return curves


def _capacities_mw(history: History) -> dict[tuple[str, str], Floats]:
    """Over the window: the user's own units, else the settings, which are dated, else this year's published total."""
    market, dates = history.market, history.window.dates
    daily = {key: np.full(len(dates), mw) for key, mw in installed_capacity_mw(history.known).items()}
    for name, zone in market.zones.items():
        for technology, capacity_mw in zone.capacity_mw.items():
            daily[name, technology] = np.array([on_day(capacity_mw, day) for day in dates.date], dtype=float)
    units = history.known.units()
    own = units[(units["source"] == "own") & units["technology"].isin(list(market.typical_output))]
    for key, rows in own.groupby(["zone", "technology"]):
        daily[key] = np.array([in_service(rows, day)["capacity_mw"].sum() for day in dates.date])
    return {key: history.daily(values) for key, values in daily.items() if key[0] in market.zones}


def _price_level(history: History, zone: str) -> Floats:
    """For each hour, the usual price of the days before it, moved by the change in fuel prices since."""
    gas_plant = history.fuels.gas_plant_eur_mwh[-history.window.days - 1 :]
    ratio = pd.Series(history.window.by_day(history.prices[zone], "mean") / gas_plant)
    usual = ratio.ewm(halflife=_WATER_VALUE_HALF_LIFE_DAYS).mean().shift(1).bfill().clip(lower=_LEAST_WATER_VALUE)
    return history.daily(usual.to_numpy() * gas_plant)


def _nuclear(history: History, zone: str, capacity_mw: Floats) -> Steps:
    lost_mw = total_lost_mw(history.outages, history.window, zone, "nuclear")
    standing_mw = (capacity_mw - lost_mw).clip(min=0)
    prices = np.array(history.market.nuclear_bids)[:, None] * history.daily(history.fuels.gas_plant_eur_mwh)
    if (output_mw := history.generation_mw.get((zone, "nuclear"))) is None:
        low, high = history.market.typical_output["nuclear"]
        available_mw = standing_mw * (_NUCLEAR_RUNNING_SHARE if lost_mw.any() else high)
        flexible_share = max(0.0, 1 - low / high) if high else 0.0
    else:
        available_mw = _shown_available_mw(history, output_mw, standing_mw)
        seen = np.isfinite(output_mw) & np.isfinite(history.prices[zone])
        out_of_merit_mw = ((prices > history.prices[zone]).mean(axis=0) * available_mw)[seen]
        pull = _NUCLEAR_PULL_HOURS * available_mw.mean() ** 2 + 1
        explained = out_of_merit_mw @ (available_mw - output_mw)[seen] + pull * _NUCLEAR_FLEXIBLE_SHARE
        flexible_share = np.clip(
            explained / (out_of_merit_mw @ out_of_merit_mw + pull), 0, _NUCLEAR_MOST_FLEXIBLE_SHARE
        )
    shares = np.append(1 - flexible_share, np.full(len(prices), flexible_share / len(prices)))[:, None]
    return Steps(zone, "nuclear", Offer("nuclear"), shares * available_mw, _above_inflexible(prices))


def _shown_available_mw(history: History, output_mw: Floats, standing_mw: Floats) -> Floats:
    """Recent peaks show what was available; closures and announced outages move it from there."""
    shortfall_mw = pd.Series(history.window.by_day(output_mw - standing_mw, "max"))
    least_mw = shortfall_mw.rolling(_NUCLEAR_PEAK_DAYS, min_periods=1).max().where(shortfall_mw.notna()).ffill().bfill()
    return (standing_mw + history.daily(least_mw.to_numpy())).clip(min=0)


def _water_valued(history: History, zone: str, technology: str, capacity_mw: Floats, level: Floats) -> Steps:
    """Output that rises with the price relative to its usual level, as far as it recently did."""
    window = history.window
    relative_price = history.prices[zone] / level
    recent = np.isfinite(relative_price) & (window.day_index >= window.days - _WATER_FIT_DAYS)
    count = 12 if technology == "hydro_reservoir" else 4
    quantiles = (np.arange(count) + 0.5) / count
    multiples = np.quantile(relative_price[recent], quantiles) if recent.any() else 0.5 + quantiles
    low_mw, high_mw = (share * capacity_mw for share in history.market.typical_output[technology])
    if (output_mw := history.generation_mw.get((zone, technology))) is not None:
        in_merit = np.where(np.isnan(relative_price), 0.5, (relative_price > multiples[:, None]).mean(axis=0))
        seen = recent & np.isfinite(output_mw)
        swing_mw = 0.0
        if technology.startswith("hydro") and seen.sum() >= 24 and in_merit[seen].std() > 0.01:
            swing_mw = max(0.0, np.polyfit(in_merit[seen], output_mw[seen], 1)[0]) * _SWING_FACTOR
        base_mw = pd.Series(window.by_day(output_mw - swing_mw * in_merit, "mean"))
        low_mw = history.daily(base_mw.ewm(halflife=_INFLOW_HALF_LIFE_DAYS).mean().bfill().to_numpy()).clip(min=0)
        high_mw = low_mw + swing_mw
    sizes_mw = np.vstack([low_mw, np.tile((high_mw - low_mw).clip(min=0) / count, (count, 1))])
    return Steps(zone, technology, Offer(technology), sizes_mw, _above_inflexible(multiples[:, None] * level))


def _above_inflexible(prices: Floats) -> Floats:
    return np.vstack([np.full(prices.shape[1], _INFLEXIBLE_BID_EUR_MWH), prices])
