"""What the first guess has lately missed in hours like the day's, by a Gaussian process for each modelled zone.

Its weights were fitted by gradient descent to the errors of 2023, and rounded.
"""

import numpy as np

from models.case import Floats
from pipeline.correction.panel import Panel
from pipeline.estimate.shared.kernels import clock_likeness, last_day_means, linear_and_distance, recent_hours
from pipeline.known.lags import daily_mean, matrix

# Variances: of what like hours share, of what they share at one time of day, of a passing error, and of the rest.
_LIKE, _LIKE_CLOCK, _PASSING, _NOISE = 0.42, 0.13, 1.25, 2.0
_PASSING_HOURS, _CLOCK_SMOOTHNESS = 2.0, 0.5
_LARGE_ERROR_EUR_MWH, _NEAR_ZERO_EUR_MWH, _LEAST_WEIGHT = 15.0, 5.0, 0.05


def like_hour_errors(panel: Panel, day_weights: Floats) -> Floats:
    """Zones by hours, for the panel's last day. Zero outside the modelled zones."""
    day, hour = recent_hours(len(panel.scored), panel.table.lags.lead_days)
    errors = _LARGE_ERROR_EUR_MWH * np.arcsinh((panel.observed - panel.guess)[:, day, hour] / _LARGE_ERROR_EUR_MWH)
    elapsed, weights = 24 * day + hour, day_weights[day, 0]
    passing = _PASSING * np.exp(-np.abs(elapsed[:, None] - elapsed) / _PASSING_HOURS)
    like = _LIKE + _LIKE_CLOCK * clock_likeness(hour, _CLOCK_SMOOTHNESS)
    grids, linear, curved = zip(*_traits(panel), strict=True)
    columns, found = {str(number): grid for number, grid in enumerate(grids)}, np.zeros((len(errors), 24))
    for zone in np.flatnonzero(panel.modelled):
        if len(seen := np.flatnonzero(np.isfinite(errors[zone]) & (weights > _LEAST_WEIGHT))):
            traits = np.nan_to_num(matrix(columns, (np.full(len(day), zone), day, hour))).astype(float)
            straight, distance = linear_and_distance(
                traits - traits[seen].mean(axis=0), np.array(linear), np.array(curved)
            )
            covariance = straight + passing + like * np.exp(-distance)
            found[zone] = last_day_means(covariance, seen, errors[zone, seen], _NOISE / weights[seen])
    return found


def _traits(panel: Panel) -> list[tuple[Floats, float, float]]:
    """Each with its weight in the linear part, and in the distance between two hours."""

    def relative(prices: Floats) -> Floats:
        return (prices / panel.table.scale_eur_mwh).clip(-1, 3)

    def total_gw(name: str) -> Floats:
        return np.asarray(panel.plant[name][panel.modelled].sum(axis=0) / 1000)

    guess = panel.guess
    return [
        (relative(guess), 0.06, 7.1),
        (np.arcsinh(guess / _NEAR_ZERO_EUR_MWH), 0.035, 2.25),
        (relative(panel.chp - guess), 1.5, 8.1),
        (relative(panel.member("recent") - guess), 0.1, 2.5),
        (relative(panel.member("net") - guess), 0.1, 2.1),
        (relative(guess - guess[panel.modelled].mean(axis=0)), 0.15, 9.1),
        (relative(daily_mean(guess)), 0.04, 0.7),
        (relative(guess - daily_mean(guess)), 0.14, 1.1),
        (relative(np.gradient(guess, axis=-1)), 0.85, 0.3),
        (total_gw("margin_mw"), 0.006, 0.06),
        (total_gw("held_back_mw"), 0.002, 0.15),
        (total_gw("storage_mw"), 0.012, 0.06),
    ]
