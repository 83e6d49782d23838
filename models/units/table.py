"""Thermal units as arrays for the compiled kernels. Identical units share one row."""

from dataclasses import dataclass, fields
from operator import attrgetter

import numpy as np

from models.arrays import Ints
from models.case import Case, Floats, ThermalUnit
from models.units.costs import convex_curve, first_start_cost, start_cost
from models.units.initial import TOLERANCE_MW, may_stop_at_once, periods_owed

_ALL_BUT_NAME = attrgetter(*(field.name for field in fields(ThermalUnit) if field.name != "name"))
# Outputs other than `minimum` are measured above the minimum. A negative cap forbids the start or the stop.
LIMITS = np.dtype(
    [
        ("minimum", "f8"),
        ("span", "f8"),
        ("ramp_up", "f8"),
        ("ramp_down", "f8"),
        ("start_cap", "f8"),
        ("stop_cap", "f8"),
        ("stop_cost", "f8"),
        ("initial_low", "f8"),
        ("initial_high", "f8"),
        ("standby", "f8"),  # the non-spinning reserve it holds while off and free to start
        ("zone", "i8"),
        ("up", "i8"),
        ("down", "i8"),
        ("cold", "i8"),  # periods off after which the past no longer matters
        ("owed_on", "i8"),
        ("owed_off", "i8"),
        ("curve_first", "i8"),
        ("curve_last", "i8"),
        ("may_begin_on", "?"),
        ("may_begin_off", "?"),
        ("may_stop_at_once", "?"),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class UnitTable:
    units: tuple[ThermalUnit, ...]  # one of each kind
    kind: Ints  # for each unit of the case, its row here
    copies: Floats
    limits: np.ndarray
    curves: Floats  # rows of (MW above minimum, cost, slope to the right)
    restart_cost: Floats  # by periods spent off
    first_start_cost: Floats  # by period, for a unit off since before the horizon; infinite where not allowed

    @property
    def sizes_mw(self) -> Floats:
        return self.limits["minimum"] + self.limits["span"]


def unit_table(case: Case) -> UnitTable:
    rows: dict[tuple[object, ...], int] = {}
    kind = np.array([rows.setdefault(_ALL_BUT_NAME(unit), len(rows)) for unit in case.thermal_units], np.int64)
    units = tuple(case.thermal_units[index] for index in np.unique(kind, return_index=True)[1])
    zones = {zone: index for index, zone in enumerate(case.zones)}
    periods = np.arange(case.periods)
    curves: list[tuple[float, float, float]] = []
    limits = []
    for unit in units:
        first = len(curves)
        curves += [(mw - unit.minimum_mw, cost, slope) for mw, cost, slope in convex_curve(unit)]
        limits.append(_limits(unit, zones[unit.zone], case.periods, first, len(curves) - 1))
    return UnitTable(
        units=units,
        kind=kind,
        copies=np.bincount(kind).astype(np.float64),
        limits=np.array(limits, LIMITS),
        curves=np.array(curves, np.float64).reshape(-1, 3),
        restart_cost=np.array([start_cost(unit, periods) for unit in units]).reshape(-1, case.periods),
        first_start_cost=np.array([first_start_cost(unit, periods) for unit in units]).reshape(-1, case.periods),
    )


def _limits(unit: ThermalUnit, zone: int, periods: int, curve_first: int, curve_last: int) -> tuple[float, ...]:
    span = unit.maximum_mw - unit.minimum_mw
    initial = unit.initial
    begins_on = initial is not None and initial.on
    before = min(max(initial.output_mw - unit.minimum_mw, 0.0), span) if initial else 0.0
    may_start = unit.startup_limit_mw - unit.minimum_mw >= -TOLERANCE_MW
    coldest_lag = unit.start_costs[-1][0] if len(unit.start_costs) > 1 else 1
    return (
        unit.minimum_mw,
        span,
        min(unit.ramp_up_mw, span),
        min(unit.ramp_down_mw, span),
        min(unit.startup_limit_mw - unit.minimum_mw, span),
        -1.0 if unit.must_run else min(unit.shutdown_limit_mw - unit.minimum_mw, span),
        unit.shutdown_cost,
        before,
        before if initial else span,
        unit.non_spinning_maximum_mw if may_start and not unit.must_run else 0.0,
        zone,
        min(max(unit.minimum_up_periods, 1), periods),
        min(max(unit.minimum_down_periods, 1), periods),
        min(max(unit.minimum_down_periods, coldest_lag, 1), periods),
        min(periods_owed(unit), periods) if begins_on else 0,
        0 if begins_on else min(periods_owed(unit), periods),
        curve_first,
        curve_last,
        initial is None or begins_on,
        not begins_on and not unit.must_run,
        may_stop_at_once(unit),
    )
