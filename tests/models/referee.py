"""The case format's rules, written out again in plain terms and sharing no code with the dynamic program."""

import numpy as np
import pyomo.core as pyo

from models.formulation.matrix import MatrixModel
from models.formulation.system import commitment_model

NOISE = 1e-6


def schedule_cost(unit, on, output_mw, spinning_mw, down_mw=0.0, non_spinning_mw=0.0):
    """The cost of a unit's schedule, or infinity if it breaks a rule."""
    _, down_mw, non_spinning_mw = reserves_mw = np.array(np.broadcast_arrays(spinning_mw, down_mw, non_spinning_mw))
    if unit.initial:
        states = [(unit.initial.on, unit.initial.output_mw, unit.initial.periods_in_state, True)]
    else:
        best_mw = min(unit.maximum_mw, output_mw[0] - down_mw[0] + unit.ramp_down_mw) if on[0] else unit.minimum_mw
        states = [(True, best_mw, 1, False), *((False, 0, off, False) for off in range(1, 12))]
    return min(_cost_from(unit, *state, on, output_mw, reserves_mw) for state in states)


def _cost_from(unit, was_on, last_mw, age, owes, on, output_mw, reserves_mw):
    cost, last_reserve_mw = 0.0, 0.0
    for is_on, mw, spinning_mw, down_mw, non_spinning_mw in zip(on, output_mw, *reserves_mw, strict=True):
        held_mw = spinning_mw + is_on * non_spinning_mw
        rise = is_on * (mw - unit.minimum_mw) - was_on * (last_mw - unit.minimum_mw)
        excess = [rise + held_mw - unit.ramp_up_mw, down_mw - rise - unit.ramp_down_mw, unit.must_run and not is_on]
        excess += [is_on * unit.minimum_mw - mw + down_mw, mw + held_mw - is_on * unit.maximum_mw]
        excess += [-spinning_mw, -down_mw, -non_spinning_mw]
        if not is_on:
            rested = not was_on and not (owes and age < unit.minimum_down_periods)
            free_to_start = rested and unit.startup_limit_mw >= unit.minimum_mw
            excess.append(non_spinning_mw - free_to_start * unit.non_spinning_maximum_mw)
        if is_on and not was_on:
            excess += [mw + held_mw - unit.startup_limit_mw, owes and age < unit.minimum_down_periods]
            cost += [unit.start_costs[0][1], *(paid for lag, paid in unit.start_costs if lag <= age)][-1]
        if was_on and not is_on:
            excess += [last_mw + last_reserve_mw - unit.shutdown_limit_mw, owes and age < unit.minimum_up_periods]
            cost += unit.shutdown_cost
        if max(excess) > NOISE:
            return np.inf
        cost += is_on * np.interp(mw, *zip(*unit.cost_curve, strict=True))
        age, owes = (age + 1, owes) if is_on == was_on else (1, True)
        was_on, last_mw, last_reserve_mw = is_on, mw, held_mw
    return cost


def dual_value(case, pricing, relaxed=False):
    """The Lagrangian of the Pyomo model, minimised as one MILP or, if `relaxed`, as one LP."""
    model = commitment_model(case)
    lagrangian = model.total_cost.expr
    reserve_prices = np.array(
        [pricing.reserve_prices, pricing.reserve_down_prices, pricing.reserve_non_spinning_prices]
    )
    for rows, prices in ((model.balance, pricing.prices), (model.requirement, reserve_prices)):
        lagrangian += sum(float(prices[place]) * (row.lower - row.body) for place, row in rows.items())
        rows.deactivate()
    model.total_cost.deactivate()
    model.constant = pyo.Var()  # the matrix form has no place for the objective's constant
    model.bound = pyo.Constraint(expr=model.constant >= lagrangian)
    model.least = pyo.Objective(expr=model.constant)
    matrix = MatrixModel(model)
    if relaxed:
        matrix.program.solve()
    else:
        matrix.solve_integer(0.0, np.inf)
    return matrix.program.objective


def net_supply_mw(case, schedule):
    """Everything that a schedule delivers to each zone."""
    supply_mw = dict(zip(case.zones, schedule.shortage_mw.copy(), strict=True))
    for items, mw in (
        (case.thermal_units, schedule.thermal_mw),
        (case.convex_units, schedule.convex_mw),
        (case.storage_units, schedule.turbine_mw - schedule.pump_mw),
    ):
        for item, row in zip(items, mw, strict=True):
            supply_mw[item.zone] += row
    for link, flow_mw in zip(case.links, schedule.link_flow_mw, strict=True):
        supply_mw[link.from_zone] -= flow_mw
        supply_mw[link.to_zone] += flow_mw
    for zone, export_mw in zip(
        case.flow_based.zones if case.flow_based else (), schedule.region_export_mw, strict=True
    ):
        supply_mw[zone] -= export_mw
    return np.array(list(supply_mw.values()))
