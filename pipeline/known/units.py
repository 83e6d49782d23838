"""The imported lists of plant, as arrays. A public list is corrected where its plant is known not to bid."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from pipeline.known.gate import UnitLists
from pipeline.known.outages import plain_name

# Another list's closed units stand for a station if they make up this much of it.
_LEAST_CLOSED_SHARE = 0.8
_TEXTS = ("source", "zone", "technology", "name", "eic", "design", "second_fuel")
_FLAGS = ("heat_led", "is_pool")
# In place of a source: the user's changes to single units, with the columns of the dataset `unit_changes`.
CHANGES = "changes"

Units = dict[tuple[str, str, str], np.ndarray]  # records by zone, technology and source


def listed_units(lists: UnitLists, zones: tuple[str, ...], left: tuple[tuple[str, str, date], ...]) -> Units:
    """`left` has the zone and name of each station that the settings take out of the market, and its first day out."""
    rows = lists.rows[lists.rows["zone"].isin(zones)].fillna(dict.fromkeys(_TEXTS, "") | dict.fromkeys(_FLAGS, False))
    rows = rows.astype({"year": float} | dict.fromkeys(_FLAGS, bool) | dict.fromkeys(_TEXTS, object))
    words = [frozenset(plain_name(name).split()) for name in rows["name"]]
    public, retired = (rows["source"] != "own").to_numpy(), rows["retired"].fillna(_closed_elsewhere(rows, words))
    for zone, name, first in left:
        station = set(plain_name(name).split())
        named = (rows["zone"] == zone) & np.array([station <= own for own in words], bool)
        retired = retired.mask(named & ~(retired < pd.Timestamp(first)), pd.Timestamp(first))
    records = np.asarray(rows.assign(retired=retired.where(public, rows["retired"])).to_records(index=False))
    changes = lists.changes.fillna({"design": ""}).astype(
        dict.fromkeys(("zone", "technology", "name", "design"), object)
    )
    changed = np.asarray(changes.to_records(index=False))
    return {key: records[own] for key, own in rows.groupby(["zone", "technology", "source"]).indices.items()} | {
        (zone, technology, CHANGES): changed[own]
        for (zone, technology), own in changes.groupby(["zone", "technology"]).indices.items()
    }


def _closed_elsewhere(rows: pd.DataFrame, words: list[frozenset[str]]) -> pd.Series:
    """For each row, when another list says that all the units of that name had closed."""
    units, by_word, closed = list(rows.itertuples()), defaultdict(list), {}
    for unit, own in zip(units, words, strict=True):
        for word in own if unit.source != "own" else ():
            by_word[unit.zone, unit.technology, word].append((unit, own))
    for unit, own in zip(units, words, strict=True):
        others = min((by_word[unit.zone, unit.technology, word] for word in own), key=len, default=[])
        for source in sorted({other.source for other, _ in others} - {unit.source}):
            same = [other for other, theirs in others if other.source == source and own <= theirs]
            enough = sum(other.capacity_mw for other in same) >= _LEAST_CLOSED_SHARE * unit.capacity_mw > 0
            if enough and all(pd.notna(it.retired) and not it.retired <= unit.commissioned for it in same):
                closed[unit.Index] = max(other.retired for other in same)
    return pd.Series(closed, rows.index, rows["retired"].dtype)
