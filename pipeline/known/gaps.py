"""Filling the gaps in an hourly forecast series."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.case import Floats

_SHORT_GAP_HOURS = 3
RECENT_HOURS = 35 * 24
_WEEK_HOURS = 168
_PEERS_TRIED = 4
Key = tuple[str, str]  # (kind or technology, zone)


@dataclass(frozen=True)
class StandIn:
    description: str
    error_share: float  # its typical error, as a share of its own size


_BESIDE = StandIn("the hours beside them", 0.03)
_LAST_WEEK_ERROR_SHARE = 0.06
_PEER_ERROR_SHARES = (0.2, 0.8)
_PROFILE_ERROR_SHARES = {"load": 0.12, "wind": 0.7, "solar": 0.35}


def without_gaps(key: Key, published: dict[Key, Floats]) -> tuple[Floats, StandIn]:
    """The series without gaps, and what filled its last gap."""
    values = published[key].copy()
    gaps = np.flatnonzero(np.isnan(values))
    if not len(gaps):
        return values, _BESIDE
    held = np.flatnonzero(~np.isnan(values))
    after = np.searchsorted(held, gaps)
    edges = np.concatenate([[-1], held, [len(values)]])
    short = gaps[edges[after + 1] - edges[after] <= _SHORT_GAP_HOURS + 1]
    values[short] = np.interp(short, held, values[held])
    how = _BESIDE
    for candidate, stand_in in _stand_ins(key, published, held):
        usable = np.isnan(values) & ~np.isnan(candidate)
        how = stand_in if usable[gaps[-1]] else how
        values[usable] = candidate[usable]
        if not np.isnan(values).any():
            break
    return values, how


def _stand_ins(key: Key, published: dict[Key, Floats], held: np.ndarray) -> Iterator[tuple[Floats, StandIn]]:
    """What may fill a long gap, best first."""
    values, recent = published[key], held[-RECENT_HOURS:]
    if key[0] == "load":
        for lag in range(_WEEK_HOURS, RECENT_HOURS + 1, _WEEK_HOURS):
            stand_in = StandIn(f"the same hours {lag // 24} days before", _LAST_WEEK_ERROR_SHARE)
            yield np.concatenate([np.full(lag, np.nan), values[:-lag]]), stand_in
    else:
        peers = [peer for peer in published if peer[0].split("_")[0] == key[0].split("_")[0] and peer != key]
        theirs = np.array([published[peer][recent] for peer in peers]).reshape(len(peers), len(recent))
        ours, theirs = np.where(np.isnan(theirs), 0, values[recent]), np.nan_to_num(theirs)
        similarity = (ours * theirs).sum(axis=1) / (np.linalg.norm(values[recent]) * np.linalg.norm(theirs, axis=1) + 1)
        for i in np.argsort(-similarity, kind="stable")[:_PEERS_TRIED]:
            if similarity[i] > 0:
                error_share = float(np.clip(np.sqrt(max(0, 1 - similarity[i] ** 2)), *_PEER_ERROR_SHARES))
                stand_in = StandIn(f"{peers[i][1]}'s {peers[i][0]}, scaled", error_share)
                yield published[peers[i]] * ours[i].sum() / theirs[i].sum(), stand_in
    totals, counts = np.bincount(recent % 24, values[recent], 24), np.bincount(recent % 24, minlength=24)
    profile = np.where(counts > 0, totals / counts.clip(min=1), values[recent].mean())
    stand_in = StandIn("the recent mean of each hour", _PROFILE_ERROR_SHARES[key[0].split("_")[0]])
    yield profile[np.arange(len(values)) % 24], stand_in
