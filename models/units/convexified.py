"""The market behind the `dispatch` rule."""

from dataclasses import replace

from models.case import Case, InitialState, ThermalUnit
from models.units.costs import convex_curve


def convexified(case: Case) -> Case:
    """The same case with no minimum output, minimum time, start cost or no-load cost."""
    return replace(case, thermal_units=tuple(_convexified(unit) for unit in case.thermal_units))


def _convexified(unit: ThermalUnit) -> ThermalUnit:
    curve = convex_curve(unit)
    # Output below the minimum costs what the first step above it does; a block costs its average.
    no_load = curve[0][1] - curve[0][2] * unit.minimum_mw if len(curve) > 1 or unit.maximum_mw == 0 else 0.0
    points = [(mw, cost - no_load) for mw, cost, _ in curve[len(curve) > 1 :] if mw > 0]
    initial = unit.initial and InitialState(True, unit.initial.output_mw * unit.initial.on, 1)
    return replace(
        unit,
        minimum_mw=0.0,
        # Ramps bind only above the minimum, so every schedule of the real unit stays feasible.
        ramp_up_mw=unit.ramp_up_mw + unit.minimum_mw,
        ramp_down_mw=unit.ramp_down_mw + unit.minimum_mw,
        startup_limit_mw=unit.maximum_mw,
        shutdown_limit_mw=unit.maximum_mw,
        minimum_up_periods=1,
        minimum_down_periods=1,
        cost_curve=((0.0, 0.0), *points),
        start_costs=((1, 0.0),),
        shutdown_cost=0.0,
        must_run=True,
        initial=initial,
    )
