"""Read prices and quantities from a solved commitment model."""

from typing import Any

import numpy as np

from models.case import Case, Floats
from models.formulation.matrix import MatrixModel
from models.result import Schedule


def read_prices(matrix: MatrixModel) -> Floats:
    """The duals of the balances, then of the reserve requirements: a flat price vector."""
    return matrix.duals([*matrix.model.balance.values(), *matrix.model.requirement.values()])


def read_schedule(case: Case, matrix: MatrixModel) -> Schedule:
    model = matrix.model

    def grid(variables: Any) -> Floats:
        return matrix.values(variables.values()).reshape(-1, case.periods)

    def by_unit(name: str) -> Floats:
        variables = (getattr(block, name)[t] for block in model.units.values() for t in range(case.periods))
        return matrix.values(variables).reshape(-1, case.periods)

    on = by_unit("on")
    return Schedule(
        thermal_mw=on * np.array([unit.minimum_mw for unit in case.thermal_units])[:, None] + by_unit("above"),
        thermal_reserve_mw=by_unit("reserve"),
        thermal_cost=matrix.values(block.cost for block in model.units.values()),
        commitment=on,
        convex_mw=grid(model.convex),
        turbine_mw=grid(model.turbine),
        pump_mw=grid(model.pump),
        storage_level=grid(model.level),
        link_flow_mw=grid(model.flow),
        region_export_mw=grid(model.net_export),
        shortage_mw=grid(model.shortage) - grid(model.surplus),
        reserve_shortage_mw=grid(model.reserve_shortage),
    )
