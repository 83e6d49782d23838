"""Border capacities: published where they are, else the settings'."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.estimate.shared.history import History

Direction = tuple[str, str]

_CARRIED_HOURS = 7 * 24


@dataclass(frozen=True, eq=False)
class Borders:
    capacity_mw: dict[Direction, Floats]  # over the window; each border one way, then the other
    assumed: set[Direction]  # those at their default on the day


def read_borders(history: History) -> Borders:
    window = history.window
    published = dict(window.read(history.known, "transfer_capacity").items())
    capacities, assumed = {}, set()
    for direction, configured_mw in history.market.border_capacities_mw().items():
        default_mw = _reference_mw(history, direction) if configured_mw is None else configured_mw
        capacity_mw = np.full(len(window.hours), np.nan)
        if direction in published:
            capacity_mw = published[direction].ffill(limit=_CARRIED_HOURS).to_numpy()
            missing = int(published[direction].iloc[window.today].isna().sum())
            if missing and np.isfinite(capacity_mw[window.today]).any():
                detail = f"{missing} hours to {direction[1]} missing; used the last published value"
                history.notes.add("transfer_capacity", direction[0], detail)
        if np.isnan(capacity_mw[window.today]).any():
            assumed.add(direction)
        capacities[direction] = np.nan_to_num(capacity_mw, nan=default_mw).clip(min=0)
    return Borders(capacities, assumed)


def _reference_mw(history: History, direction: Direction) -> float:
    first, second = (history.market.areas[end].country for end in direction)
    rows = history.known.reference_ntc()
    found = rows.loc[(rows["from_country"] == first) & (rows["to_country"] == second), "capacity_mw"]
    if found.empty:
        raise MissingInputError(
            f"reference_ntc: nothing from {first} to {second}, which the border {'-'.join(direction)} asks for"
        )
    return float(found.iloc[0])
