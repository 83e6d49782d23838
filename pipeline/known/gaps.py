"""Filling the gaps in an hourly forecast series."""

from collections.abc import Iterator

import numpy as np

from models.case import Floats

_SHORT_GAP_HOURS = 3
RECENT_HOURS = 35 * 24
_WEEK_HOURS = 168
_PEERS_TRIED = 4
Key = tuple[str, str]  # (kind or technology, zone)


def without_gaps(key: Key, published: dict[Key, Floats]) -> tuple[Floats, str]:
    """The series without gaps, and how its last gap was filled."""
    values = published[key].copy()
    gaps = np.flatnonzero(np.isnan(values))
    if not len(gaps):
        return values, ""
    held = np.flatnonzero(~np.isnan(values))
    after = np.searchsorted(held, gaps)
    edges = np.concatenate([[-1], held, [len(values)]])
    short = gaps[edges[after + 1] - edges[after] <= _SHORT_GAP_HOURS + 1]
    values[short] = np.interp(short, held, values[held])
    how = "the hours beside them"
    for candidate, description in _stand_ins(key, published, held):
        usable = np.isnan(values) & ~np.isnan(candidate)
        how = description if usable[gaps[-1]] else how
        values[usable] = candidate[usable]
        if not np.isnan(values).any():
            break
    return values, how


def _stand_ins(key: Key, published: dict[Key, Floats], held: np.ndarray) -> Iterator[tuple[Floats, str]]:
    """What may fill a long gap, best first."""
    values, recent = published[key], held[-RECENT_HOURS:]
    if key[0] == "load":
        for lag in range(_WEEK_HOURS, RECENT_HOURS + 1, _WEEK_HOURS):
            yield np.concatenate([np.full(lag, np.nan), values[:-lag]]), f"the same hours {lag // 24} days before"
    else:
        peers = [peer for peer in published if peer[0].split("_")[0] == key[0].split("_")[0] and peer != key]
        theirs = np.array([published[peer][recent] for peer in peers]).reshape(len(peers), len(recent))
        ours, theirs = np.where(np.isnan(theirs), 0, values[recent]), np.nan_to_num(theirs)
        likeness = (ours * theirs).sum(axis=1) / (np.linalg.norm(values[recent]) * np.linalg.norm(theirs, axis=1) + 1)
        for i in np.argsort(-likeness, kind="stable")[:_PEERS_TRIED]:
            if likeness[i] > 0:
                yield published[peers[i]] * ours[i].sum() / theirs[i].sum(), f"{peers[i][1]}'s {peers[i][0]}, scaled"
    totals, counts = np.bincount(recent % 24, values[recent], 24), np.bincount(recent % 24, minlength=24)
    profile = np.where(counts > 0, totals / counts.clip(min=1), values[recent].mean())
    yield profile[np.arange(len(values)) % 24], "the recent mean of each hour"
