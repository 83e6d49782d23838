"""Each zone's likeliest spike and negative price of a day."""

from dataclasses import dataclass

import pandas as pd

_RAISED, _HIGH = 0.1, 0.5


@dataclass(frozen=True)
class Risk:
    probability: float
    label: str  # of the period

    @property
    def level(self) -> str:
        return "high" if self.probability >= _HIGH else "raised" if self.probability >= _RAISED else "low"


def risks(periods: pd.DataFrame) -> dict[str, list[Risk | None]]:
    """By zone: of a spike, then of a price below zero. None where the run gives no probability."""
    return {
        zone: [_highest(own, column) for column in ("spike_probability", "negative_probability")]
        for zone, own in periods.groupby("zone")
    }


def _highest(periods: pd.DataFrame, column: str) -> Risk | None:
    if column not in periods or periods[column].isna().all():
        return None
    return Risk(*periods.loc[periods[column].idxmax(), [column, "label"]])
