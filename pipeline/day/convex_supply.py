"""Supply curves for nuclear, hydro, biomass, wind, solar and scarcity."""

import numpy as np

from models.case import Floats
from pipeline.day.fleet import in_service, installed_capacity_mw
from pipeline.day.forecasts import Forecasts
from pipeline.day.history import History
from pipeline.day.model import Offer
from pipeline.day.nuclear import nuclear_steps
from pipeline.day.steps import Steps, bid_steps
from pipeline.day.water_value import price_level, water_valued_steps
from pipeline.settings.market import on_day


def convex_supply(history: History, forecasts: Forecasts) -> list[Steps]:
    market, window = history.market, history.window
    capacities = _capacities_mw(history)
    curves = []
    for name, zone in market.zones.items():
        level = price_level(history, name)
        for technology in market.typical_output:
            capacity_mw = capacities.get((name, technology), np.zeros(len(window.hours)))
            if not capacity_mw.any() and (name, technology) not in history.generation_mw:
                continue
            if technology == "nuclear":
                curves.append(nuclear_steps(history, name, capacity_mw))
            else:
                curves.append(water_valued_steps(history, name, technology, capacity_mw, level))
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
