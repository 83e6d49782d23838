"""The faults of what happened: prices, net positions and output."""

import numpy as np

from pipeline.common.plausibility.days import COPIED, WRONG_SIZE, ZEROS, Days, Findings, recent, repetitions


def price_faults(days: Days) -> Findings:
    yield ZEROS, days.highest == 0
    yield from repetitions(days, stuck_hours=24)
    # A zone can be flooded for a day, but its prices do not then keep the usual shape in miniature.
    miniature = (days.highest < 0.004 * recent(days.reference_highest)) & (np.fmin.reduce(days.values, axis=2) > 0)
    yield WRONG_SIZE, days.unless_habit(miniature)


def position_faults(days: Days) -> Findings:
    yield ZEROS, days.unless_habit(days.highest == 0)
    yield from repetitions(days, stuck_hours=24)
    highest, lowest = (recent(days.reference_highest, it) for it in ("max", "min"))
    yield WRONG_SIZE, days.modelled & ((days.highest > 3 * highest.clip(min=1500)) | (days.highest < 0.02 * lowest))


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
