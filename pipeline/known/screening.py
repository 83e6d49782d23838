"""Reading series through the gate as days by clock hours. An implausible day is left out, and so counts as missing."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import LEAST_DOUBT, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.periods import clock_positions
from pipeline.common.plausibility.screening import SCREENED, Suspect, suspect_days, without
from pipeline.known.gate import Known

# By the labels of a series, as in the store. A lag of one day is one row up, and the last row is the delivery day.
Grids = dict[Any, Floats]


class Screening:
    def __init__(self, known: Known, market: MarketSettings, notes: Notes) -> None:
        self._known, self._market, self._notes = known, market, notes
        self.suspects: dict[str, list[Suspect]] = {}

    def grids(self, dataset: str, days: int, capacity_mw: Mapping[tuple[str, str], float] | None = None) -> Grids:
        """From so many days before the delivery day."""
        table, market = self._known.series(dataset, days), self._market
        dates, positions = clock_positions(table.index)
        grids = dict(zip(table.columns, table.to_numpy(dtype=float).T[:, positions], strict=True))
        # The outer zones are judged apart, so that their faults cannot cast doubt on the others.
        groups = [market.zones] if dataset == "generation" else [market.areas, market.outer_zones]
        found = self.suspects[dataset] = []
        for group in groups if dataset in SCREENED else ():
            inside = {label: grid for label, grid in grids.items() if _zone(label) in group}
            found += suspect_days(dataset, inside, dates, market.zones, capacity_mw or {})
        for suspect in found:
            grids[suspect.series][(suspect.day - dates[0].date()).days] = np.nan
        self._report(dataset, found)
        return grids

    def periods(self, dataset: str, days: int, minutes: int) -> pd.DataFrame:
        """At the market's own periods, without the days that `grids` found implausible."""
        return without(self._known.series(dataset, days, minutes), self.suspects.get(dataset, []))

    def _report(self, dataset: str, found: list[Suspect]) -> None:
        """A fault in the newest values is news. An older one was reported on its own day."""
        known, older = self._known, 0
        for suspect in found:
            zone, *labels = suspect.series if isinstance(suspect.series, tuple) else (suspect.series,)
            if suspect.day >= min(known.last_due_day(dataset), known.day):
                which = f" ({', '.join(labels)})" if labels else ""
                detail = f"{suspect.day}{which} is {suspect.cause}; left out"
                if zone in self._market.zones or dataset == "early_prices":
                    # The run is degraded even if a good source stands in. What that may cost is counted apart.
                    self._notes.blame(dataset, zone, detail, LEAST_DOUBT, suspect.day, *labels)
                else:
                    self._notes.note(dataset, zone, detail)
            else:
                older += suspect.day >= known.day - timedelta(self._market.calibration.days)
        if older:
            self._notes.note(dataset, None, f"{older} earlier days of its series are implausible; left out")


def _zone(label: str | tuple[str, ...]) -> str:
    return label[0] if isinstance(label, tuple) else label
