"""The market model as typed values. Every quantity is per period: a case knows no clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class CaseError(ValueError):
    """A case is malformed, impossible or too large. The message names the item."""


class CaseWarning(UserWarning):
    """A case can be priced, but it may not be the market that was meant."""


class OptionError(ValueError):
    """An option is unknown or out of range."""


class SolverError(RuntimeError):
    """HiGHS gave no solution."""


@dataclass(frozen=True)
class InitialState:
    """A unit's state before the first period."""

    on: bool
    output_mw: float
    periods_in_state: int


@dataclass(frozen=True)
class ThermalUnit:
    """A unit with an on/off decision."""

    name: str
    zone: str
    minimum_mw: float
    maximum_mw: float
    ramp_up_mw: float
    ramp_down_mw: float
    startup_limit_mw: float
    shutdown_limit_mw: float
    minimum_up_periods: int
    minimum_down_periods: int
    cost_curve: tuple[tuple[float, float], ...]  # (MW, cost) from minimum to maximum output
    start_costs: tuple[tuple[int, float], ...]  # (periods off, cost) from hot to cold
    shutdown_cost: float = 0.0
    must_run: bool = False
    initial: InitialState | None = None  # None: the unit picks its state freely
    non_spinning_maximum_mw: float = 0.0  # the reserve it can hold while it is off and free to start


@dataclass(frozen=True, eq=False)
class ConvexUnit:
    """Supply, or elastic demand where negative, with one value a period in each array."""

    name: str
    zone: str
    minimum_mw: Floats
    maximum_mw: Floats
    marginal_cost: Floats


@dataclass(frozen=True)
class StorageUnit:
    """Pumped storage or a battery. Levels are in MW times periods."""

    name: str
    zone: str
    turbine_maximum_mw: float
    pump_maximum_mw: float
    level_maximum: float
    initial_level: float
    final_level: float
    pump_efficiency: float
    turbine_efficiency: float
    pump_cost: float = 0.0
    turbine_cost: float = 0.0
    idle_periods: int = 0  # so many first periods are settled elsewhere, and it neither pumps nor generates in them


@dataclass(frozen=True, eq=False)
class Link:
    """One direction of an ATC border."""

    name: str
    from_zone: str
    to_zone: str
    capacity_mw: Floats


@dataclass(frozen=True, eq=False)
class FlowBasedRegion:
    """Zones whose net exports sum to zero. Row i says: ptdf[i] @ exports[:, periods[i]] <= ram_mw[i].

    A row named in `intuitive` counts only the exchanges between zones that load it, and none that relieve it.
    """

    zones: tuple[str, ...]
    names: tuple[str, ...]
    periods: NDArray[np.int64]
    ptdf: Floats
    ram_mw: Floats
    intuitive: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """A multi-zone unit commitment problem. Demand and each kind of reserve are zones by periods."""

    zones: tuple[str, ...]
    demand_mw: Floats
    reserve_mw: Floats
    thermal_units: tuple[ThermalUnit, ...] = ()
    convex_units: tuple[ConvexUnit, ...] = ()
    storage_units: tuple[StorageUnit, ...] = ()
    links: tuple[Link, ...] = ()
    flow_based: FlowBasedRegion | None = None
    price_cap: float = 10000.0
    price_floor: float = -10000.0
    reserve_down_mw: Floats | None = None
    reserve_non_spinning_mw: Floats | None = None

    @property
    def periods(self) -> int:
        return int(np.shape(self.demand_mw)[-1])
