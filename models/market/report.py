"""Turn a master's solution into the case's own items."""

import numpy as np

from models.arrays import sum_by
from models.case import Floats
from models.market.dual import Point
from models.market.market import Market
from models.reserves import HEADROOM, HELD, NON_SPINNING, SHORTAGE, SPINNING
from models.result import Dispatch


def assemble_dispatch(
    market: Market,
    thermal: Floats,
    step_mw: Floats,
    asset_values: Floats,
    shortage_mw: Floats,
    point: Point,
) -> Dispatch:
    """`thermal` stacks each unit's commitment, output, offers of reserve and cost."""
    case, assets = market.case, market.assets
    commitment, output_mw = np.maximum(thermal[:2], 0.0)
    held_mw, lacking_mw = _reserve_held(market, np.maximum(thermal[2:-1], 0.0))
    sending = market.zone_rows([link.from_zone for link in case.links])
    receiving = market.zone_rows([link.to_zone for link in case.links])
    return Dispatch(
        thermal_mw=output_mw,
        thermal_cost=thermal[-1].sum(axis=1),
        commitment=np.minimum(commitment, 1.0),
        convex_mw=step_mw.reshape(-1, case.periods),
        turbine_mw=asset_values[assets.turbine],
        pump_mw=asset_values[assets.pump],
        storage_level=asset_values[assets.level],
        link_flow_mw=asset_values[assets.flow],
        link_shadow_price=np.maximum(point.prices[receiving] - point.prices[sending], 0.0),
        region_export_mw=asset_values[assets.export],
        constraint_shadow_price=point.asset_profit.shadow_prices,
        shortage_mw=market.unflatten(shortage_mw)[0],
        **HELD.named(held_mw),
        **SHORTAGE.named(lacking_mw),
    )


def _reserve_held(market: Market, offers_mw: Floats) -> tuple[Floats, Floats]:
    """What each unit holds and each zone lacks. Units offer all they can, and a zone takes its need in proportion."""
    rows = market.zone_rows([unit.zone for unit in market.case.thermal_units])
    lacking_mw = market.reserve_mw.reshape(len(offers_mw), -1).copy()

    def take(kind: int, offer_mw: Floats) -> Floats:
        offered_mw = sum_by(rows.ravel(), offer_mw.ravel(), market.energy_rows)
        share = np.minimum(1.0, lacking_mw[kind] / np.maximum(offered_mw, 1e-12))
        lacking_mw[kind] = np.maximum(lacking_mw[kind] - offered_mw, 0.0)
        return offer_mw * share[rows]

    held_mw = np.array([take(kind, offer_mw) for kind, offer_mw in enumerate(offers_mw)])
    if len(held_mw) > NON_SPINNING:
        held_mw[NON_SPINNING] += take(NON_SPINNING, offers_mw[HEADROOM] - held_mw[SPINNING])
    return held_mw, lacking_mw.reshape(market.reserve_mw.shape)
