"""Zones, borders and modelling assumptions. The defaults are in market.toml."""

import tomllib
from datetime import date
from functools import cache
from importlib import resources
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from pipeline.common.market_time import FIRST_QUARTER_HOUR_DAY
from pipeline.common.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Fuel = Literal["gas", "hard_coal", "lignite", "oil"]
Bids = tuple[tuple[float, Share], ...]
Dated = float | dict[date, float]

MOST_CALIBRATION_DAYS = 42


def on_day(value: Dated, day: date) -> float:
    """A figure that changes over time, as it stood on a day."""
    if not isinstance(value, dict):
        return value
    return value[max((first for first in value if first <= day), default=min(value))]


@cache
def _defaults() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("market.toml").read_text(encoding="utf-8"))


def default_capacity_steps(zone: str, name: str) -> dict[date, float]:
    """The dated steps of a default capacity. One on 1 January is a new yearly statistic, not an event of that day."""
    steps = _defaults()["zones"].get(zone, {}).get("capacity_mw", {}).get(name)
    return {date.fromisoformat(first): mw for first, mw in steps.items()} if isinstance(steps, dict) else {}


def is_new_year(day: date) -> bool:
    return (day.month, day.day) == (1, 1)


def _is_disabled(area: object) -> bool:
    return isinstance(area, dict) and str(area.get("enabled")).lower() in ("false", "0", "no", "off")


def _is_optional(neighbour: object) -> bool:
    return isinstance(neighbour, dict) and neighbour.get("optional") is True


def _kept_borders(borders: dict[str, Any], dropped: set[str]) -> dict[str, Any]:
    """A default border gives way to the same one written the other way round."""
    return {
        name: mw
        for name, mw in borders.items()
        if not dropped & set(ends := name.split("-"))
        and not (name in _defaults()["borders"] and "-".join(reversed(ends)) in borders)
    }


class Solver(Section):
    gap: PositiveFloat
    time_limit_s: PositiveFloat


class Horizon(Section):
    hours_before: int = Field(ge=0, le=23)
    hours_after: int = Field(ge=0, le=23)


class Calibration(Section):
    enabled: bool
    days: int = Field(ge=7, le=MOST_CALIBRATION_DAYS)
    half_life_days: PositiveFloat
    learn_bids: bool = True
    cost_factor_bounds: tuple[PositiveFloat, PositiveFloat]


class FuelProperties(Section):
    price: Literal["gas_eur_mwh", "coal_eur_t", "oil_eur_bbl"] | None = None
    mwh_per_unit: PositiveFloat = 1.0  # net calorific value of what the price buys
    surcharge_eur_mwh: float
    co2_t_mwh: NonNegativeFloat


class Plant(Section):
    fuel: Fuel
    second_fuel: Fuel | None = None
    unit_mw: float = Field(ge=50)
    efficiency: tuple[Efficiency, Efficiency]
    minimum_share: Share
    ramp_share_per_minute: PositiveFloat
    minimum_up_hours: NonNegativeFloat
    minimum_down_hours: NonNegativeFloat
    start_fuel_mwh_per_mw: NonNegativeFloat
    start_wear_eur_per_mw: NonNegativeFloat
    variable_eur_mwh: float
    availability: Share
    must_run_share: Share
    non_spinning_share: Share = 0.0


class Storage(Section):
    availability: Share
    pump_efficiency: Efficiency
    turbine_efficiency: Efficiency
    turbine_costs_eur_mwh: tuple[NonNegativeFloat, ...] = Field(min_length=1)


class ZoneStorage(Section):
    turbine_mw: NonNegativeFloat
    pump_mw: NonNegativeFloat
    hours: PositiveFloat


class Batteries(Section):
    availability: Share
    efficiency: Efficiency  # each way
    wear_eur_mwh: NonNegativeFloat


class ZoneBattery(Section):
    power_mw: Dated
    hours: Dated


