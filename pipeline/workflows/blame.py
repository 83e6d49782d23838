"""Which batch the rows in doubt came with. A solution outlives batches, so its run finds that out."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

import pandas as pd

from pipeline.common.fallbacks import Fallback
from pipeline.common.market_time import day_end, day_start
from pipeline.common.text import printable
from pipeline.known.gate import Known
from pipeline.store.inputs.batch_files import Batch, read_batches
from pipeline.store.inputs.datasets import DATASETS


def batches_to_blame(known: Known, fallbacks: Iterable[Fallback]) -> list[Fallback]:
    found = []
    for fallback in fallbacks:
        if batch := _batch(known, fallback):
            origin = f"batch {batch.number} ({printable(batch.source)})"
            detail = f"It came with {origin}, which `hullcast withdraw {batch.number}` takes back"
            if batch.spans[fallback.input]:
                detail += f"; `--dataset {fallback.input} --first {fallback.day} --last {fallback.day}` narrows that"
            found.append(replace(fallback, detail=detail, doubt=0))
    return found


def _batch(known: Known, fallback: Fallback) -> Batch | None:
    """The one whose version of the rows the run read."""
    if not (day := fallback.day):
        return None
    name, snapshot, timed = fallback.input, known.snapshot, DATASETS[fallback.input].known_through is not None
    # A reservoir's row begins up to a week before.
    window = (day_start(day - timedelta(6 * (name == "reservoir"))), day_end(day)) if timed else None
    batches = snapshot.holding(name, *window) if window else snapshot.having(name)
    rows, numbers = read_batches(snapshot.home, batches, name, window)
    hit = ~(rows["published_at"] > known.moment.as_of)
    if window:
        hit &= rows["time"].between(*window, inclusive="left")
    elif name == "fuel_prices":
        hit &= rows["date"] == pd.Timestamp(day)
    elif name == "installed_capacity":
        hit &= rows["year"] == day.year
    texts = rows.select_dtypes(["str", "category"])
    for label in filter(None, (fallback.zone, *fallback.labels)):
        hit &= rows[label].notna() if label in rows else texts.isin([label]).any(axis="columns")
    versions = rows.assign(number=numbers)[hit]
    order = ["number"] if known.moment.live else ["published_at", "number"]
    newest = versions.sort_values(order, na_position="first")["number"].tolist()[-1:]
    return next((batch for batch in batches if batch.number in newest), None)
