"""Border capacities: published where they are, else the settings'."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes, power_doubt
from pipeline.known.inputs import Inputs

Direction = tuple[str, str]

_CARRIED_HOURS = 7 * 24
_CARRIED_ERROR_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Borders:
    capacity_mw: dict[Direction, Floats]  # over the window; each border one way, then the other
    assumed: set[Direction]  # those at their default on the day
    hybrid: set[Direction]  # those that the flow-based domain limits


def read_borders(inputs: Inputs, notes: Notes) -> Borders:
    window = inputs.window
    published = {direction: pd.Series(window.over(mw)) for direction, mw in inputs.transfer_capacity_mw.items()}
    defaults_mw = {
        direction: _reference_mw(inputs, direction) if configured_mw is None else configured_mw
        for direction, configured_mw in inputs.market.border_capacities_mw().items()
    }
    capacities, assumed, hybrid = {}, set(), _hybrid_directions(inputs)
    for direction, default_mw in defaults_mw.items():
        capacity_mw = np.full(len(window.hours), np.nan)
        if direction in hybrid:
            # The domain sets the limit. An ATC of zero only says that none is offered outside it.
            default_mw = max(default_mw, defaults_mw[direction[::-1]])
            if direction in published:
                capacity_mw = published[direction].where(published[direction] > 0).to_numpy()
        elif direction in published:
            capacity_mw = published[direction].ffill(limit=_CARRIED_HOURS).to_numpy()
            carried = published[direction].isna().to_numpy() & np.isfinite(capacity_mw)
            _note_carried(inputs, direction, carried, capacity_mw, notes)
        if np.isnan(capacity_mw[window.today]).any():
            assumed.add(direction)
        capacities[direction] = np.nan_to_num(capacity_mw, nan=default_mw).clip(min=0)
    return Borders(capacities, assumed, hybrid)


def _hybrid_directions(inputs: Inputs) -> set[Direction]:
    settings, columns = inputs.market.flow_based, inputs.domain.dropna(axis="columns", how="all")
    begun = inputs.window.day >= settings.hybrid_from
    pairs = [border.split("-") for hub, border in settings.hybrid_hubs.items() if begun or f"ptdf_{hub}" in columns]
    return {direction for first, second in pairs for direction in ((first, second), (second, first))}


def _note_carried(inputs: Inputs, direction: Direction, carried: np.ndarray, capacity_mw: Floats, notes: Notes) -> None:
    today = inputs.window.today
    if not (missing := int(carried[today].sum())):
        return
    detail = f"{missing} hours to {direction[1]} missing; used the last published value"
    if "transfer_capacity" not in inputs.overdue or carried[today.start - 24 : today.start].all():
        notes.note("transfer_capacity", direction[0], detail)
    else:
        error_mw = _CARRIED_ERROR_SHARE * (capacity_mw * carried)[today].mean()
        notes.warn("transfer_capacity", direction[0], detail, power_doubt(inputs.market, direction[0], error_mw))


def _reference_mw(inputs: Inputs, direction: Direction) -> float:
    first, second = (inputs.market.areas[end].country for end in direction)
    rows = inputs.reference_ntc
    found = rows.loc[(rows["from_country"] == first) & (rows["to_country"] == second), "capacity_mw"]
    if found.empty:
        raise MissingInputError(
            f"reference_ntc: nothing from {first} to {second}, which the border {'-'.join(direction)} asks for"
        )
    return float(found.iloc[0])
