"""The past exchanges that price spreads and net positions together imply.

A spread says which way a border flowed and, when it is wide, that the border was full. The least certain flows
then move until the published net positions hold.
"""

import numpy as np

from models.case import Floats
from pipeline.estimate.network.borders import Borders, Direction
from pipeline.estimate.shared.history import History

# The spread at which a border is three quarters full. A coupled ATC border is full at almost any spread.
_FILLING_SPREAD_EUR_MWH, _ATC_FILLING_SPREAD_EUR_MWH = 8.0, 1.0
# What stays uncertain of a full border's flow, as a share of the variance at zero spread.
_MESHED_DOUBT, _RADIAL_DOUBT = 0.2, 0.01
_NET_POSITION_ERROR_MW = 100.0


def past_exports_mw(history: History, borders: Borders, flow_based: bool) -> dict[str, Floats]:
    """Each area's net export over the modelled borders, within what the day's kind of network can carry."""
    market = history.market
    areas, pairs = list(market.areas), list(borders.capacity_mw)[::2]
    if not pairs:
        return {area: np.zeros(len(history.window.hours)) for area in areas}
    incidence = np.array([[(area == first) - (area == second) for first, second in pairs] for area in areas], float)
    coupled = np.array([all(market.areas[end].coupled for end in pair) for pair in pairs])
    meshed = np.array([set(pair) <= set(market.flow_based.zones) for pair in pairs])
    forward_mw = np.array([borders.capacity_mw[first, second] for first, second in pairs]).T
    backward_mw = np.array([borders.capacity_mw[second, first] for first, second in pairs]).T

    use = np.tanh(
        _spreads(history, pairs) / np.where(coupled & ~meshed, _ATC_FILLING_SPREAD_EUR_MWH, _FILLING_SPREAD_EUR_MWH)
    )
    flows_mw = use * np.where(use > 0, forward_mw, backward_mw)
    variances = ((forward_mw + backward_mw) / 4) ** 2 * (1 - use**2 + np.where(meshed, _MESHED_DOUBT, _RADIAL_DOUBT))

    # The auction's net positions leave out uncoupled borders. A neighbour's also hold borders that we do not model.
    counted = [incidence * coupled]
    positions_mw = [_positions_mw(history, "net_position", [z for z, zone in market.zones.items() if zone.coupled])]
    if flow_based:
        counted.append(incidence * meshed)
        positions_mw.append(_positions_mw(history, "core_net_position", list(market.flow_based.zones)))
    flows_mw += _adjustment_mw(flows_mw, variances, np.vstack(counted), np.hstack(positions_mw))
    flows_mw = np.where(meshed & flow_based, flows_mw, flows_mw.clip(-backward_mw, forward_mw))
    return dict(zip(areas, incidence @ flows_mw.T, strict=True))


def _spreads(history: History, pairs: list[Direction]) -> Floats:
    return np.nan_to_num([history.prices[second] - history.prices[first] for first, second in pairs]).T


def _positions_mw(history: History, dataset: str, zones: list[str]) -> Floats:
    table = history.window.read(history.known, dataset)
    return table.reindex(columns=zones).reindex(columns=list(history.market.areas)).to_numpy(dtype=float)


def _adjustment_mw(flows_mw: Floats, variances: Floats, counted: Floats, positions_mw: Floats) -> Floats:
    """The weighted least-squares change of each hour's flows that makes them add up to its known positions."""
    ever = np.isfinite(positions_mw).any(axis=0)
    known = counted[ever] * np.isfinite(positions_mw[:, ever, None])
    misfit_mw = np.nan_to_num(positions_mw[:, ever]) - np.einsum("tzb,tb->tz", known, flows_mw)
    gain = known * variances[:, None, :]
    covariance = gain @ known.transpose(0, 2, 1) + _NET_POSITION_ERROR_MW**2 * np.eye(ever.sum())
    return np.einsum("tzb,tz->tb", gain, np.linalg.solve(covariance, misfit_mw[:, :, None])[:, :, 0])
