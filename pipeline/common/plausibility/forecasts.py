"""The faults of load, wind and solar forecasts."""

import numpy as np

from models.case import Floats
from pipeline.common.plausibility.days import (
    COPIED,
    SHIFTED,
    STUCK,
    TOO_LOW,
    WRONG_SIZE,
    ZEROS,
    Days,
    Findings,
    day_before,
    far_from_usual,
    recent,
    repetitions,
)

# A smaller series is too coarse to judge, and too small to move a price. A few wind farms do stall or run flat out.
_LEAST_SOLAR_MW, _LEAST_WIND_MW, _SMALL_LOAD_MW = 300, 1500, 11_000
# A small region's wind does drop overnight, and a small publisher may start to count far more plant than it did.
_LARGE_REGION_MW, _HARMFUL_MW = 8000, 3000
_LEAST_CORRELATION, _PEERS = 0.75, 3
_JOLTED = "far off for some hours"


def load_faults(days: Days) -> Findings:
    yield ZEROS, days.highest == 0
    # The quietest holiday still reaches about 0.7 of a usual day's peak, though less in northern Italy.
    yield WRONG_SIZE, far_from_usual(days.highest, days.reference_highest, np.where(days.modelled, 0.57, 0.4), 1.7)
    repeated = dict(repetitions(days, stuck_hours=8))
    yield STUCK, repeated[STUCK]
    # Small TSOs do reuse one day's forecast for the next, and no stand-in would be better.
    yield COPIED, repeated[COPIED] & (days.peak > _SMALL_LOAD_MW)
    yield SHIFTED, days.unless_habit(days.in_modelled(_load_is_shifted))
    yield _JOLTED, days.unless_habit(days.modelled & (_jolt(days) > 0.25 * days.highest))


def _jolt(days: Days) -> Floats:
    """The smaller of the day's largest rise and largest fall from one hour to the next."""
    steps = np.diff(days.values)
    return np.asarray(np.minimum(np.fmax.reduce(steps, axis=2), np.fmax.reduce(-steps, axis=2)))


def _load_is_shifted(days: Days) -> np.ndarray:
    ramps, earlier = (np.diff(grid / grid.mean(axis=2, keepdims=True)) for grid in (days.values, days.reference))
    # A holiday starts later than a working day, but then it resembles one of the last week's other days.
    patterns = np.stack([day_before(earlier, back) for back in range(1, 9)])

    def misfit(hours: int) -> Floats:
        return np.fmin.reduce(np.abs(ramps[..., 2 + hours : 21 + hours] - patterns[..., 2:21]).sum(axis=3))

    shifted = np.fmin.reduce([misfit(hours) for hours in (-2, -1, 1, 2)]) < 0.5 * misfit(0)
    return np.asarray(shifted & np.isfinite(patterns[6]).all(axis=2) & _can_show_a_shift(days, 14))


def wind_faults(days: Days, capacity_mw: Floats) -> Findings:
    large, share = days.peak > _LEAST_WIND_MW, days.values / days.peak[..., None]
    yield ZEROS, days.unless_habit(large & (days.highest == 0))
    hours_at_zero = (share == 0).sum(axis=2)
    cliff = ((np.fmin(share[..., 1:], share[..., :-1]) == 0) & (np.abs(np.diff(share)) > 0.15)).any(axis=2)
    yield (
        "zero for hours amid real output",
        days.unless_habit(large & (hours_at_zero >= 3) & cliff),
    )
    too_high = _too_high(days, capacity_mw)
    yield WRONG_SIZE, too_high | days.unless_habit(large & (days.highest < 0.002 * days.peak))
    repeated = dict(repetitions(days, stuck_hours=12))
    # In a gale, a wind farm does stay at its full output.
    yield STUCK, repeated[STUCK] & large & (days.highest < 0.95 * days.peak)
    yield COPIED, repeated[COPIED] & large
    yield _JOLTED, days.unless_habit(days.modelled & (days.peak > _LARGE_REGION_MW) & (_jolt(days) > 0.5 * days.peak))
    # A real calm comes gradually, and it reaches the zones next door too.
    last_night = np.where(day_before(too_high) == 1, np.nan, day_before(days.reference[..., -1]) / days.peak)
    level, beside = share.mean(axis=2), _level_of_peers(days, share.mean(axis=2))
    collapsed = (share[..., 0] < 0.35 * last_night) & (last_night > 0.2) & (days.highest < 0.3 * days.peak)
    stepped = ~(share[..., 0] > 0.6 * last_night)
    stepped_lately = stepped | np.any([day_before(stepped, back) == 1 for back in (1, 2)], axis=0)
    alone = (collapsed & ~(level > 0.6 * beside)) | (stepped_lately & (level < 0.27 * beside) & (beside > 0.5))
    wrong = days.unless_habit(days.modelled & (days.peak > _LARGE_REGION_MW) & alone)
    # A zone's offshore wind comes from the same publisher, so it shares the fault if it fell as well.
    same_publisher = (days.zones[:, None] == days.zones) & (days.origins[:, None] == days.origins)
    yield TOO_LOW, wrong | ((same_publisher @ wrong) & (days.highest < 0.3 * days.peak))


