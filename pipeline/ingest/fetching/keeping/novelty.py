"""Which fetched rows are new. The others are not stored again."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from pipeline.common import market_time
from pipeline.common.periods import delivery_days
from pipeline.store.inputs.batch_files import read_batches
from pipeline.store.inputs.datasets import DATASETS, FUEL_PRICE_COLUMNS, with_publication_time
from pipeline.store.inputs.precedence import EVERYTHING, Vintage
from pipeline.store.inputs.snapshot import Snapshot

_LONG_AGO = datetime(1980, 1, 1, tzinfo=UTC)
_DATED_ONLY, _UNDATED_ONLY = Vintage(undated_until=_LONG_AGO, replay=True), Vintage(published_by=_LONG_AGO)


def new_rows(name: str, rows: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    if name == "fuel_prices":
        return _unheld_prices(rows, snapshot)
    if name == "outages":
        return _unheld_filings(rows, snapshot.table(name))
    is_dated = with_publication_time(rows)["published_at"].notna()
    history = _unheld_periods(name, rows[~is_dated], snapshot, _UNDATED_ONLY)
    # An equal row that arrived after 11:00 is hidden from the day's replay, so the undated copy is stored too.
    history = _unheld_periods(name, history, snapshot, EVERYTHING, in_time=True)
    return pd.concat([history, _unheld_periods(name, rows[is_dated], snapshot, _DATED_ONLY)], ignore_index=True)


def new_years(name: str, rows: pd.DataFrame, snapshot: Snapshot, arrived_at: datetime) -> pd.DataFrame:
    """Capacities and unit lists. The first version of a zone and year is undated, and a changed one is dated."""
    held, parts = snapshot.table(name), [rows.iloc[:0]]
    if name == "units":
        held = held[(held["source"] == "entsoe") & (held["capacity_mw"] > 0)]
    for (zone, year), part in rows.groupby(["zone", "year"]):
        before = held[(held["zone"] == zone) & held["year"].isin([year])]
        changed = ~_hashes(name, part).isin(_hashes(name, before))
        if name == "installed_capacity":
            part = part[changed]
        elif changed.any() or len(part) != len(before):
            # A list replaces the earlier one of its technology, so one that has lost its last unit must say so.
            part = pd.concat([part, before[~before["technology"].isin(part["technology"])].assign(capacity_mw=0.0)])
        else:
            continue
        parts.append(part.assign(published_at=arrived_at) if len(before) else part)
    return pd.concat([DATASETS[name].conform(with_publication_time(part)) for part in parts], ignore_index=True)


def without_imported(capacities: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    """A capacity that was imported may be the desk's own, so the weekly refresh leaves it alone."""
    name = "installed_capacity"
    imports = [batch for batch in snapshot.having(name) if batch.source.startswith("import")]
    imported, _ = read_batches(snapshot.home, imports, name)
    return capacities[~_among(capacities, imported, list(DATASETS[name].key))]


def _unheld_periods(
    name: str, rows: pd.DataFrame, snapshot: Snapshot, vintage: Vintage, in_time: bool = False
) -> pd.DataFrame:
    if rows.empty:
        return rows
    held = snapshot.rows(name, rows["time"].min(), rows["time"].max() + timedelta(minutes=1), vintage)
    if in_time and len(held):
        first_read_for = delivery_days(held["time"]).dt.date - timedelta(DATASETS[name].known_through or 0)
        held = held[held["published_at"] <= pd.to_datetime(first_read_for.map(market_time.cut_off), utc=True)]
    if held.empty:
        return rows
    ours, theirs = _hashes(name, rows), _hashes(name, held.reindex(columns=rows.columns))
    if name == "flow_based":
        # A period's constraints are replaced together.
        ours, theirs = ours.groupby(rows["time"]).transform("sum"), theirs.groupby(held["time"]).transform("sum")
    return rows[~ours.isin(theirs)]


def _hashes(name: str, rows: pd.DataFrame) -> pd.Series:
    """Of each row, whenever it was published."""
    content = DATASETS[name].conform(rows.drop(columns="published_at", errors="ignore"))
    return pd.util.hash_pandas_object(content, index=False).set_axis(rows.index)


def _among(these: pd.DataFrame, those: pd.DataFrame, identity: list[str]) -> pd.Series:
    return pd.Series(these.set_index(identity).index.isin(those.set_index(identity).index), these.index)


def _unheld_prices(rows: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    """A price that is held stays, since it may be the desk's own. Only a running index that we fetched gives way."""
    name, columns = "fuel_prices", list(FUEL_PRICE_COLUMNS)
    held, numbers = read_batches(snapshot.home, snapshot.having(name), name)
    fetched = np.isin(numbers, [batch.number for batch in snapshot.having(name) if batch.source.startswith("fetch")])
    settled = held[~(fetched & held["published_at"].notna())].groupby("date")[columns].last()
    rows = with_publication_time(rows).set_index("date")
    same = rows[columns].to_numpy() == snapshot.table(name).set_index("date")[columns].reindex(rows.index).to_numpy()
    taken = settled.reindex(rows.index).notna().to_numpy() | (same & rows[["published_at"]].notna().to_numpy())
    rows[columns] = rows[columns].mask(taken)
    return rows.dropna(how="all", subset=columns).reset_index()


def _unheld_filings(rows: pd.DataFrame, held: pd.DataFrame) -> pd.DataFrame:
    """A revision keeps the publication time it first had. Cancelling one counts as a further revision, known now."""
    identity = ["outage_id", "revision"]
    struck = rows["cancelled"] & _among(rows, held[~held["cancelled"]], identity)
    rows = rows.assign(
        revision=rows["revision"] + struck, published_at=rows["published_at"].mask(struck, market_time.now())
    )
    return rows[~_among(rows, held, identity)]
