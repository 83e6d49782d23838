"""The past exchanges that price spreads, net positions and the zones' own balances together imply.

A spread says which way a border flowed and, when it is wide, that the border was full. The least certain flows then
move until the published net positions hold. A zone's supply less its load is a rough net position too. It decides the
flows that nothing else does, so that they are not mistaken for demand.
"""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.estimate.network.borders import Borders
from pipeline.known.inputs import Inputs

# The spread at which a border is three quarters full. A coupled ATC border is full at almost any spread.
_MESHED_SPREAD_EUR_MWH, _ATC_SPREAD_EUR_MWH, _UNCOUPLED_SPREAD_EUR_MWH = 4.0, 1.0, 8.0
# What stays uncertain of a full border's flow, as a share of the variance at zero spread.
_MESHED_VARIANCE, _RADIAL_VARIANCE = 0.2, 0.01
_NET_POSITION_ERROR_MW = 100.0
# Beside a published net position, a zone's balance counts as if its error were so many times larger.
_BESIDE_PUBLISHED = 2.5
_CLIPPING_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Exchanges:
    """Each area's net export over the window."""

    export_mw: dict[str, Floats]  # over the modelled borders
    region_export_mw: dict[str, Floats]  # over those inside the flow-based region


def past_exchanges(inputs: Inputs, borders: Borders, flow_based: bool, surplus_mw: dict[str, Floats]) -> Exchanges:
    """They keep within what the day's kind of network can carry."""
    market, window = inputs.market, inputs.window
    areas, pairs = list(market.areas), list(borders.capacity_mw)[::2]
    if not pairs:
        return Exchanges({area: np.zeros(len(window.hours)) for area in areas}, {})
    incidence = np.array([[(area == first) - (area == second) for first, second in pairs] for area in areas], float)
    coupled = np.array([all(market.areas[end].coupled for end in pair) for pair in pairs])
    meshed = np.array([set(pair) <= set(market.flow_based.zones) for pair in pairs])
    forward_mw = np.array([borders.capacity_mw[first, second] for first, second in pairs]).T
    backward_mw = np.array([borders.capacity_mw[second, first] for first, second in pairs]).T

    prices = dict(zip(areas, map(inputs.past_prices, areas), strict=True))
    spreads = np.nan_to_num([prices[second] - prices[first] for first, second in pairs]).T
    filling = np.select([meshed, coupled], [_MESHED_SPREAD_EUR_MWH, _ATC_SPREAD_EUR_MWH], _UNCOUPLED_SPREAD_EUR_MWH)
    use = np.tanh(spreads / filling)
    flows_mw = use * np.where(use > 0, forward_mw, backward_mw)
    variances = ((forward_mw + backward_mw) / 4) ** 2 * (
        1 - use**2 + np.where(meshed, _MESHED_VARIANCE, _RADIAL_VARIANCE)
    )

    # Each observation: which borders it counts, its values, and its error. The coupled zones' net positions leave
    # out uncoupled borders. A neighbour's also hold borders that we do not model.
    rows = dict(zip(areas, incidence, strict=True))
    published_mw = {zone: window.over(mw) for zone, mw in inputs.net_position_mw.items() if zone in market.zones}
    observed = [
        (rows[zone] * coupled if market.zones[zone].coupled else rows[zone], mw, _NET_POSITION_ERROR_MW)
        for zone, mw in published_mw.items()
        # An uncoupled zone's includes later trade, which its price does not follow.
        if market.zones[zone].coupled or not surplus_mw
    ]
    observed += [
        (rows[zone] * meshed, window.over(mw), _NET_POSITION_ERROR_MW)
        for zone, mw in inputs.core_net_position_mw.items()
        if flow_based and zone in rows and zone in market.flow_based.zones
    ]
    for zone, mw in surplus_mw.items():
        is_published = zone in published_mw and market.zones[zone].coupled
        observed.append(
            (rows[zone], mw, market.zones[zone].balance_error_mw * (_BESIDE_PUBLISHED if is_published else 1))
        )
    for _ in range(_CLIPPING_ROUNDS if observed else 0):
        free_mw = flows_mw + _adjustment_mw(flows_mw, variances, *map(np.array, zip(*observed, strict=True)))
        kept_mw = np.where(meshed & flow_based, free_mw, free_mw.clip(-backward_mw, forward_mw))
        # A border that came to its limit stays there in the next round, and the others take the rest.
        flows_mw, variances = np.where(kept_mw != free_mw, kept_mw, flows_mw), variances * (kept_mw == free_mw)
    flows_mw = kept_mw if observed else flows_mw
    return Exchanges(
        *(dict(zip(areas, counted @ flows_mw.T, strict=True)) for counted in (incidence, incidence * meshed))
    )


def _adjustment_mw(
    flows_mw: Floats, variances: Floats, counted: Floats, positions_mw: Floats, errors_mw: Floats
) -> Floats:
    """The weighted least-squares change of each hour's flows that makes them add up to its known positions."""
    known = counted * np.isfinite(positions_mw.T[..., None])
    misfit_mw = np.nan_to_num(positions_mw.T[..., None]) - known @ flows_mw[..., None]
    gain = known * variances[:, None, :]
    covariance = gain @ known.transpose(0, 2, 1) + np.diag(errors_mw**2)
    return np.asarray((gain.transpose(0, 2, 1) @ np.linalg.solve(covariance, misfit_mw))[..., 0])
