"""Storing what a fetch brought, and reporting what it did not."""

import threading
import time
from collections.abc import Callable

import pandas as pd

from pipeline.ingest.clients.need import Need
from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.fetch_report import FetchReport, day_list, some, trouble_lines
from pipeline.ingest.fetching.gathering import Gathered
from pipeline.ingest.fetching.keeping.dating import dated
from pipeline.ingest.fetching.keeping.novelty import new_rows, new_years, without_imported
from pipeline.ingest.parsing.reading import Tables
from pipeline.ingest.sources.jao.client import JaoPreFinal
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.precedence import merged
from pipeline.store.inputs.snapshot import Snapshot

_SAVE_INTERVAL_S = 60


class Saver:
    """Stores what a long fetch has brought so far, so that a fetch that is stopped need not bring it again."""

    def __init__(self, home: Home, on_saved: Callable[[list[Gathered]], None]) -> None:
        self.report, self._home, self._on_saved = FetchReport(), home, on_saved
        self._waiting: list[Gathered] = []
        self._saved: set[Need] = set()
        self._lock, self._due_s = threading.RLock(), time.monotonic() + _SAVE_INTERVAL_S

    def add(self, outcome: Gathered) -> None:
        """One without an answer will be tried again, so it waits for the end."""
        with self._lock:
            self._waiting += [outcome] if outcome.answered else []
            if time.monotonic() >= self._due_s:
                self.save()

    def save(self, outcomes: list[Gathered] | None = None) -> None:
        with self._lock:
            new = [it for it in outcomes or self._waiting if it.need not in self._saved]
            self.report += store_outcomes(self._home, new)
            self._on_saved(new)
            self._saved |= {it.need for it in new}
            self._waiting, self._due_s = [], time.monotonic() + _SAVE_INTERVAL_S


def store_outcomes(home: Home, outcomes: list[Gathered]) -> FetchReport:
    snapshot, report = Snapshot(home), FetchReport()
    # A batch for each set of sources, so that a run can say where each of its inputs came from.
    batches: dict[str, Tables] = {}
    delivered: dict[str, Tables] = {}
    for name in dict.fromkeys(outcome.need.dataset for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.need.dataset == name]
        found = [pair for outcome in own for pair in _usable(outcome, snapshot)]
        if found:
            rows, titles = merged(name, [rows for _, rows in found]), ", ".join(sorted({title for title, _ in found}))
            arrived_at = max(outcome.arrived_at for outcome in own if outcome.arrived_at)
            if own[0].need.is_yearly:
                new = new_years(name, rows, snapshot, arrived_at)
            else:
                new = new_rows(name, dated(name, rows, arrived_at, snapshot), snapshot)
            delivered.setdefault(titles, {})[name] = rows
            report.add_arrival(name, titles, len(rows), new)
            if len(new):
                batches.setdefault(titles, {})[name] = new
        failed = [outcome for outcome in own if not outcome.answered and not outcome.need.optional]
        report.failures += [(name, line) for line in _trouble_lines(failed)]
    for titles, tables in batches.items():
        add_batch(home, tables, f"fetch {titles}", delivered[titles])
    report.warnings += _trouble_lines(outcomes) + _gap_lines(outcomes, Snapshot(home))
    return report


def store_tables(home: Home, tables: Tables, title: str, source: str, report: FetchReport) -> None:
    """For rows of our own making, which are dated already."""
    snapshot = Snapshot(home)
    new = {name: new_rows(name, rows, snapshot) for name, rows in tables.items()}
    for name, rows in tables.items():
        report.add_arrival(name, title, len(rows), new[name])
    if any(map(len, new.values())):
        add_batch(home, new, source, tables)


def _usable(outcome: Gathered, snapshot: Snapshot) -> list[tuple[str, pd.DataFrame]]:
    """Each source's rows. The better source comes last, and so wins."""
    found = []
    for title, rows in reversed(outcome.rows.items()):
        if title == JaoPreFinal.title:
            # It must not replace a final domain that could not be fetched a second time.
            held = snapshot.rows("flow_based", rows["time"].min(), rows["time"].max() + pd.Timedelta(minutes=1))
            rows = rows[~rows["time"].isin(held["time"])]
        if outcome.need.dataset == "installed_capacity" and not outcome.need.outright:
            rows = without_imported(rows, snapshot)
        found += [(title, rows)] if len(rows) else []
    return found


def _trouble_lines(outcomes: list[Gathered]) -> list[str]:
    return trouble_lines(
        (source, cause, f"{outcome.need.dataset} {outcome.need.label}")
        for outcome in outcomes
        for source, cause in outcome.troubles
    )


def _gap_lines(outcomes: list[Gathered], snapshot: Snapshot) -> list[str]:
    """What is not due yet is no gap."""
    lines = []
    lacks: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        need = outcome.need
        if JaoPreFinal.title in outcome.rows and need.due_among([need.last]):
            lines.append("flow_based: the final domain could not be had whole, so the pre-final one stands in")
        if need.urgent and outcome.open_days:
            days = need.due_among(lacking_days(snapshot, need.recent, ("own", "tso")))
            if days:
                lacks.setdefault((need.dataset, day_list(days)), []).append(need.label)
    return lines + [
        f"{dataset}: {some(labels)} still incomplete on {days}" for (dataset, days), labels in lacks.items()
    ]
