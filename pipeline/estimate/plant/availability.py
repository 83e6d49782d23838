"""Which units are offered. Each keeps its real size, and an outage takes its own MW from the total, no more or less."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.known.inputs import Inputs
from pipeline.known.outages import Outage, plain_name, total_lost_mw
from pipeline.learning.lags import Lags, daily_mean, gapless

# Outage filings include plant that our capacities already leave out, so those that name no unit never take everything.
_LEAST_SHARE = 0.1
# A unit's chance of running rises from 0 to 1 as the price crosses this share of its cost, centred on that cost.
MERIT_WIDTH = 0.4
_USUAL_OUTAGE_HALF_LIFE_DAYS = 14
# Some reactors are stopped because prices are low, and a filing gives its deepest point for all its hours.
_REACTOR_LOAD_SHARE = 0.85
_NAMES_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Standing:
    """A zone's units of one technology over the window."""

    fleet_mw: Floats  # all of them together, before outages
    unit_mw: Floats  # units by hours, less their own outages
    named_mw: Floats  # what those took, and a scenario's
    unnamed_mw: Floats  # what the filings that match no unit took

    @property
    def lost_mw(self) -> Floats:
        return self.named_mw + self.unnamed_mw

    def offered_mw(self, before_outages_mw: Floats, order: np.ndarray) -> Floats:
        """Units by hours. They are taken whole, in this order, until they make up the total less the outages."""
        total_mw = (before_outages_mw - self.named_mw).clip(min=0)
        total_mw = np.maximum(total_mw - self.unnamed_mw, _LEAST_SHARE * total_mw)
        ordered_mw, offered_mw = self.unit_mw[order], np.empty_like(self.unit_mw)
        offered_mw[order] = (total_mw - ordered_mw.cumsum(axis=0) + ordered_mw).clip(0, ordered_mw)
        # More than the units hold, as when a scenario adds plant, is shared among them.
        return offered_mw * (total_mw / self.unit_mw.sum(axis=0).clip(min=1)).clip(min=1)


def standing(
    inputs: Inputs, zone: str, technology: str, labels: Sequence[Sequence[str]], capacity_mw: Floats, notes: Notes
) -> Standing:
    """`labels` has each unit's name in the case, its station's, and its code. `capacity_mw` is units by hours."""
    unit_mw, unmatched, (unnamed_mw, supposed_mw) = capacity_mw.copy(), [], np.zeros((2, capacity_mw.shape[1]))
    outages = [it for it in inputs.outages if (it.zone, it.technology) == (zone, technology)]
    plain = [tuple(map(plain_name, own)) for own in labels] if outages else []
    for outage in outages:
        units, is_exact = _matches(outage, plain)
        left_mw = outage.lost_mw.copy()
        for unit in units:
            taken_mw = np.minimum(left_mw, unit_mw[unit])
            unit_mw[unit] -= taken_mw
            left_mw -= taken_mw
        supposed_mw += left_mw * outage.supposed
        unnamed_mw += left_mw * (not is_exact and not outage.supposed)
        if not units and outage.name and outage.lost_mw[inputs.window.today].any():
            unmatched.append(outage.name)
    if unmatched:
        names = ", ".join(unmatched[:_NAMES_SHOWN]) + (" and others" if len(unmatched) > _NAMES_SHOWN else "")
        notes.note("outages", zone, f"no {technology} unit matches {names}; took their MW from the zone's total")
    fleet_mw = capacity_mw.sum(axis=0)
    return Standing(fleet_mw, unit_mw, fleet_mw - unit_mw.sum(axis=0) + supposed_mw, unnamed_mw)


def _matches(outage: Outage, labels: list[tuple[str, ...]]) -> tuple[list[int], bool]:
    """By code or name. Failing those, by a name that holds all the other's words, as Claus C does those of Claus."""
    own, words = {plain_name(outage.name), plain_name(outage.eic)} - {""}, set(plain_name(outage.name).split())
    for wanted in (slice(1), slice(None)):
        if exact := [unit for unit, names in enumerate(labels) if own.intersection(names[wanted])]:
            return exact, True
    stations = (set(station.split()) for _, station, _ in labels)
    return [unit for unit, theirs in enumerate(stations) if words and (words <= theirs or theirs < words)], False


def scattered(count: int) -> Floats:
    """A number from 0 to 1 for each place in a row, such that those below any bound lie evenly along the row."""
    return np.arange(count) * (np.sqrt(5) - 1) / 2 % 1


def with_outages_as_load(inputs: Inputs) -> Inputs:
    """For the statistical models, which know no plant: a lost MW that would have run tightens like a MW of load.

    Past prices already reflect the usual outages, so only the departure from those counts.
    """
    market, window, lags = inputs.market, inputs.window, Lags(inputs.lead_days)
    loads_mw: dict[tuple[str, str], Floats] = {}
    for zone, technology in sorted({(it.zone, it.technology) for it in inputs.outages if it.zone in market.zones}):
        efficiencies = [max(plant.efficiency) for plant in market.plants.values() if plant.fuel == technology]
        if technology != "nuclear" and not efficiencies:
            continue
        lost_mw = window.by_day(total_lost_mw(inputs.outages, window, zone, technology))
        unusual_mw = lost_mw - Lags(1).usual(daily_mean(lost_mw), _USUAL_OUTAGE_HALF_LIFE_DAYS)
        if efficiencies:
            usual_price = lags.usual(gapless(window.by_day(inputs.past_prices(zone))))
            cost = inputs.fuels.heat_eur_mwh(technology)[-len(lost_mw) :, None] / max(efficiencies)  # type: ignore[arg-type]
            unusual_mw *= (0.5 + (usual_price / cost.clip(min=1) - 1) / MERIT_WIDTH).clip(0, 1)
        else:
            unusual_mw *= _REACTOR_LOAD_SHARE
        loads_mw.setdefault(("load", zone), inputs.forecasts.mw["load", zone].copy())[-len(lost_mw) :] += unusual_mw
    return replace(inputs, forecasts=replace(inputs.forecasts, mw=inputs.forecasts.mw | loads_mw))
