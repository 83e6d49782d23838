"""What a pricing run returns. Arrays are items by periods, with items in the case's order."""

from dataclasses import dataclass
from enum import StrEnum

from models.case import Floats


class Status(StrEnum):
    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The convexified schedule that matches the prices: a thermal unit may be partly committed."""

    thermal_mw: Floats
    thermal_reserve_mw: Floats
    commitment: Floats
    convex_mw: Floats
    turbine_mw: Floats
    pump_mw: Floats
    storage_level: Floats  # at the end of each period
    link_flow_mw: Floats
    link_shadow_price: Floats
    region_export_mw: Floats  # one row for each zone of the flow-based region
    constraint_shadow_price: Floats  # one value, at least zero, for each flow-based constraint
    shortage_mw: Floats  # zones by periods; negative is surplus
    reserve_shortage_mw: Floats


@dataclass(frozen=True)
class Progress:
    """The best value and bound at one moment of a run."""

    seconds: float
    dual_value: float
    upper_bound: float | None


@dataclass(frozen=True, eq=False)
class Pricing:
    """Zonal prices, with the dual function's value at them and the proven bound on its optimum."""

    status: Status
    method: str
    zones: tuple[str, ...]
    prices: Floats
    reserve_prices: Floats
    dual_value: float
    upper_bound: float | None
    iterations: int
    seconds: float
    dispatch: Dispatch | None = None
    rule: str = "chp"
    trace: tuple[Progress, ...] = ()

    @property
    def gap(self) -> float | None:
        if self.upper_bound is None:
            return None
        return max(0.0, self.upper_bound - self.dual_value) / max(1.0, abs(self.upper_bound))
