"""Listing the stored batches, and taking one back."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from pipeline.common import market_time
from pipeline.common.errors import InputError
from pipeline.common.nearest import nearest
from pipeline.publish.database import publish
from pipeline.store.home import Home
from pipeline.store.inputs.batch_files import Batch, confirmed_hashes, read_batches, row_hashes
from pipeline.store.inputs.batches import add_batch, list_batches, withdrawals_of
from pipeline.store.inputs.datasets import DATASETS, LONGEST_PERIOD
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.inputs.withdrawals import Withdrawal, days_of
from pipeline.store.results.stored_runs import all_runs, current_run, readable

_COLUMNS = ["number", "stored_at", "origin", "holds", "variant", "withdrawn"]


def batch_table(home: Home) -> pd.DataFrame:
    withdrawals = withdrawals_of(batches := list_batches(home))
    rows = [
        (
            it.number,
            it.stored_at,
            it.source,
            _holds(it),
            it.variant,
            "; ".join(map(str, withdrawals.get(it.number, ()))),
        )
        for it in batches
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS).replace("", None)
    return table.assign(stored_at=pd.to_datetime(table["stored_at"], utc=True).dt.tz_convert(market_time.BRUSSELS))


def _holds(batch: Batch) -> str:
    day = market_time.delivery_day
    return ", ".join(
        f"{name} {day(span[0])} to {day(span[1] - timedelta(seconds=1))}" if span else name
        for name, span in batch.spans.items()
    )


def withdraw(
    home: Home, number: int, dataset: str | None, first: date | None, last: date | None, undo: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The batch's row of `batch_table` as it now stands, and what the user should know."""
    batches = list_batches(home)
    if not (batch := next((it for it in batches if it.number == number), None)):
        raise InputError(f"there is no batch {number}; hullcast imports lists them")
    if batch.withdraws:
        raise InputError(f"batch {number} is a withdrawal; see hullcast withdraw {batch.withdraws.number} --undo")
    if dataset is not None and dataset not in batch.spans:
        raise InputError(f"batch {number} holds no {dataset!r}; {nearest(dataset, batch.spans)}")
    if undo and (dataset or first or last or not withdrawals_of(batches).get(number)):
        raise InputError(
            "--undo restores all that was withdrawn of a batch, so it takes a withdrawn one and no options"
        )
    home, lines = home.in_variant(batch.variant), []
    withdrawal = Withdrawal(number, dataset, str(first) if first else None, str(last) if last else None, undo)
    before = Snapshot(home)
    taken = {} if undo else _taken_rows(before, withdrawal)
    # Whoever names the days means those very rows.
    if not withdrawal.has_span and (kept := _confirmed_rows(before, number, taken)):
        copy = add_batch(home, kept, f"fetch confirmed rows of batch {number}").number
        lines.append(
            f"a later fetch brought {sum(map(len, kept.values())):,} of its rows again, so they stay, as batch {copy}; "
            f"if those are wrong too, run hullcast withdraw {copy}"
        )
    add_batch(home, {}, f"withdraw {number}: {'undo' if undo else withdrawal}", withdraws=withdrawal)
    publish(home)
    after = Snapshot(home)
    lines += [line for name, rows in taken.items() for line in _holes(after, name, rows)]
    return batch_table(home).query("number == @number"), lines + _runs_to_redo(home, batch)


def _taken_rows(snapshot: Snapshot, withdrawal: Withdrawal) -> dict[str, pd.DataFrame]:
    taken, is_damaged = {}, False
    for batch in (it for it in snapshot.batches if it.number == withdrawal.number):
        for name in filter(withdrawal.concerns, batch.spans):
            try:
                rows, _ = read_batches(snapshot.home, [batch], name)
            except InputError:
                is_damaged = True
                continue
            if len(rows := rows[withdrawal.takes(name, rows)]):
                taken[name] = rows
    if not (taken or is_damaged or snapshot.home.damage):
        raise InputError(
            f"batch {withdrawal.number} has no such rows ({withdrawal}), or they are withdrawn; see hullcast imports"
        )
    return taken


def _held(snapshot: Snapshot, name: str, near: pd.DataFrame) -> pd.DataFrame:
    if DATASETS[name].known_through is None:
        return snapshot.table(name)
    return snapshot.rows(name, near["time"].min() - LONGEST_PERIOD, near["time"].max() + LONGEST_PERIOD)


def _confirmed_rows(snapshot: Snapshot, number: int, taken: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A fetch does not store a row that is held. Those that still count must not go with the batch that holds them."""
    kept = {}
    for name, rows in taken.items():
        confirmed = [confirmed_hashes(batch, name) for batch in snapshot.batches if batch.number > number]
        hashes = row_hashes(name, rows)
        if confirmed and (again := np.isin(hashes, np.concatenate(confirmed))).any():
            kept[name] = rows[again & np.isin(hashes, row_hashes(name, _held(snapshot, name, rows)))]
    return {name: rows for name, rows in kept.items() if len(rows)}


def _holes(snapshot: Snapshot, name: str, taken: pd.DataFrame) -> list[str]:
    """Where no other batch fills in."""
    key = [column for column in DATASETS[name].key if column not in ("origin", "revision")]
    if name == "unit_changes" or not DATASETS[name].day_columns:
        return []
    held = _held(snapshot, name, taken)
    if "time" in key:
        taken, held = (rows.assign(time=rows["time"].dt.floor("h")) for rows in (taken, held))
    if (bare := taken.merge(held[key].drop_duplicates(), "left_anti", key)).empty:
        return []
    first, last = days_of(name, bare)
    return [
        f"nothing else fills {len(bare):,} rows of {name} from {first.min():%Y-%m-%d} to {last.max():%Y-%m-%d}; "
        "fetch or import them again if they are needed"
    ]


def _runs_to_redo(home: Home, batch: Batch) -> list[str]:
    since = min(
        (market_time.delivery_day(span[0]) if span else date.min for span in batch.spans.values()), default=date.min
    )
    runs = (current_run(readable(home, runs)) for day, runs in all_runs(home).items() if day >= since)
    if not (days := [run.record.delivery_day for run in runs if run and run.record.last_batch >= batch.number]):
        return []
    again = f"hullcast backfill {days[0]} {days[-1]}" + (f" --variant {home.variant}" if home.variant else "")
    return [f"the forecasts already made stay; redo a live one with hullcast forecast, and replays with {again}"]
