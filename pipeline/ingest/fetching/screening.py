"""Finding the implausible days among fetched and held rows. For fetching, such a day is a missing one."""

from collections.abc import Collection
from datetime import date, timedelta

import pandas as pd

from pipeline.common.market_time import day_end, day_start
from pipeline.common.periods import delivery_days
from pipeline.common.plausibility.screening import SCREENED, Suspect, suspects, without
from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.fetch_report import day_list
from pipeline.store.inputs.datasets import DATASETS, with_publication_time
from pipeline.store.inputs.grid import Grid
from pipeline.store.inputs.precedence import EVERYTHING, Vintage
from pipeline.store.inputs.snapshot import Snapshot

# A day is judged against the weeks before it, and against the other zones.
_CONTEXT = timedelta(days=42)


class Screening:
    def __init__(self, snapshot: Snapshot, modelled: Collection[str]) -> None:
        self.snapshot, self._modelled = snapshot, modelled
        capacities = snapshot.table("installed_capacity")
        self._capacity_mw = capacities.groupby(["zone", "technology"])["capacity_mw"].max().to_dict()
        self._held_suspects: dict[tuple[str, date, date], list[Suspect]] = {}

    def plausible(self, dataset: str, first: date, last: date, vintage: Vintage = EVERYTHING) -> pd.DataFrame:
        """The held series by the hour, with their implausible days blank."""
        table = self._hours(dataset, first, last, vintage)
        return without(table, self._suspects(dataset, table))

    def bad_days(self, need: Need) -> set[date]:
        """The recent days on which a series is held, but implausible. An import or an earlier release stored it."""
        if need.dataset not in SCREENED:
            return set()
        first = need.recent.first
        if (key := (need.dataset, first, need.last)) not in self._held_suspects:
            table = self._hours(need.dataset, first - _CONTEXT, need.last)
            self._held_suspects[key] = self._suspects(need.dataset, table)
        return {found.day for found in self._held_suspects[key] if found.day >= first and _is_of(found, need)}

    def without_implausible(
        self, need: Need, rows: pd.DataFrame, unstored: list[pd.DataFrame]
    ) -> tuple[pd.DataFrame, list[Suspect]]:
        """The fetched rows without the implausible days of each series, and those days.

        `unstored` is what earlier sources have just brought, which on a first morning is all the history there is.
        """
        if need.dataset not in SCREENED:
            return rows, []
        dataset, days = DATASETS[need.dataset], delivery_days(rows["time"]).dt.date
        first, last = days.min() - _CONTEXT, days.max()
        fetched = Grid.of(
            dataset, with_publication_time(pd.concat([*unstored, rows])), day_start(first), day_end(last)
        ).hours
        held = self._hours(need.dataset, first, last)
        table = fetched
        if not held.empty:
            held, fetched = held.align(fetched)
            table = fetched.where(fetched.notna(), held)
        keep, found = pd.Series(True, rows.index), []
        for suspect in self._suspects(need.dataset, table):
            if _is_of(suspect, need):
                hit = (days == suspect.day) & rows[dataset.labels].eq(list(_labels(suspect))).all(axis="columns")
                keep &= ~hit
                found += [suspect] if hit.any() else []
        return rows[keep], found

    def _hours(self, dataset: str, first: date, last: date, vintage: Vintage = EVERYTHING) -> pd.DataFrame:
        return self.snapshot.series(dataset, day_start(first), day_end(last), 60, vintage)

    def _suspects(self, dataset: str, table: pd.DataFrame) -> list[Suspect]:
        return suspects(dataset, table, self._modelled, self._capacity_mw)


def suspect_lines(found: list[Suspect]) -> list[str]:
    days: dict[tuple[str, str], list[date]] = {}
    for suspect in found:
        series = " ".join(label for label in _labels(suspect) if label != "tso")
        days.setdefault((series, suspect.cause), []).append(suspect.day)
    return [f"{series} is {cause} on {day_list(on)}, and was left out" for (series, cause), on in days.items()]


def _labels(suspect: Suspect) -> tuple[str, ...]:
    return suspect.series if isinstance(suspect.series, tuple) else (str(suspect.series),)


def _is_of(suspect: Suspect, need: Need) -> bool:
    """Asking again cannot mend the user's own forecast, or ours."""
    zone, *others = _labels(suspect)
    return need.subject in ((), (zone,)) and not {"own", "weather"} & set(others)
