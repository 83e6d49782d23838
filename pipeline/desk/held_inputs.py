"""Any dataset's rows, as they are held or as a run's moment released them."""

from datetime import date

import pandas as pd

from pipeline.common.errors import InputError
from pipeline.common.market_time import day_end, day_start
from pipeline.common.nearest import nearest
from pipeline.store.home import Home
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.inputs.withdrawals import days_of
from pipeline.store.results.stored_runs import find_run
from pipeline.workflows.reproduction import basis_of


def input_rows(home: Home, dataset: str, first: date | None, last: date | None, run_id: str | None) -> pd.DataFrame:
    """`first` alone gives that day. Without it a run gives its own day's periods, and otherwise all is given."""
    if dataset not in DATASETS:
        raise InputError(f"there is no dataset {dataset!r}; {nearest(dataset, DATASETS)}")
    run, kind = find_run(home, run_id) if run_id else None, DATASETS[dataset]
    if run and "time" in kind.columns:
        first = first or run.record.delivery_day
    first, last = first or date(1990, 1, 1), last or first or date(2099, 12, 31)
    if run:
        rows = basis_of(home, run).known(run.record.delivery_day).rows(dataset, day_start(first), day_end(last))
    elif kind.known_through is None:
        rows = Snapshot(home).table(dataset)
    else:
        rows = Snapshot(home).rows(dataset, day_start(first), day_end(last))
    if kind.day_columns:
        starts, ends = days_of(dataset, rows)
        rows = rows[(ends >= pd.Timestamp(first)) & (starts <= pd.Timestamp(last))]
    return rows.reset_index(drop=True)
