"""Turn a master's solution into the case's own items."""

import numpy as np

from models.case import Floats
from models.market.dual import Point
from models.market.market import Market
from models.result import Dispatch


def assemble_dispatch(
    market: Market,
    thermal: Floats,
    step_mw: Floats,
    asset_values: Floats,
    shortage_mw: Floats,
    point: Point,
) -> Dispatch:
    """`thermal` stacks each unit's commitment, output, headroom for reserve and cost."""
    case, assets = market.case, market.assets
    commitment, output_mw, headroom_mw = np.maximum(thermal[:3], 0.0)
    energy_short_mw, reserve_short_mw = market.unflatten(shortage_mw)

    # Schedules offer all their headroom; a zone holds only what it needs, shared in proportion.
    rows = market.zone_rows([unit.zone for unit in case.thermal_units])
    offered_mw = np.bincount(rows.ravel(), headroom_mw.ravel(), market.energy_rows)
    share = np.minimum(1.0, case.reserve_mw.ravel() / np.maximum(offered_mw, 1e-12))

    sending = market.zone_rows([link.from_zone for link in case.links])
    receiving = market.zone_rows([link.to_zone for link in case.links])
    return Dispatch(
        thermal_mw=output_mw,
        thermal_reserve_mw=headroom_mw * share[rows],
        thermal_cost=thermal[3].sum(axis=1),
        commitment=np.minimum(commitment, 1.0),
        convex_mw=step_mw.reshape(-1, case.periods),
        turbine_mw=asset_values[assets.turbine],
        pump_mw=asset_values[assets.pump],
        storage_level=asset_values[assets.level],
        link_flow_mw=asset_values[assets.flow],
        link_shadow_price=np.maximum(point.prices[receiving] - point.prices[sending], 0.0),
        region_export_mw=asset_values[assets.export],
        constraint_shadow_price=point.asset_profit.shadow_prices,
        shortage_mw=energy_short_mw,
        reserve_shortage_mw=np.maximum(reserve_short_mw, 0.0),
    )