class Area(Section):
    enabled: bool = True
    country: str | None = None
    # Where they differ from the coupled auction's.
    price_cap_eur_mwh: Dated | None = None
    price_floor_eur_mwh: Dated | None = None
    coupled: bool = True  # whether its borders count in the net positions of the coupled auction
    quarter_hours_from: date | None = None  # by default with the coupled auction, and never outside it

    def trades_hours(self, day: date) -> bool:
        return day < (self.quarter_hours_from or (FIRST_QUARTER_HOUR_DAY if self.coupled else date.max))


class Zone(Area):
    mean_load_mw: PositiveFloat
    reserve_mw: NonNegativeFloat = 0.0
    reserve_down_mw: NonNegativeFloat = 0.0
    reserve_non_spinning_mw: NonNegativeFloat = 0.0
    storage: ZoneStorage | None = None
    battery: ZoneBattery | None = None
    capacity_mw: dict[str, Dated]
    # A reactor's MW, or a list for a station's, which are numbered from 1.
    reactors: dict[str, Dated | tuple[Dated, ...]] = Field(default_factory=dict)
    # Stations of public lists, each with its first day out.
    out_of_market: dict[str, date] = Field(default_factory=dict)
    typical_output: dict[str, tuple[Share, Share]] = Field(default_factory=dict)  # where it is not the market's
    river_season_share: Share = 0.0  # how far its typical hydro output is higher at midsummer, and lower in winter
    balance_error_share: PositiveFloat = 0.04  # of mean load: how far supply less load may be from net export
    mend_forecasts: bool = False  # whether its published load and wind are corrected by how they missed the outturn

    @property
    def balance_error_mw(self) -> float:
        return self.balance_error_share * self.mean_load_mw

    @property
    def reactor_units_mw(self) -> dict[str, Dated]:
        numbered = (
            {f"{name} {number}": mw for number, mw in enumerate(sizes, 1)}
            if isinstance(sizes, tuple)
            else {name: sizes}
            for name, sizes in self.reactors.items()
        )
        return {name: mw for station in numbered for name, mw in station.items() if mw}


class Neighbour(Area):
    slope_mw_per_eur: PositiveFloat
    optional: bool = False  # it goes by itself when it has no border left, or is modelled as a zone


class FlowBased(Section):
    zones: tuple[str, ...]
    cables: dict[str, tuple[str, str]]
    hybrid_hubs: dict[str, str]
    learn: bool = True
    hybrid_from: date = date(2026, 6, 11)
    # Zones whose allocation constraint also covers their cables out of the region.
    constrained_on_all_borders: tuple[str, ...] = ("PL",)


