"""Supply curves for nuclear, hydro, biomass, wind, solar and scarcity."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.day.fleet import installed_capacity_mw
from pipeline.day.forecasts import Forecasts
from pipeline.day.history import History
from pipeline.day.model import Offer
from pipeline.day.outages import total_lost_mw
from pipeline.day.steps import Steps, bid_steps
from pipeline.day.tune import T
from pipeline.settings.market import on_day

_INFLEXIBLE_BID_EUR_MWH = -400.0
_NUCLEAR_AUXILIARY_SHARE = 0.05


def convex_supply(history: History, forecasts: Forecasts) -> list[Steps]:
    market, window = history.market, history.window
    capacities = _capacities_mw(history)
    curves = []
    for name, zone in market.zones.items():
        level = _price_level(history, name)
        for technology in market.typical_output:
            capacity_mw = capacities.get((name, technology), np.zeros(len(window.hours)))
            if technology == "nuclear":
                curves.append(_nuclear(history, name, capacity_mw))
            elif capacity_mw.any() or (name, technology) in history.generation_mw:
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
            daily[name, technology] = np.array([on_day(capacity_mw, day) for day in dates.date])
    units = history.known.units()
    for key, rows in units[units["source"] == "own"].groupby(["zone", "technology"]):
        absent = [(rows["commissioned"] > day) | (rows["retired"] <= day) for day in dates]
        daily[key] = ~np.array(absent) @ rows["capacity_mw"].to_numpy()
    return {key: history.daily(values) for key, values in daily.items() if key[0] in market.zones}


def _price_level(history: History, zone: str) -> Floats:
    """For each hour, the usual price of the days before it, moved by the change in fuel prices since."""
    gas_plant = history.fuels.gas_plant_eur_mwh[-history.window.days - 1 :]
    ratio = pd.Series(history.window.by_day(history.prices[zone], "mean") / gas_plant)
    usual = ratio.ewm(halflife=T("whl", 3)).mean().shift(1).bfill().fillna(1.0).clip(lower=0.15)
    return history.daily(usual.to_numpy() * gas_plant)


def _nuclear(history: History, zone: str, capacity_mw: Floats) -> Steps:
    window = history.window
    lost_mw = total_lost_mw(history.outages, window, zone, "nuclear")
    standing_mw = (capacity_mw - lost_mw).clip(min=0)
    low, high = history.market.typical_output["nuclear"]
    output_mw = history.generation_mw.get((zone, "nuclear"))
    multiples = np.array(T("nucm", [0.0, 0.08, 0.16, 0.26, 0.38, 0.52, 0.68]))[:, None]
    prices = multiples * history.daily(history.fuels.gas_plant_eur_mwh)
    if output_mw is None:
        available_mw = standing_mw * (1 - _NUCLEAR_AUXILIARY_SHARE if lost_mw.any() else high)
        flexible_share = 1 - low / high if high else 0.0
    else:
        # Each day's peak shows what was available; closures and announced outages move it from there.
        shortfall = pd.Series(window.by_day(np.where(output_mw > 0, output_mw, np.nan) - standing_mw, "max"))
        shortfall = shortfall.mask(shortfall.isna() & (window.by_day(output_mw, "count") >= 12), -standing_mw.max())
        shortfall = shortfall.rolling(T("nucd", 2), min_periods=1).max().where(shortfall.notna()).ffill().bfill()
        available_mw = (standing_mw + history.daily(shortfall.to_numpy())).clip(min=0)
        out_of_merit = (prices > history.prices[zone]).mean(axis=0) * available_mw
        seen = np.isfinite(output_mw) & np.isfinite(history.prices[zone])
        pull = 3 * available_mw.mean() ** 2 + 1
        explained = out_of_merit[seen] @ (available_mw - output_mw)[seen] + pull * T("nucp", 0.15)
        flexible_share = float(
            np.clip(explained / (out_of_merit[seen] @ out_of_merit[seen] + pull) * T("nucx", 1), 0, 0.5)
        )
    shares = np.append(1 - flexible_share, np.full(len(multiples), flexible_share / len(multiples)))[:, None]
    prices = np.vstack([np.full(len(window.hours), _INFLEXIBLE_BID_EUR_MWH), prices])
    return Steps(zone, "nuclear", Offer("nuclear"), shares * available_mw, prices)


def _water_valued(history: History, zone: str, technology: str, capacity_mw: Floats, level: Floats) -> Steps:
    """Output that rises with the price relative to its usual level, as far as it recently did."""
    window = history.window
    relative_price = history.prices[zone] / level
    output_mw = history.generation_mw.get((zone, technology))
    recent = np.isfinite(relative_price) & (window.day_index >= window.days - T("hdays", 21))
    count = T("hsteps", 12) if technology == "hydro_reservoir" else 4
    quantiles = (np.arange(count) + 0.5) / count
    multiples = np.quantile(relative_price[recent], quantiles) if recent.any() else 0.5 + quantiles
    low_mw, high_mw = (share * capacity_mw for share in history.market.typical_output[technology])
    if output_mw is not None:
        in_merit = np.where(np.isnan(relative_price), 0.5, (relative_price > multiples[:, None]).mean(axis=0))
        seen = recent & np.isfinite(output_mw)
        swing_mw = 0.0
        if technology.startswith("hydro") and seen.sum() >= 24 and in_merit[seen].std() > 0:
            swing_mw = max(0.0, np.polyfit(in_merit[seen], output_mw[seen], 1)[0]) * T("hx", 1)
        base = (
            pd.Series(window.by_day(output_mw - swing_mw * in_merit, "mean")).ewm(halflife=T("bhl", 2)).mean().bfill()
        )
        low_mw = history.daily(base.to_numpy()).clip(min=0)
        high_mw = low_mw + swing_mw
    sizes_mw = np.vstack([low_mw, np.tile((high_mw - low_mw).clip(min=0) / count, (count, 1))])
    prices = np.vstack([np.full(len(level), _INFLEXIBLE_BID_EUR_MWH), multiples[:, None] * level])
    return Steps(zone, technology, Offer(technology), sizes_mw, prices)
