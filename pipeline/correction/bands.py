"""Quantiles and the chances of a negative price and a spike, from the spread of earlier days' errors.

Auction prices stick near zero, where much plant bids. So errors are measured on a scale that is stretched there, and
divided by a width that a small regression expects for each hour: one above the forecast, and one below. Each zone's
recent errors then give the quantiles.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.case import Floats
from pipeline.common.market_time import SPIKE_DAYS, SPIKE_LEAST_EUR_MWH
from pipeline.common.plausibility.days import quietly
from pipeline.correction.panel import Panel
from pipeline.learning.lags import Lags, Predictors, daily_mean, matrix, sampled
from pipeline.learning.price_scale import stretched, unstretched

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}

# The convex hull price misses by a little under half as much as yesterday's price does.
_ROUGH_ERROR_SHARE, _ROUGH_DAYS = 0.45, 30
_WIDTH_RIDGE, _WIDTH_ROWS, _MODELLED_WEIGHT = 150.0, 60_000, 3.0
# The width may bend at these prices, given as multiples of the price scale.
_PRICE_KNOTS = (-0.4, 0, 0.4, 0.8, 1.2, 1.6)
# A year may hold few tight hours. Until it shows otherwise, they err upward by this logarithm of a factor more.
_TIGHT_FROM, _TIGHT_WIDTH, _TIGHT_PRIOR = 1.2, 0.3, 0.9
# Up there a width is already the logarithm of a factor, so one without a limit would put q95 at the price cap.
_WIDEST_SHARE = 0.2  # of a gas plant's cost, beyond the typical error
# At both extremes a modelled zone's width rests on few days. Its own error lengthens the outer tail by this share.
_TAIL_DOUBT = 0.2
_WIDTH_HALF_LIFE_DAYS, _HALF_LIFE_DAYS = 240, 60
_LEAST_HOURS, _ENOUGH_LIKE_DAYS = 7 * 24, 21
# Further ahead a whole day errs together, so a fit on few days is too sure. With this many, its bands are doubled.
_CAUTION_DAYS = 3
_LEVELS = (np.arange(200) + 0.5) / 200


def outcomes(price: Floats, errors: Floats, gas_plant_eur_mwh: Floats) -> Floats:
    """From a rising row of equally likely errors for each price: as many equally likely prices."""
    return unstretched(stretched(price, gas_plant_eur_mwh)[:, None] + errors, gas_plant_eur_mwh)


def bands(price: Floats, likely: Floats) -> dict[str, Floats]:
    """The quantiles of each price's outcomes."""
    found = np.quantile(likely, list(QUANTILES.values()), axis=1, method="hazen").round(2)
    # Rounding must not put a quantile on the wrong side of the price, which is the median.
    return {
        name: price if level == 0.5 else np.minimum(values, price) if level < 0.5 else np.maximum(values, price)
        for (name, level), values in zip(QUANTILES.items(), found, strict=True)
    }


def chance_below(likely: Floats, limit: Floats) -> Floats:
    return np.where(np.isnan(likely[:, 0] + limit), np.nan, (likely < limit[:, None]).mean(axis=1))


def spike_level(panel: Panel) -> Floats:
    """By zone, as the scores define a spike, from the days that are known."""
    with quietly():
        usual = np.nanmean(panel.observed[:, -SPIKE_DAYS - 1 : -1], axis=(1, 2))
    return np.asarray(usual + np.maximum(usual, SPIKE_LEAST_EUR_MWH))


@dataclass(frozen=True, eq=False)
class ErrorModel:
    typical: float
    coefficients: Floats  # of the width below the forecast, and of that above
    spreads: Floats  # by zone: equally likely errors, over their width

    @classmethod
    def fit(cls, panel: Panel) -> Self:
        error = panel.stretched_error
        typical = float(np.nanmean(np.abs(error))) + 1e-6
        columns = _width_predictors(panel, typical)
        weights = np.isfinite(error) * panel.weights(_ENOUGH_LIKE_DAYS, _WIDTH_HALF_LIFE_DAYS)
        weights[list(panel.modelled)] *= _MODELLED_WEIGHT
        cells = sampled(weights, _WIDTH_ROWS)
        rows, seen = matrix(columns, cells).astype(float), error[cells] / typical
        sides = (seen < 0, np.zeros(len(columns))), (seen >= 0, _TIGHT_PRIOR * (np.array(list(columns)) == "tight"))
        coefficients = np.array([_gamma_fit(rows[side], np.abs(seen[side]), prior) for side, prior in sides])
        relative = cls(typical, coefficients, np.empty(0)).relative_errors(panel)
        caution = 1 + (_CAUTION_DAYS / panel.scored.sum() if panel.lead_days > 1 else 0)
        return cls(
            typical, coefficients, caution * _spreads(relative, panel.weights(_ENOUGH_LIKE_DAYS, _HALF_LIFE_DAYS))
        )

    def widths(self, panel: Panel) -> Floats:
        """Below the forecast and above it, each zones by days by hours."""
        columns = _width_predictors(panel, self.typical).values()
        logs = [
            sum(weight * column for weight, column in zip(side, columns, strict=True)) for side in self.coefficients
        ]
        below, above = self.typical * np.exp(logs)
        widest = self.typical + _WIDEST_SHARE * panel.scale_eur_mwh
        return np.array([below, above / (1 + (above / widest) ** 4) ** 0.25])

    def relative_errors(self, panel: Panel) -> Floats:
        """The first guess's, over the width that was expected of them."""
        error = panel.stretched_error
        return error / np.where(error < 0, *self.widths(panel))

    def errors(self, panel: Panel, cells: tuple[np.ndarray, np.ndarray], left: Floats, extra: Floats) -> Floats:
        """A row of equally likely errors for each zone and hour of `cells` on the panel's last day.

        `left` is the share of each zone's error that early auctions leave. `extra` is the error within the hour.
        """
        widths = self.widths(panel)[:, :, -1]
        below, above = np.hypot((widths * left[:, None])[:, *cells], extra)[..., None]
        spreads, (glutted, tight) = self.spreads[cells[0]], np.array(_extremes(panel))[:, :, -1][:, *cells, None]
        doubt = _TAIL_DOUBT * (np.abs(spreads) - 1).clip(0, 1) * np.take(panel.modelled, cells[0])[:, None]
        return spreads * np.where(spreads < 0, below * (1 + doubt * glutted), above * (1 + doubt * tight))


