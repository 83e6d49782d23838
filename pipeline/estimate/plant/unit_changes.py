"""The user's changes to single units, laid over whichever fleet a zone has.

A unit is as it was before a change's first day, so that the calibration does not undo the change.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from models.case import Floats
from pipeline.common.fallbacks import LEAST_DOUBT, Notes
from pipeline.estimate.plant.capacity import records
from pipeline.known.inputs import Inputs
from pipeline.known.units import CHANGES

if TYPE_CHECKING:
    from pipeline.estimate.plant.fleet import Unit

Label = tuple[str, str, str]


def changed_fleet(
    fleet: "list[Unit]", inputs: Inputs, notes: Notes, new_unit: "Callable[[SimpleNamespace, Floats, Inputs], Unit]"
) -> "list[Unit]":
    """`new_unit` makes a unit from a row of a list."""
    fleet = list(fleet)
    for zone, fuel in (key[:2] for key in inputs.units if key[2] == CHANGES and key[1] != "nuclear"):
        for change, applies in _changes(inputs, zone, fuel):
            old = next((it for it in fleet if (it.zone, it.plant.fuel, it.name) == (zone, fuel, change.name)), None)
            if not _fits(change, old is not None, notes):
                continue
            blank = {"source": "", "second_fuel": "", "eic": "", "commissioned": None}
            new = new_unit(SimpleNamespace(**vars(change), **blank), applies * 1.0, inputs)
            if old:
                fleet.remove(old)
                name = f"{old.name} (until {change.first_day:%Y-%m-%d})" if change.capacity_mw else old.name
                if (before := old.in_service * ~applies).any():
                    fleet.append(replace(old, name=name, in_service=before))
                new = replace(old, in_service=new.in_service * ((old.in_service > 0) | change.is_new))
            if change.capacity_mw:
                fleet.append(replace(new, capacity_mw=change.capacity_mw, efficiency=change.efficiency))
    return fleet


def changed_reactors(
    labels: list[Label], unit_mw: Floats, capacity_mw: Floats, inputs: Inputs, zone: str, notes: Notes
) -> tuple[list[Label], Floats, Floats]:
    """`unit_mw` is units by hours, and `capacity_mw` the zone's, which changes with them."""
    before_mw, unit_mw = unit_mw.sum(axis=0), unit_mw.copy()
    for change, applies in _changes(inputs, zone, "nuclear"):
        names, hours = [name for name, *_ in labels], inputs.window.daily(applies * 1.0) > 0
        if not _fits(change, change.name in names, notes):
            continue
        if change.name in names:
            own_mw = unit_mw[names.index(change.name)]
            own_mw[hours & ((own_mw > 0) | change.is_new)] = change.capacity_mw
        else:
            labels, unit_mw = (
                [*labels, (change.name, change.name, "")],
                np.vstack([unit_mw, hours * change.capacity_mw]),
            )
    return labels, unit_mw, (capacity_mw + (unit_mw.sum(axis=0) - before_mw)).clip(min=0)


def _changes(inputs: Inputs, zone: str, technology: str) -> Iterator[tuple[SimpleNamespace, np.ndarray]]:
    """Each with the days of the window on which it applies. A unit's come in order of day."""
    if (rows := inputs.units.get((zone, technology, CHANGES))) is not None and zone in inputs.market.zones:
        for change in records(rows):
            yield change, inputs.window.dates >= change.first_day


def _fits(change: SimpleNamespace, is_held: bool, notes: Notes) -> bool:
    if not (is_held or change.is_new) and change.capacity_mw:
        notes.warn(
            "unit_changes", change.zone, f"the fleet no longer has {change.name}; ignored its change", LEAST_DOUBT
        )
    return is_held or (change.is_new and change.capacity_mw > 0)
