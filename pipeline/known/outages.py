"""Capacity lost to announced outages, hour by hour."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.known.window import HOUR, Window


@dataclass(frozen=True, eq=False)
class Outage:
    """All the filings of one unit."""

    zone: str
    technology: str
    name: str
    eic: str
    nominal_mw: float
    lost_mw: Floats  # over the window
    supposed: bool = False  # a scenario's, which may take all of a technology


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


def read_outages(rows: pd.DataFrame, window: Window) -> tuple[Outage, ...]:
    if rows.empty:
        return ()
    hours = ((window.starts - window.starts[0]) / HOUR).to_numpy()
    starts, ends = (((rows[edge] - window.starts[0]) / HOUR).to_numpy() for edge in ("start", "end"))
    depths_mw = (rows["nominal_mw"] - rows["available_mw"]).fillna(0).clip(lower=0).to_numpy()
    identity = rows["unit_eic"].fillna(rows["unit_name"]).fillna(rows["outage_id"])
    labels = rows[["unit_name", "unit_eic", "station_eic"]].fillna("").to_numpy()
    outages, filers, nominal_mw = [], [], rows["nominal_mw"].to_numpy()
    for (zone, technology, _), own in sorted(rows.groupby(["zone", "technology", identity]).indices.items()):
        overlap = (np.minimum(ends[own, None], hours + 1) - np.maximum(starts[own, None], hours)).clip(min=0)
        # Filings of one unit overlap: the deepest holds.
        lost_mw = (overlap * depths_mw[own, None]).max(axis=0)
        name, eic, _ = labels[own[0]]
        outages.append(Outage(zone, technology, name, eic, float(nominal_mw[own[0]]), lost_mw))
        filers.append(_Filer(*map(plain_name, labels[own[0]])))
    return tuple(_counted_once(outages, filers))


def plain_name(text: str) -> str:
    """Without letter case, accents and punctuation, in which publishers differ."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", normalize("NFKD", text.casefold()))))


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


def total_lost_mw(outages: Iterable[Outage], window: Window, zone: str, technology: str) -> Floats:
    parts = [outage.lost_mw for outage in outages if (outage.zone, outage.technology) == (zone, technology)]
    return np.sum(parts, axis=0) if parts else np.zeros(len(window.hours))