def rough_errors(panel: Panel) -> Floats:
    """A row for each zone, without earlier runs: a share of the recent changes from the last known day."""
    prices = stretched(panel.observed, panel.scale_eur_mwh)
    change = (prices - Lags(panel.lead_days).last(prices))[:, 1 - _ROUGH_DAYS :]
    return _ROUGH_ERROR_SHARE * _spreads(change, np.ones((change.shape[1], 1)))


def _width_predictors(panel: Panel, typical: float) -> Predictors:
    guess, scale = panel.guess, panel.scale_eur_mwh
    own, members = stretched(guess, scale), stretched(panel.members, scale)
    above, below = members.max(axis=0) - own, own - members.min(axis=0)
    change = np.abs(guess - panel.known["price_yesterday"])
    sizes = {
        "members_above": above.clip(min=0),
        "members_below": below.clip(min=0),
        "members_apart_daily": daily_mean(above + below),
        "change_from_yesterday": change,
        "change_from_yesterday_daily": daily_mean(change),
        "hourly_slope": np.abs(np.gradient(guess, axis=-1)),
        "spread": np.abs(guess - panel.over_modelled(guess)),
        "above_baseload": (guess - daily_mean(guess)).clip(min=0),
        "below_baseload": (daily_mean(guess) - guess).clip(min=0),
        # The first days of a new regime.
        "above_recent_prices": (own - stretched(panel.known["recent_highest"], scale)).clip(min=0),
        "below_recent_prices": (stretched(panel.known["recent_lowest"], scale) - own).clip(min=0),
        **{name: grid for name, grid in panel.known.items() if "error_size" in name},
    }
    columns = {name: np.log(np.nan_to_num(grid / typical, nan=1.0) + 0.3) for name, grid in sizes.items()}
    level = guess / scale
    columns |= {f"price_above_{knot}": (level - knot).clip(0, 0.4) * 2.5 for knot in _PRICE_KNOTS}
    # Negative prices are too few for their thickness to say much.
    columns |= {name: grid * np.tanh(guess.clip(min=0) / 10) for name, grid in panel.thickness.items()}
    glutted, tight = _extremes(panel)
    return columns | {
        "tight": tight,
        "below_zero": -glutted,
        "modelled": np.array(panel.modelled, float)[:, None, None],
        "after_midnight": np.exp(-np.arange(24) / 3),
        "rest_day": panel.rest,
        "constant": np.ones(1),
    }


def _extremes(panel: Panel) -> tuple[Floats, Floats]:
    """From 0 to 1: how far the guess is glutted, and how far it is tight."""
    level = panel.guess / panel.scale_eur_mwh
    # Some other zones are always dear beside gas. Only this says that the system is short.
    system_is_short = (1 + (panel.over_modelled(level) - _TIGHT_FROM) / 0.4).clip(0, 1)
    tight = np.tanh((level - _TIGHT_FROM).clip(min=0) / _TIGHT_WIDTH) * system_is_short
    return np.tanh(-panel.guess.clip(max=0) / 10), tight


def _gamma_fit(rows: Floats, sizes: Floats, prior: Floats) -> Floats:
    """The mean size is the exponential of the rows times the result. The last column is the constant."""
    penalty = np.diag([_WIDTH_RIDGE] * (rows.shape[1] - 1) + [1.0])
    curvature = rows.T @ rows + penalty
    coefficients = prior.copy()
    for _ in range(8):
        surprise = (sizes * np.exp(-rows @ coefficients) - 1).clip(max=5)
        coefficients += np.linalg.solve(curvature, rows.T @ surprise - penalty @ (coefficients - prior))
    return coefficients


def _spreads(errors: Floats, day_weights: Floats) -> Floats:
    """For each zone, evenly spaced quantiles of its errors about their median; of all zones' if it has too few."""
    spreads = np.full((len(errors), len(_LEVELS)), np.nan)
    for spread, own in zip(spreads, errors, strict=True):
        used = own if (np.isfinite(own) & (day_weights > 0)).sum() >= _LEAST_HOURS else errors
        if (seen := np.isfinite(used) & (day_weights > 0)).any():
            weights = np.broadcast_to(day_weights, used.shape)[seen]
            found = np.quantile(used[seen], _LEVELS, weights=weights, method="inverted_cdf")
            spread[:] = found - np.median(found)
    return spreads
