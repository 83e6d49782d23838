"""Capacity lost to announced outages, hour by hour."""

import re
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class _Filer:
    name: str
    eic: str
    station_eic: str

    def holds(self, other: "_Filer", if_same_name: bool) -> bool:
        """Whether this is the station of the other: by their codes, or failing those by name, as Doel holds Doel 4."""
        if self.station_eic and other.station_eic:
            return self.eic == other.station_eic
        return bool(self.name) and (if_same_name if self.name == other.name else other.name.startswith(f"{self.name} "))


def read_outages(known: Known, window: Window) -> list[Outage]:
    rows = known.outages()
    if rows.empty:
        return []
    hour = np.arange(len(window.hours))
    starts, ends = (((rows[edge] - window.hours[0]) / HOUR).to_numpy()[:, None] for edge in ("start", "end"))
    overlap = (np.minimum(ends, hour + 1) - np.maximum(starts, hour)).clip(min=0)
    lost_mw = overlap * (rows["nominal_mw"] - rows["available_mw"]).fillna(0).clip(lower=0).to_numpy()[:, None]
    identity = rows["unit_eic"].fillna(rows["unit_name"]).fillna(rows["outage_id"])
    outages, filers = [], []
    for (zone, technology, _), positions in sorted(rows.groupby(["zone", "technology", identity]).indices.items()):
        first = rows.iloc[positions[0]]
        labels = frozenset(text.casefold() for text in (first["unit_eic"], first["unit_name"]) if isinstance(text, str))
        # Filings of one unit overlap: the deepest holds.
        outages.append(Outage(zone, technology, labels, float(first["nominal_mw"]), lost_mw[positions].max(axis=0)))
        filers.append(_Filer(*(_folded(first[column]) for column in ("unit_name", "unit_eic", "station_eic"))))
    return _counted_once(outages, filers)


def _folded(text: object) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold())) if isinstance(text, str) else ""


def _counted_once(outages: list[Outage], filers: list[_Filer]) -> list[Outage]:
    """A station's filing counts only as far as it exceeds those of its units."""
    kept = list(outages)
    for i, (station, whole) in enumerate(zip(outages, filers, strict=True)):
        parts = [
            unit.lost_mw
            for j, (unit, part) in enumerate(zip(outages, filers, strict=True))
            if (unit.zone, unit.technology) == (station.zone, station.technology)
            and j != i
            and whole.holds(part, if_same_name=(station.nominal_mw, i) > (unit.nominal_mw, j))
            and (whole.eic == part.station_eic != "" or unit.nominal_mw <= station.nominal_mw)
        ]
        if parts:
            kept[i] = replace(station, lost_mw=(station.lost_mw - np.sum(parts, axis=0)).clip(min=0))
    return kept


def total_lost_mw(outages: list[Outage], window: Window, zone: str, technology: str) -> Floats:
    parts = [outage.lost_mw for outage in outages if (outage.zone, outage.technology) == (zone, technology)]
    return np.sum(parts, axis=0) if parts else np.zeros(len(window.hours))
