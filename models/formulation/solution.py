"""Read prices and quantities from a solved commitment model."""

from typing import Any

import numpy as np

from models.arrays import Ints
from models.case import Case, Floats
from models.formulation.matrix import MatrixModel
from models.reserves import HEADROOM, HELD, SHORTAGE
from models.result import Schedule


def price_rows(matrix: MatrixModel) -> Ints:
    """The balances, then the reserve requirements: the order of a flat price vector."""
    return matrix.rows([*matrix.model.balance.values(), *matrix.model.requirement.values()])


def read_prices(matrix: MatrixModel) -> Floats:
    return matrix.program.duals[price_rows(matrix)]


def read_schedule(case: Case, matrix: MatrixModel) -> Schedule:
    model = matrix.model

    def grid(variables: Any) -> Floats:
        return matrix.values(variables.values()).reshape(-1, case.periods)

    def by_unit(name: str) -> Floats:
        variables = (getattr(block, name)[t] for block in model.units.values() for t in range(case.periods))
        return matrix.values(variables).reshape(-1, case.periods)

    on, held_mw = by_unit("on"), by_unit("headroom")[None]
    lacking_mw = grid(model.reserve_shortage).reshape(-1, *case.demand_mw.shape)
    if len(lacking_mw) > 1:
        lent_mw = by_unit("lent")
        held_mw = np.array([held_mw[HEADROOM] - lent_mw, by_unit("downward"), by_unit("standby") + lent_mw])
    return Schedule(
        thermal_mw=on * np.array([unit.minimum_mw for unit in case.thermal_units])[:, None] + by_unit("above"),
        thermal_cost=matrix.values(block.cost for block in model.units.values()),
        commitment=on,
        convex_mw=grid(model.convex),
        turbine_mw=grid(model.turbine),
        pump_mw=grid(model.pump),
        storage_level=grid(model.level),
        link_flow_mw=grid(model.flow),
        region_export_mw=grid(model.net_export),
        shortage_mw=grid(model.shortage) - grid(model.surplus),
        **HELD.named(held_mw),
        **SHORTAGE.named(lacking_mw),
    )
