"""The generated auction: smooth supply curves and loosely coupled zones, sharing no code with the forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from models.case import Floats
from pipeline.demo.generated_weather import GeneratedWeather
from pipeline.demo.generated_zones import GeneratedZone

_LOWEST_EUR_MWH, _HIGHEST_EUR_MWH = -150.0, 600.0
# A zone exports this share of its mean load for each EUR/MWh by which it is cheaper than Europe.
_EXPORT_SHARE_PER_EUR_MWH = 0.012


@dataclass(frozen=True)
class _Supply:
    floor_mw: Floats | float
    ceiling_mw: Floats | float
    middle_eur_mwh: Floats | float = 0.0
    width_eur_mwh: float = 1.0

    def at(self, price: Floats) -> Floats:
        running = expit((price - self.middle_eur_mwh) / self.width_eur_mwh)
        return self.floor_mw + (self.ceiling_mw - self.floor_mw) * running


@dataclass(frozen=True)
class ZoneResult:
    price_eur_mwh: Floats
    export_mw: Floats
    generation_mw: dict[str, Floats]


def clear_auction(zones: list[GeneratedZone], weather: GeneratedWeather) -> dict[str, ZoneResult]:
    stacks = {zone.name: _stack(zone, weather) for zone in zones}
    loads_mw = {zone.name: weather.load_mw(zone) for zone in zones}

    def surplus_mw(zone: GeneratedZone, price: Floats) -> Floats:
        return sum((supply.at(price) for supply in stacks[zone.name].values()), -loads_mw[zone.name])

    european_price = _root(lambda price: np.sum([surplus_mw(zone, price) for zone in zones], axis=0))

    def clear(zone: GeneratedZone) -> ZoneResult:
        slope = _EXPORT_SHARE_PER_EUR_MWH * zone.mean_load_mw
        price = _root(lambda price: surplus_mw(zone, price) - slope * (european_price - price))
        generation_mw = {tech: np.abs(supply.at(price)) for tech, supply in stacks[zone.name].items()}
        unexplained = 3 * weather.noise("mood", 9) + 2 * weather.noise(f"mood {zone.name}", 3)
        return ZoneResult(price + unexplained, surplus_mw(zone, price), generation_mw)

    return {zone.name: clear(zone) for zone in zones}


def _root(rising: Callable[[Floats], Floats]) -> Floats:
    low, high = np.array([_LOWEST_EUR_MWH]), np.array([_HIGHEST_EUR_MWH])
    for _ in range(18):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def _stack(zone: GeneratedZone, weather: GeneratedWeather) -> Mapping[str, _Supply]:
    fuel = weather.fuel_prices()
    carbon = fuel["co2_eur_t"]
    gas_eur_mwh = (1.11 * fuel["gas_eur_mwh"] + 0.2 * carbon) / 0.5
    nuclear_share = 0.76 + 0.04 * weather.noise(f"nuclear {zone.name}", 24 * 12)
    river_share = 0.48 + 0.06 * weather.noise(f"river {zone.name}", 24 * 10)
    # Least and most output as shares of capacity, then the middle and the width of the bids.
    bids: dict[str, tuple[Floats | float, Floats | float, Floats | float, float]] = {
        "nuclear": (0.7 * nuclear_share, nuclear_share, 22.0, 10),
        "lignite": (0.17, 0.8, (5 + 0.4 * carbon) / 0.39, 6),
        "hard_coal": (0.07, 0.7, (fuel["coal_eur_t"] / 6.98 + 0.34 * carbon) / 0.42, 7),
        "gas": (0.1, 0.8, 1.05 * gas_eur_mwh, 11),
        "oil": (0.04, 0.8, (fuel["oil_eur_bbl"] / 1.7 + 0.27 * carbon) / 0.33, 15),
        "biomass": (0.5, 0.58, 80.0, 20),
        "other": (0.55, 0.55, 0.0, 1),
        "hydro_reservoir": (0.06, 0.75, 0.95 * gas_eur_mwh, 14),
        "hydro_run_of_river": (river_share, river_share, 0.0, 1),
        "pumped_storage": (0.0, 0.6, 1.05 * gas_eur_mwh, 8),
    }
    stack = {
        tech: _Supply(least * zone.capacity_mw[tech], most * zone.capacity_mw[tech], middle, width)
        for tech, (least, most, middle, width) in bids.items()
        if tech in zone.capacity_mw
    }
    if "pumped_storage" in stack:
        pumping_mw = 0.6 * zone.capacity_mw["pumped_storage"]
        stack["pumped_storage_consumption"] = _Supply(-pumping_mw, 0.0, 0.6 * gas_eur_mwh, 10)
    return stack | {tech: _Supply(0.4 * mw, mw, -25.0, 9) for tech, mw in weather.renewables_mw(zone).items()}
