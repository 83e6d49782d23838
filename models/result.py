"""What a pricing run returns. Arrays are items by periods, with items in the case's order."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from models.case import Floats, FlowBasedRegion
from models.reserves import HELD, PRICES, SHORTAGE
from models.warm_start import WarmStart

_NOISE_MW = 1e-6
_ZEROS: Any = None  # the default of an array that is filled with zeros unless it is given


class Status(StrEnum):
    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    NOT_PROVEN = "not_proven"  # a commitment that was taken over from another case, and may not be this one's cheapest


@dataclass(frozen=True, eq=False)
class Schedule:
    """What every item does."""

    thermal_mw: Floats
    thermal_reserve_mw: Floats
    thermal_cost: Floats  # one total for each unit
    commitment: Floats
    convex_mw: Floats
    turbine_mw: Floats
    pump_mw: Floats
    storage_level: Floats  # at the end of each period
    link_flow_mw: Floats
    region_export_mw: Floats  # one row for each zone of the flow-based region
    shortage_mw: Floats  # zones by periods; negative is surplus
    reserve_shortage_mw: Floats
    thermal_reserve_down_mw: Floats = field(default=_ZEROS, kw_only=True)
    thermal_reserve_non_spinning_mw: Floats = field(default=_ZEROS, kw_only=True)
    reserve_down_shortage_mw: Floats = field(default=_ZEROS, kw_only=True)
    reserve_non_spinning_shortage_mw: Floats = field(default=_ZEROS, kw_only=True)

    def __post_init__(self) -> None:
        HELD.fill(self)
        SHORTAGE.fill(self)


@dataclass(frozen=True, eq=False)
class Dispatch(Schedule):
    """The convexified schedule that matches the prices: a thermal unit may be partly committed."""

    link_shadow_price: Floats
    constraint_shadow_price: Floats  # one value, at least zero, for each flow-based constraint


@dataclass(frozen=True)
class Progress:
    """The best value and bound at one moment of a run. A level method adds an entry for each step's target."""

    seconds: float
    dual_value: float
    upper_bound: float | None
    level: float | None = None  # the target, which lies between this entry's value and bound
    model_value: float | None = None  # what the model promises at the prices that the step chose


@dataclass(frozen=True)
class PrimalDual:
    """How far the search of rule primal-dual got."""

    duality_gap: float  # what it minimises: the commitment's cost less the objective of the LP relaxation's dual
    lower_bound: float  # on that, for prices on the grid
    gap: float  # the distance between the two, as a share of the commitment's cost
    price_grid: float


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
    commitment: "Commitment | None" = None  # the schedule that rules ip and primal-dual priced
    primal_dual: PrimalDual | None = None
    flow_based: FlowBasedRegion | None = None  # with intuitive prices: the region with its replaced constraints
    reserve_down_prices: Floats = field(default=_ZEROS, kw_only=True)
    reserve_non_spinning_prices: Floats = field(default=_ZEROS, kw_only=True)
    oracle_calls: int = field(default=0, kw_only=True)  # how often every unit was asked for its best schedule
    warm_start: WarmStart | None = field(default=None, kw_only=True)  # given whenever `dispatch` is

    def __post_init__(self) -> None:
        PRICES.fill(self)

    @property
    def gap(self) -> float | None:
        if self.upper_bound is None:
            return None
        return max(0.0, self.upper_bound - self.dual_value) / max(1.0, abs(self.upper_bound))


Start = WarmStart | Pricing | None  # inside the pricer, a `Pricing` gives its prices alone


@dataclass(frozen=True)
class Origin:
    """What a commitment was solved for."""

    names: dict[str, tuple[str, ...]]  # of the rows of its arrays, by the group of items
    digest: str  # of the case and the commitment together


@dataclass(frozen=True, eq=False)
class Commitment:
    """A schedule with every unit on or off, and the marginal prices with those decisions fixed."""

    status: Status
    cost: float
    lower_bound: float
    schedule: Schedule
    prices: Floats
    reserve_prices: Floats
    reserve_down_prices: Floats = field(default=_ZEROS, kw_only=True)
    reserve_non_spinning_prices: Floats = field(default=_ZEROS, kw_only=True)
    origin: Origin | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        PRICES.fill(self)

    @property
    def gap(self) -> float:
        return (self.cost - self.lower_bound) / max(1.0, abs(self.cost))

    @property
    def unserved_mw(self) -> float:
        """The demand that the schedule leaves unserved, summed over zones and periods."""
        shortage_mw = self.schedule.shortage_mw
        return float(shortage_mw[shortage_mw > _NOISE_MW].sum())


@dataclass(frozen=True)
class Account:
    name: str
    kind: str  # thermal, convex or storage
    zone: str
    profit: float
    make_whole: float  # the loss, if any
    lost_opportunity: float  # the best profit at these prices, less `profit`
    revenue: float = 0.0  # for energy and reserve, less what it pays for the energy that it takes
    cost: float = 0.0
    scheduled_mw: tuple[float, ...] = field(default=(), repr=False)  # net output by period
    preferred_mw: tuple[float, ...] = field(default=(), repr=False)  # the output that earns the best profit


@dataclass(frozen=True)
class Settlement:
    accounts: tuple[Account, ...]
    congestion_rent: float
    network_shortfall: float  # the most rent that links and the region could earn, less `congestion_rent`
    reserve_shortfall: float  # paid for reserve beyond the requirement, and missing reserve priced below the cap
    imbalance_shortfall: float  # shortage priced below the cap, and surplus above the floor
    least_uplift: float = 0.0  # the cheapest commitment's total uplift lies between this and `total_uplift`

    @property
    def make_whole(self) -> float:
        return sum(account.make_whole for account in self.accounts)

    @property
    def total_uplift(self) -> float:
        """All lost opportunity and shortfall. It equals the commitment's cost less the dual value."""
        shortfall = self.network_shortfall + self.reserve_shortfall + self.imbalance_shortfall
        return shortfall + sum(account.lost_opportunity for account in self.accounts)