class MarketSettings(Section):
    price_cap_eur_mwh: Dated
    price_floor_eur_mwh: Dated
    unit_lists: tuple[str, ...]
    wind_bids: Bids
    solar_bids: Bids
    must_run_bids: Bids
    nuclear_bids: tuple[float, ...] = Field(min_length=1)
    scarcity_bids: Bids
    solver: Solver
    horizon: Horizon
    calibration: Calibration
    fuels: dict[Fuel, FuelProperties]
    default_fuel_prices: dict[Literal["gas_eur_mwh", "coal_eur_t", "oil_eur_bbl", "co2_eur_t"], float]
    plants: dict[str, Plant]
    typical_output: dict[str, tuple[Share, Share]]
    storage: Storage
    batteries: Batteries
    zones: dict[str, Zone]
    neighbours: dict[str, Neighbour]
    outer_zones: dict[str, Area]
    borders: dict[str, tuple[NonNegativeFloat, NonNegativeFloat] | Literal["reference"]]
    flow_based: FlowBased

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, values: Any) -> Any:
        """Keys that are not given take their defaults, and areas that are not enabled go, with their borders."""
        if not isinstance(values, dict):
            return values
        values = _defaults() | values
        dropped = set()
        for group in ("zones", "neighbours", "outer_zones"):
            if isinstance(areas := values[group], dict):
                values[group] = {name: area for name, area in areas.items() if not _is_disabled(area)}
                dropped |= areas.keys() - values[group].keys()
        if all(isinstance(values[group], dict) for group in ("zones", "neighbours", "outer_zones", "borders")):
            dropped -= (in_case := {*values["zones"], *values["neighbours"]})
            values["outer_zones"] = {name: area for name, area in values["outer_zones"].items() if name not in in_case}
            values["borders"] = _kept_borders(values["borders"], dropped)
            bordering = {end for border in values["borders"] for end in border.split("-")} - values["zones"].keys()
            values["neighbours"] = {
                name: area for name, area in values["neighbours"].items() if name in bordering or not _is_optional(area)
            }
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for border in self.borders:
            ends = border.split("-")
            if len(ends) != 2 or len(set(ends) & self.areas.keys()) != 2 or "-".join(reversed(ends)) in self.borders:
                raise ValueError(
                    f"border {border!r} must join two of the zones and neighbours, once, written like BE-FR"
                )
        if not self.zones:
            raise ValueError("at least one zone must be enabled")
        if both := sorted(self.zones.keys() & self.neighbours.keys()):
            raise ValueError(f"{both[0]} is both a zone and a neighbour; set enabled = false on one")
        for name, zone in self.zones.items():
            if unknown := sorted(zone.capacity_mw.keys() - self.plants.keys() - self.typical_output.keys()):
                raise ValueError(f"zones.{name}.capacity_mw.{unknown[0]} is neither in plants nor in typical_output")
        return self

    @property
    def areas(self) -> dict[str, Area]:
        """The modelled zones, then their neighbours."""
        return {**self.zones, **self.neighbours}

    @property
    def all_zones(self) -> dict[str, Area]:
        """Those in the case, then the outer ones. Each gets a final forecast while it has prices."""
        return {**self.areas, **self.outer_zones}

    def typical_shares(self, zone: str, technology: str) -> tuple[float, float]:
        return self.zones[zone].typical_output.get(technology, self.typical_output[technology])

    def modelled_as(self, zone: str) -> str:
        return "plant" if zone in self.zones else "supply_curve" if zone in self.neighbours else "statistical"

    def holiday_country(self, zone: str) -> str | None:
        """A zone that is a part of a country, like DK_1, is named after it."""
        return self.all_zones[zone].country or (zone[:2] if zone[2:3] == "_" else None)

    def price_limits_eur_mwh(self, zone: str, day: date) -> tuple[float, float]:
        """The floor and the cap of the zone's auction."""
        area = self.all_zones[zone]
        floor = self.price_floor_eur_mwh if area.price_floor_eur_mwh is None else area.price_floor_eur_mwh
        cap = self.price_cap_eur_mwh if area.price_cap_eur_mwh is None else area.price_cap_eur_mwh
        return on_day(floor, day), on_day(cap, day)

    @property
    def mean_load_mw(self) -> float:
        """Of all the modelled zones."""
        return sum(zone.mean_load_mw for zone in self.zones.values())

    @property
    def largest_zones(self) -> list[str]:
        """The two modelled zones with the most load, or the only one."""
        return sorted(self.zones, key=lambda zone: -self.zones[zone].mean_load_mw)[:2]

    @property
    def mended_zones(self) -> list[str]:
        return [name for name, zone in self.zones.items() if zone.mend_forecasts]

    def border_capacities_mw(self) -> dict[tuple[str, str], float | None]:
        """Each border one way, then the other. None stands for the imported reference capacity."""
        capacities: dict[tuple[str, str], float | None] = {}
        for border, setting in self.borders.items():
            first, second = border.split("-")
            capacities[first, second], capacities[second, first] = (None, None) if setting == "reference" else setting
        return capacities

    def border_pairs(self) -> list[tuple[str, str]]:
        """Every modelled border, once in each direction."""
        return list(self.border_capacities_mw())
