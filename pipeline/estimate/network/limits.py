"""The day's network: a flow-based domain, published or learnt, and ATC borders for the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats, FlowBasedRegion, Link
from pipeline.common.fallbacks import Notes
from pipeline.estimate.network.borders import Borders, Direction
from pipeline.estimate.network.day_domain import day_domain
from pipeline.estimate.network.learnt_faces import Faces
from pipeline.known.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Network:
    kind: str  # flow_based, learnt or atc
    links: tuple[Link, ...]
    region: FlowBasedRegion | None
    hubs: tuple[str, ...]  # zones without demand, at the ends of cables


def day_network(inputs: Inputs, borders: Borders, faces: Faces | None, notes: Notes) -> Network:
    published_mw = _published_mw(inputs, borders)
    capacities = {direction: inputs.window.steps(mw) for direction, mw in borders.capacity_mw.items()}
    capacities |= {way: np.where(np.isnan(mw), capacities[way], mw) for way, mw in published_mw.items()}
    kind, domain = day_domain(inputs, faces, notes)
    region, hubs = None, []
    if domain is not None:
        settings, domain = inputs.market.flow_based, _with_constrained_cables(inputs, domain)
        columns = [name.removeprefix("ptdf_") for name in domain if name.startswith("ptdf_")]
        zones = [zone for zone in settings.zones if zone in columns and zone in inputs.market.areas]
        # A cable's hubs take the place of its two zones; a hybrid hub that of the zone inside the region.
        stand_ins: dict[tuple[str, ...], Direction] = {
            tuple(border.split("-")): ends for border, ends in settings.cables.items()
        }
        stand_ins |= {tuple(b.split("-")): (hub, b.split("-")[1]) for hub, b in settings.hybrid_hubs.items()}
        rerouted: dict[Direction, Floats] = {}
        for (first, second), ends in stand_ins.items():
            new_hubs = [end for end in ends if end not in inputs.market.areas]
            if (first, second) in capacities and set(new_hubs) <= set(columns):
                rerouted |= {ends: capacities.pop((first, second)), ends[::-1]: capacities.pop((second, first))}
                hubs += new_hubs
                if (first, second) in borders.hybrid:
                    for way, sign in ((ends, -1), (ends[::-1], 1)):
                        own = (first, second) if sign < 0 else (second, first)
                        published = np.isfinite(published_mw.get(own, np.nan))
                        widened_mw = np.maximum(rerouted[way], _hub_limit_mw(inputs, domain, ends[0], sign))
                        rerouted[way] = np.where(published, rerouted[way], widened_mw)
        capacities = {ends: mw for ends, mw in capacities.items() if not set(ends) <= set(zones)} | rerouted
        region = _region(inputs, domain, zones + hubs)
    if assumed := borders.assumed & set(capacities):
        count = len({frozenset(direction) for direction in assumed})
        notes.note("transfer_capacity", None, f"not published for {count} borders; used their default capacity")
    links = tuple(Link(f"{first}>{second}", first, second, mw.round(1)) for (first, second), mw in capacities.items())
    return Network(kind, links, region, tuple(hubs))


def _own_limits_mw(inputs: Inputs, dataset: str) -> dict[tuple[str, str], Floats]:
    """Those published for the day itself, NaN in the periods before it."""
    delivery, periods = inputs.window.delivery, np.arange(len(inputs.window.times))
    own = {label: np.where(periods >= delivery.start, mw, np.nan) for label, mw in inputs.limits_mw[dataset].items()}
    return {label: mw for label, mw in own.items() if np.isfinite(mw).any()}


def _published_mw(inputs: Inputs, borders: Borders) -> dict[Direction, Floats]:
    """By period, NaN where there is none. Under hybrid coupling a zero is none either."""
    return {
        direction: np.where(mw > 0 if direction in borders.hybrid else mw >= 0, mw, np.nan)
        for direction, mw in inputs.limits_mw["transfer_capacity"].items()
        if direction in borders.capacity_mw
    }


def _with_constrained_cables(inputs: Inputs, domain: pd.DataFrame) -> pd.DataFrame:
    """Where a zone's allocation constraint covers its cables too, each gets a hub that loads the grid as the zone does.

    The zone's net position in the region is then its whole one, as it is under hybrid coupling.
    """
    settings = inputs.market.flow_based
    constrained = {zone for zone, _ in _own_limits_mw(inputs, "allocation_constraint")}
    constrained &= set(settings.constrained_on_all_borders)
    hubs = {f"ptdf_{hub}": border.split("-")[0] for hub, border in settings.hybrid_hubs.items()}
    wanted = {hub: f"ptdf_{zone}" for hub, zone in hubs.items() if zone in constrained and hub not in domain}
    return domain.assign(**{hub: domain[zone] for hub, zone in wanted.items() if zone in domain})


def _hub_limit_mw(inputs: Inputs, domain: pd.DataFrame, hub: str, sign: int) -> Floats:
    """By period, what the domain's rows on this hub alone allow it to feed in (+1) or take out (-1); 0 without any."""
    ptdf = domain.filter(like="ptdf_").fillna(0)
    own = sign * ptdf[f"ptdf_{hub}"]
    alone = (own > 0) & ((ptdf != 0).sum(axis="columns") == 1)
    limits_mw = (domain["ram_mw"][alone] / own[alone]).groupby(domain["period"][alone]).min()
    return limits_mw.reindex(range(len(inputs.window.times)), fill_value=0.0).to_numpy()


def _region(inputs: Inputs, domain: pd.DataFrame, zones: list[str]) -> FlowBasedRegion:
    ptdf = domain[[f"ptdf_{zone}" for zone in zones]].fillna(0).to_numpy()
    periods = domain["period"].to_numpy(dtype=np.int64)
    # Zero exchange is always allowed, and so is any exchange within the long-term allocations.
    ram_mw = np.maximum(domain["ram_mw"].to_numpy(), _long_term_flow_mw(inputs, zones, ptdf, periods))
    names = domain["name"].fillna("unnamed").tolist()
    for (zone, direction), limit_mw in _own_limits_mw(inputs, "allocation_constraint").items():
        if zone in zones:
            held = np.flatnonzero(np.isfinite(limit_mw))
            row = np.eye(len(zones))[zones.index(zone)] * (1 if direction == "export" else -1)
            ptdf = np.vstack([ptdf, np.tile(row, (len(held), 1))])
            periods, ram_mw = np.append(periods, held), np.append(ram_mw, np.abs(limit_mw[held]))
            names += [f"{zone} {direction} allocation constraint"] * len(held)
    return FlowBasedRegion(tuple(zones), tuple(names), periods, ptdf, ram_mw)


def _long_term_flow_mw(inputs: Inputs, zones: list[str], ptdf: Floats, periods: np.ndarray) -> Floats:
    """The most that the long-term allocations can load each constraint."""
    flow_mw = np.zeros(len(ptdf))
    for (first, second), capacity_mw in _own_limits_mw(inputs, "long_term_allocation").items():
        if first in zones and second in zones:
            loading = ptdf[:, zones.index(first)] - ptdf[:, zones.index(second)]
            for border, hubs in inputs.market.flow_based.cables.items():
                ends = dict(zip(border.split("-"), hubs, strict=True))
                if {first, second} == set(ends) and set(hubs) <= set(zones):
                    loading += ptdf[:, zones.index(ends[second])] - ptdf[:, zones.index(ends[first])]
            flow_mw += loading.clip(min=0) * pd.Series(capacity_mw).ffill().bfill().to_numpy()[periods]
    return flow_mw
