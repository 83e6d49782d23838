"""The faults of what happened: prices, net positions, output and fuel prices."""

import numpy as np
import pandas as pd

from pipeline.common.plausibility.days import COPIED, WRONG_SIZE, ZEROS, Days, Findings, recent, repetitions

# Even in 2022, no fuel price moved by this factor from its level of the week before.
_FUEL_JUMP = 4.0


def price_faults(days: Days) -> Findings:
    yield ZEROS, days.highest == 0
    yield from repetitions(days, stuck_hours=24)
    # A zone can be flooded for a day, but its prices do not then keep the usual shape in miniature.
    miniature = (days.highest < 0.004 * recent(days.reference_highest)) & (np.fmin.reduce(days.values, axis=2) > 0)
    yield WRONG_SIZE, days.unless_habit(miniature)


def position_faults(days: Days) -> Findings:
    yield ZEROS, days.unless_habit(days.highest == 0)
    yield from repetitions(days, stuck_hours=24)


def output_faults(days: Days) -> Findings:
    """One technology may stop or run flat for days, so a zone's technologies are judged together."""
    usual, mean = recent(np.nanmean(days.reference, axis=2), days=7), np.nanmean(days.values, axis=2)
    both = np.isfinite(usual) & np.isfinite(days.highest)
    same_zone = (days.zones[:, None] == days.zones).astype(float)
    total, usual_total = (same_zone @ np.where(both, level, 0) for level in (mean, usual))
    steady = same_zone @ both >= 5
    yield (
        WRONG_SIZE,
        both & steady & ~((total > 0.35 * usual_total) & (total < 3 * usual_total)),
    )
    # A fleet that never falls below 5 GW does not stop within a day.
    always_running = recent(np.fmin.reduce(days.reference, axis=2), days=7) > 5000
    yield ZEROS, always_running & (days.highest == 0)
    copied = dict(repetitions(days, stuck_hours=25))[COPIED]
    yield COPIED, copied & (same_zone @ copied >= 3)


def implausible_quotes(quotes: pd.Series) -> pd.Series:
    """Fuel prices that jump away from the quotes before them, as when a unit or a decimal mark is wrong."""
    ratio = quotes / quotes.rolling(7, min_periods=3, closed="left").median()
    return (ratio > _FUEL_JUMP) | (ratio < 1 / _FUEL_JUMP)
