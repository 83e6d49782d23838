"""Storing what a fetch brought, and reporting what it did not."""

import pandas as pd

from pipeline.ingest.fetching.coverage import lacking_days
from pipeline.ingest.fetching.fetch_report import FetchReport, day_list, some, trouble_lines
from pipeline.ingest.fetching.gathering import Gathered
from pipeline.ingest.fetching.ledger import Ledger
from pipeline.ingest.fetching.novelty import new_rows
from pipeline.ingest.rows.summary import summary
from pipeline.ingest.sources.jao.client import JaoPreFinal
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.precedence import merged
from pipeline.store.inputs.snapshot import Snapshot


def store_outcomes(home: Home, outcomes: list[Gathered], ledger: Ledger, report: FetchReport) -> None:
    snapshot = Snapshot(home)
    # A batch for each set of sources, so that a run can say where each of its inputs came from.
    batches: dict[str, dict[str, pd.DataFrame]] = {}
    for name in dict.fromkeys(outcome.need.dataset for outcome in outcomes):
        # The better source comes last, and so wins.
        found = [
            pair for outcome in outcomes if outcome.need.dataset == name for pair in reversed(outcome.rows.items())
        ]
        if found and len(rows := new_rows(name, merged(name, [rows for _, rows in found]), snapshot)):
            titles = ", ".join(sorted({title for title, _ in found}))
            batches.setdefault(titles, {})[name] = rows
            report.loaded.append(f"{summary(name, rows)} ({titles})")
    for titles, tables in batches.items():
        add_batch(home, tables, f"fetch {titles}")
    ledger.record([outcome.need for outcome in outcomes if _is_settled(outcome)])
    report.failed |= not all(outcome.answered for outcome in outcomes)
    report.warnings += _warnings(outcomes, Snapshot(home))


def _is_settled(outcome: Gathered) -> bool:
    """Border data is published minutes before the cut-off, so an empty answer says little about the next one."""
    due_late = not outcome.need.subject or outcome.need.dataset == "transfer_capacity"
    awaited = (due_late and bool(outcome.open_days)) or JaoPreFinal.title in outcome.rows
    return outcome.answered and not awaited and not (outcome.troubles and outcome.open_days)


def _warnings(outcomes: list[Gathered], snapshot: Snapshot) -> list[str]:
    lines = trouble_lines(
        (source, cause, f"{outcome.need.dataset} {outcome.need.label}")
        for outcome in outcomes
        for source, cause in outcome.troubles
    )
    lacks: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        need = outcome.need
        if JaoPreFinal.title in outcome.rows:
            lines.append("flow_based: the final domain is not whole yet, so the pre-final one stands in")
        if need.urgent and outcome.open_days and (days := lacking_days(snapshot, need.recent, ("own", "tso"))):
            lacks.setdefault((need.dataset, day_list(days)), []).append(need.label)
    return lines + [
        f"{dataset}: {some(labels)} still incomplete on {days}" for (dataset, days), labels in lacks.items()
    ]
