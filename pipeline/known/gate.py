"""The one gate between stored inputs and a forecast. It releases only what is known at 11:00 the day before."""

from datetime import date, datetime, timedelta

import pandas as pd

from pipeline.common.digest import table_digest, text_digest
from pipeline.common.market_time import cut_off, day_end, day_start
from pipeline.common.periods import period_starts
from pipeline.store.inputs.datasets import DATASETS, FUEL_LAG_DAYS, HISTORY_DAYS, OUTAGE_HISTORY_DAYS
from pipeline.store.inputs.snapshot import Snapshot

_MOST_CALIBRATION_DAYS = 42
_EARLIER_DAYS = 7
# No part of a forecast reads these, so a change in them makes no run stale.
_UNREAD = ("reservoir", "scheduled_exchange", "load_actual", "physical_flow")
# Only these are read further back than a calibration may look.
_LONG = ("prices", "load_forecast", "renewable_forecast")


class Known:
    """What the forecast for one delivery day may know."""

    def __init__(self, snapshot: Snapshot, day: date) -> None:
        self._snapshot = snapshot
        self.day = day
        self.last_batch = snapshot.last_batch

    def series(self, dataset: str, history_days: int, minutes: int = 60) -> pd.DataFrame:
        """One column a series, from `history_days` before the day to its end, NaN wherever it is not yet known."""
        start, end = self._window(dataset, history_days)
        index = period_starts(self.day - timedelta(history_days), self.day, minutes)
        return self._snapshot.series(dataset, start, max(start, end), minutes).reindex(index)

    def earlier(self, day: date) -> "Known":
        """What was known for a day of the week before."""
        if not 0 <= (self.day - day).days <= _EARLIER_DAYS:
            raise ValueError(f"the forecast for {self.day} cannot stand at {day}")
        return Known(self._snapshot, day)

    def flow_based_domain(self) -> pd.DataFrame:
        return self._snapshot.rows("flow_based", *self._window("flow_based", 0))

    def fuel_prices(self) -> pd.DataFrame:
        rows = self._snapshot.table("fuel_prices")
        return rows[rows["date"] <= pd.Timestamp(self.day - timedelta(FUEL_LAG_DAYS))].set_index("date")

    def installed_capacity(self) -> pd.DataFrame:
        rows = self._snapshot.table("installed_capacity")
        return rows[rows["year"] <= self.day.year]

    def reference_ntc(self) -> pd.DataFrame:
        return self._snapshot.table("reference_ntc")

    def units(self) -> pd.DataFrame:
        return self._snapshot.table("units")

    def unit_performance(self) -> pd.DataFrame:
        return self._snapshot.table("unit_performance")

    def outages(self) -> pd.DataFrame:
        """The latest known revision of each filing that touches the day or the weeks before it."""
        rows = self._snapshot.table("outages")
        deadline, earliest = cut_off(self.day), day_start(self.day - timedelta(OUTAGE_HISTORY_DAYS))

        def in_reach(filed: pd.DataFrame) -> pd.DataFrame:
            return filed[(filed["end"] > earliest) & (filed["start"] < day_end(self.day))]

        # Years of filings pile up, and few of them matter.
        rows = rows[rows["outage_id"].isin(in_reach(rows)["outage_id"].unique())]
        foreseeable = (rows["kind"] == "planned") | (rows["start"] <= deadline)
        rows = rows[(rows["published_at"] <= deadline) | (rows["published_at"].isna() & foreseeable)]
        rows = rows[(rows["revision"] == rows.groupby("outage_id")["revision"].transform("max")) & ~rows["cancelled"]]
        return in_reach(rows)

    def sources(self) -> dict[str, list[str]]:
        """For each dataset, the imports and downloads that cover its last known days."""
        found = {}
        for name, dataset in DATASETS.items():
            if dataset.known_through is None:
                batches = self._snapshot.having(name)[-3:]
            else:
                batches = self._snapshot.holding(name, *self._window(name, -dataset.known_through))
            if batches and name not in _UNREAD:
                found[name] = list(dict.fromkeys(batch.source for batch in batches))
        return found

    def fingerprint(self) -> str:
        """Equal for two stores exactly when this gate releases the same data from both."""
        digests = [
            self._snapshot.digest(name, *self._window(name, _reach_days(name)))
            for name, dataset in DATASETS.items()
            if dataset.value and name not in _UNREAD
        ]
        tables = (
            self.flow_based_domain(),
            self.fuel_prices().reset_index(),
            self.installed_capacity(),
            self.reference_ntc(),
            self.units(),
            self.unit_performance(),
            self.outages(),
        )
        return text_digest(digests + [table_digest(table) for table in tables])

    def _window(self, dataset: str, history_days: int) -> tuple[datetime, datetime]:
        known_through = DATASETS[dataset].known_through
        if known_through is None or history_days > _reach_days(dataset):
            raise ValueError(f"the gate cannot release {history_days} days of {dataset}")
        return day_start(self.day - timedelta(history_days)), day_end(self.day + timedelta(known_through))


def _reach_days(dataset: str) -> int:
    """How far back a forecast may read, its weekly fit included."""
    return HISTORY_DAYS + _EARLIER_DAYS if dataset in _LONG else _MOST_CALIBRATION_DAYS
