"""Taking a batch back. A withdrawal is a batch of its own, so a run that came before it still reads what it read."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipeline.common.periods import delivery_days
from pipeline.store.inputs.datasets import DATASETS


@dataclass(frozen=True)
class Withdrawal:
    """Its fields are part of the stored format."""

    number: int
    dataset: str | None = None
    first: str | None = None  # days, in ISO form
    last: str | None = None
    undo: bool = False  # cancels the earlier withdrawals of that batch

    @property
    def has_span(self) -> bool:
        return bool(self.first or self.last)

    def concerns(self, dataset: str) -> bool:
        return self.dataset in (None, dataset) and not (self.has_span and not DATASETS[dataset].day_columns)

    def takes(self, dataset: str, rows: pd.DataFrame) -> pd.Series:
        """Which of the batch's rows it withdraws. An outage or a forward need only touch its span."""
        if not (self.has_span and self.concerns(dataset)):
            return pd.Series(self.concerns(dataset), rows.index)
        first, last = days_of(dataset, rows)
        return (last >= pd.Timestamp(self.first or date.min)) & (first <= pd.Timestamp(self.last or date.max))

    def __str__(self) -> str:
        span = f"{f' from {self.first}' if self.first else ''}{f' to {self.last}' if self.last else ''}"
        return f"{self.dataset or 'all'}{span}"


def days_of(dataset: str, rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The first and the last day that each row speaks of."""
    columns = DATASETS[dataset].day_columns
    first, last = (rows[column] for column in (columns[0], columns[-1]))
    if first.dt.tz is None:
        return first, last
    return delivery_days(first), delivery_days(last - pd.Timedelta(seconds=len(columns) - 1))
