"""Capacity lost to announced outages, hour by hour."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.estimate.shared.window import HOUR, Window
from pipeline.known.gate import Known


@dataclass(frozen=True, eq=False)
class Outage:
    """All the filings of one unit."""

    zone: str
    technology: str
    labels: frozenset[str]  # its code and its name, in lower case
    nominal_mw: float
    lost_mw: Floats  # over the window


def read_outages(known: Known, window: Window) -> list[Outage]:
    rows = known.outages()
    if rows.empty:
        return []
    hour = np.arange(len(window.hours))
    starts, ends = (((rows[edge] - window.hours[0]) / HOUR).to_numpy()[:, None] for edge in ("start", "end"))
    overlap = (np.minimum(ends, hour + 1) - np.maximum(starts, hour)).clip(min=0)
    lost_mw = overlap * (rows["nominal_mw"] - rows["available_mw"]).fillna(0).clip(lower=0).to_numpy()[:, None]
    identity = rows["unit_eic"].fillna(rows["unit_name"]).fillna(rows["outage_id"])
    outages = []
    for (zone, technology, _), positions in sorted(rows.groupby(["zone", "technology", identity]).indices.items()):
        first = rows.iloc[positions[0]]
        labels = frozenset(text.casefold() for text in (first["unit_eic"], first["unit_name"]) if isinstance(text, str))
        # Filings of one unit overlap: the deepest holds.
        outages.append(Outage(zone, technology, labels, float(first["nominal_mw"]), lost_mw[positions].max(axis=0)))
    return outages


def total_lost_mw(outages: list[Outage], window: Window, zone: str, technology: str) -> Floats:
    parts = [outage.lost_mw for outage in outages if (outage.zone, outage.technology) == (zone, technology)]
    return np.sum(parts, axis=0) if parts else np.zeros(len(window.hours))
