"""Border capacities, and the past exchanges that prices, flows and net positions together imply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.day.history import History
from pipeline.day.tune import T

Direction = tuple[str, str]

_NET_POSITION_ERROR_MW = 100.0


@dataclass(frozen=True, eq=False)
class Borders:
    capacity_mw: dict[Direction, Floats]  # over the window
    published: set[Direction]  # those with a published capacity on the day


def read_borders(history: History) -> Borders:
    market, window = history.market, history.window
    table = dict(window.read(history.known, "transfer_capacity").items())
    reference = history.known.reference_ntc().set_index(["from_country", "to_country"])["capacity_mw"].to_dict()
    capacities, published = {}, set()
    for direction, default_mw in market.border_capacities_mw().items():
        if set(direction) <= set(market.flow_based.zones):
            default_mw *= T("corex", 1)
        elif T("useref", 0):
            default_mw = reference.get(tuple(market.areas[end].country for end in direction), default_mw)
        if direction not in table:
            capacities[direction] = np.full(len(window.hours), default_mw)
            continue
        series = table[direction]
        missing = int(series.iloc[window.today].isna().sum())
        if not missing:
            published.add(direction)
        elif series.iloc[-7 * 24 :].notna().any():
            detail = f"{missing} hours to {direction[1]} missing; used the last published value"
            history.notes.add("transfer_capacity", direction[0], detail)
        capacities[direction] = series.ffill(limit=7 * 24).fillna(default_mw).clip(lower=0).to_numpy()
    return Borders(capacities, published)


def past_exports_mw(history: History, borders: Borders) -> dict[str, Floats]:
    """Each area's net export over the modelled borders.

    A price spread says which way a border flowed and, when wide, that it was full. Metered flows replace that on
    uncoupled borders. The least certain flows then move until the published net positions hold.
    """
    market, window = history.market, history.window
    areas, pairs = list(market.areas), list(borders.capacity_mw)[::2]
    metered = window.read(history.known, "physical_flow")
    incidence = np.zeros((len(areas), len(pairs)))
    flows_mw, variances = np.zeros((2, len(window.hours), len(pairs)))
    for i, (first, second) in enumerate(pairs):
        incidence[areas.index(first), i], incidence[areas.index(second), i] = 1, -1
        forward_mw, backward_mw = borders.capacity_mw[first, second], borders.capacity_mw[second, first]
        coupled = market.areas[first].coupled and market.areas[second].coupled
        meshed = {first, second} <= set(market.flow_based.zones)
        width = T("wcore", 8) if meshed else T("wntc", 1) if coupled else T("wunc", 8)
        use = np.tanh(np.nan_to_num(history.prices[second] - history.prices[first]) / width)
        flows_mw[:, i] = use * np.where(use > 0, forward_mw, backward_mw)
        variances[:, i] = ((forward_mw + backward_mw) / 4) ** 2 * (1 - use**2 + (T("vcore", 0.2) if meshed else 0.01))
        if not coupled and T("metered", 0):
            flow_mw = metered_flow_mw(metered, first, second).clip(-backward_mw, forward_mw)
            flows_mw[:, i] = np.where(np.isnan(flow_mw), flows_mw[:, i], flow_mw)

    positions_mw = window.read(history.known, "net_position").reindex(columns=list(market.zones)).to_numpy()
    if T("np", 1):
        coupled_border = [all(market.areas[end].coupled for end in pair) for pair in pairs]
        counted = np.array(
            [
                incidence[i] * (coupled_border if zone.coupled else T("chnp", 0))
                for i, zone in enumerate(market.zones.values())
            ]
        )
        counted = counted * np.isfinite(positions_mw)[:, :, None]
        misfit_mw = np.nan_to_num(positions_mw) - np.einsum("tzb,tb->tz", counted, flows_mw)
        gain = counted * variances[:, None, :]
        covariance = gain @ counted.transpose(0, 2, 1) + T("nperr", _NET_POSITION_ERROR_MW) ** 2 * np.eye(
            len(market.zones)
        )
        flows_mw += np.einsum("tzb,tz->tb", gain, np.linalg.solve(covariance, misfit_mw[:, :, None])[:, :, 0])
        if T("clipf", 1):
            flows_mw = (
                flows_mw.clip(
                    -np.array([borders.capacity_mw[b, a] for a, b in pairs]).T,
                    np.array([borders.capacity_mw[p] for p in pairs]).T,
                )
                if pairs
                else flows_mw
            )
    return dict(zip(areas, incidence @ flows_mw.T, strict=True))


def metered_flow_mw(metered: pd.DataFrame, first: str, second: str) -> Floats:
    """Net flow from the first zone to the second, whichever way round it is stored."""
    parts = [sign * metered[key] for sign, key in ((1, (first, second)), (-1, (second, first))) if key in metered]
    if not parts:
        return np.full(len(metered), np.nan)
    return pd.concat(parts, axis="columns").sum(axis="columns", min_count=1).to_numpy()