def solar_faults(days: Days, capacity_mw: Floats) -> Findings:
    usual = recent(days.reference_highest, days=14)
    large = usual > _LEAST_SOLAR_MW
    yield ZEROS, days.unless_habit(large & (days.highest == 0))
    yield (
        WRONG_SIZE,
        _too_high(days, capacity_mw)
        | (large & (days.highest > np.fmax(_HARMFUL_MW, 3 * recent(days.reference_highest, "max")))),
    )
    level = days.highest / usual
    dullest = days.highest < 0.6 * recent(days.reference_highest, "min")
    yield (
        TOO_LOW,
        days.unless_habit(
            days.modelled & large & dullest & ((level < 0.3 * _level_of_peers(days, level)) | (level < 0.02))
        ),
    )
    yield from ((cause, found & large) for cause, found in repetitions(days, stuck_hours=8))
    yield _JOLTED, days.unless_habit(days.modelled & (_jolt(days) > np.fmax(_HARMFUL_MW, 0.5 * days.highest)))
    yield SHIFTED, days.unless_habit(large & days.in_modelled(_solar_is_shifted))


def _solar_is_shifted(days: Days) -> np.ndarray:
    # Clouds can delay dawn or hasten dusk, but they do not move both the same way.
    today, past = (_dawn_and_dusk(grid) - days.utc_offset_hours for grid in (days.values, days.reference))
    moves = np.array([edge - recent(before, days=10) for edge, before in zip(today, past, strict=True)])
    shifted = (np.abs(moves.mean(axis=0)) > 0.7) & (np.abs(moves).min(axis=0) > 0.45) & (moves.prod(axis=0) > 0)
    # When a shifted series is put right, its noon returns to where it long was.
    shifted &= np.abs(today.mean(axis=0) - recent(past.mean(axis=0), days=45)) > 0.5
    return np.asarray(shifted & _can_show_a_shift(days, 10))


def _can_show_a_shift(days: Days, days_back: int) -> np.ndarray:
    """For some days after a clock change, TSOs' own forecasts keep to the old clock in part."""
    offsets = days.utc_offset_hours[None]
    return ~(np.abs(offsets - day_before(offsets, days_back)) > 0)


def _too_high(days: Days, capacity_mw: Floats) -> np.ndarray:
    """Published capacities leave out much small plant, so a day must also be beyond the series' own past."""
    seen_a_season = np.isfinite(days.reference_highest).cumsum(axis=1) >= 90
    beyond_past = days.highest > np.where(seen_a_season, 2.5, 8) * days.peak
    beyond_capacity = (days.highest > 1.3 * capacity_mw[:, None]) & (days.highest > 1.6 * days.peak)
    return (days.highest > _HARMFUL_MW) & (beyond_past | beyond_capacity)


def _level_of_peers(days: Days, level: Floats) -> Floats:
    """For the modelled zones' series: the median level of those in other zones or origins that correlate best."""
    held, own = np.isfinite(level), np.flatnonzero(days.modelled)
    capped = np.nan_to_num(level.clip(max=2))
    centred = held * (capped - capped.cumsum(axis=1) / held.cumsum(axis=1).clip(min=1))

    def so_far(ours: np.ndarray, theirs: np.ndarray) -> Floats:
        return (ours[own, None] * theirs).cumsum(axis=2)

    correlation = so_far(centred, centred) / np.sqrt(so_far(centred**2, held) * so_far(held, centred**2))
    apart = (days.zones[own, None] != days.zones) | (days.origins[own, None] != days.origins)
    correlation = np.where(apart[..., None] & (so_far(held, held) >= 7), np.nan_to_num(correlation), 0)
    peers, found = np.argsort(-correlation, axis=1, kind="stable")[:, :_PEERS], np.full(level.shape, np.nan)
    close = np.take_along_axis(correlation, peers, axis=1) >= _LEAST_CORRELATION
    found[own] = np.nanmedian(np.where(close, level[peers, np.arange(level.shape[1])], np.nan), axis=1)
    return found


def _dawn_and_dusk(values: Floats) -> Floats:
    lit = (values / (0.08 * values.max(axis=2, keepdims=True))).clip(0, 1)
    return np.array([13 - lit[..., :13].sum(axis=2), 13 + lit[..., 13:].sum(axis=2)])
