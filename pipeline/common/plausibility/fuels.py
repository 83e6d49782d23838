"""Fuel and carbon quotes in another unit, or with a wrong decimal mark."""

from itertools import pairwise

import numpy as np
import pandas as pd

# The largest step from 2022 to 2025 was a factor of 1.94. The nearest other unit, pence a therm, makes 2.5.
_STEP = 2.1
# After a gap, a price may have drifted by this much for each root of a day, in logarithms.
_DRIFT = 0.04
# The carbon that a MWh of gas usually pays for, and the efficiency of the plant that sets the evening price.
_CARBON_EUR_MWH, _EFFICIENCY = 15, 0.5
# A month's evening peaks over that plant's cost. From 2022 to 2025, a fortnight's lay between 0.6 and 1.8.
_PEAK_OVER_COST = (0.4, 2.8)
_EVIDENCE_DAYS, _ENOUGH_DAYS = 14, 3


def implausible_quotes(quotes: pd.Series, peaks_eur_mwh: pd.Series | None = None) -> np.ndarray:
    """Those from a step away until the step back. For gas, each day's highest power price can prove a step real."""
    wrong, logs = np.zeros(len(quotes), bool), np.log(quotes.to_numpy().clip(min=0.01))
    if len(quotes) < 2:
        return wrong
    days = (quotes.index - quotes.index[0]).days.to_numpy()

    def is_step(last: np.ndarray | int, first: np.ndarray | int) -> np.ndarray:
        allowed = np.log(_STEP) + _DRIFT * (np.sqrt(np.maximum(days[first] - days[last], 4)) - 2)
        return np.asarray(np.abs(logs[first] - logs[last]) > allowed)

    later = np.arange(1, len(quotes))
    starts = [*later[is_step(later - 1, later)], len(quotes)]
    trusted = starts[0] - 1
    for first, end in pairwise(starts):
        if is_step(trusted, first) and not _followed(quotes.iloc[trusted], quotes.iloc[first:end], peaks_eur_mwh):
            wrong[first:end] = True
        else:
            trusted = end - 1
    return wrong


def _followed(before: float, after: pd.Series, peaks_eur_mwh: pd.Series | None) -> bool:
    """Whether power prices moved with gas, or were at odds with it only before."""
    if peaks_eur_mwh is None:
        return False
    first, fortnight = after.index[0], pd.Timedelta(days=_EVIDENCE_DAYS)
    earlier = peaks_eur_mwh[first - fortnight : first].median()
    later = peaks_eur_mwh[first + pd.Timedelta(days=1) : min(first + fortnight, after.index[-1] + pd.Timedelta(days=2))]
    now = after[: first + fortnight].median()
    if not (earlier > 0 and later.median() > 0):
        return False
    share = np.log(later.median() / earlier) / np.log((now + _CARBON_EUR_MWH) / (before + _CARBON_EUR_MWH))
    # A gale alone can halve a day's peak, so a fall needs several days.
    if later.count() < _ENOUGH_DAYS:
        return bool(now > before and share > 0.75)
    return bool(share > 0.5) or (is_at_odds(before, earlier) and not is_at_odds(now, later.median()))


def is_at_odds(gas_eur_mwh: float, peak_eur_mwh: float) -> bool:
    ratio = peak_eur_mwh * _EFFICIENCY / (gas_eur_mwh + _CARBON_EUR_MWH)
    return bool(ratio < _PEAK_OVER_COST[0] or ratio > _PEAK_OVER_COST[1])
