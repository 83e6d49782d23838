"""Two boosted-tree models: one corrects the fundamental model's price, the other sees only the inputs."""

from dataclasses import dataclass

import lightgbm
import numpy as np

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.correction.panel import Panel
from pipeline.correction.predictors import (
    Predictors,
    first_guess,
    input_predictors,
    matrix,
    past_prices,
    run_predictors,
)

ENOUGH_LIKE_DAYS = 120
_HALF_LIFE_DAYS = 180
_STATISTICAL_ROUNDS, _MOST_CORRECTING_ROUNDS = 250, 70
# The statistical model's share of the forecast grows from nothing to the most over this range of days with prices.
_MOST_STATISTICAL_SHARE, _STATISTICAL_DAYS = 0.3, (45, 180)
_SHARED = {
    "objective": "huber",
    "alpha": 0.08,
    "learning_rate": 0.15,
    "feature_fraction": 0.35,
    "bagging_fraction": 0.5,
    "bagging_freq": 1,
    "max_bin": 63,
    "boost_from_average": False,
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "verbosity": -1,
}


@dataclass(frozen=True)
class Learners:
    correcting: lightgbm.Booster | None
    statistical: lightgbm.Booster | None
    statistical_share: float

    def predict(self, panel: Panel, market: MarketSettings) -> Floats:
        """Zones by hours, for the panel's last day."""
        price = _predict(self.correcting, panel, run_predictors(panel), first_guess(panel))
        if self.statistical is None:
            return price
        return price + self.statistical_share * (predict_statistical(self.statistical, panel, market) - price)


def fit_learners(panel: Panel, market: MarketSettings) -> Learners:
    priced_days = (np.isfinite(panel.observed) & panel.table.published).any(axis=(0, 2)).sum()
    share = float(np.interp(priced_days, _STATISTICAL_DAYS, (0, _MOST_STATISTICAL_SHARE)))
    # A short history would be overfitted by many trees, so there is at most one for each day of it.
    rounds = min(_MOST_CORRECTING_ROUNDS, panel.scored_days)
    columns, likeness = run_predictors(panel), panel.likeness(ENOUGH_LIKE_DAYS)
    correcting = _boost(panel, columns, first_guess(panel), likeness, rounds, num_leaves=15, min_data_in_leaf=200)
    return Learners(correcting, fit_statistical(panel, market) if share else None, share)


def fit_statistical(panel: Panel, market: MarketSettings) -> lightgbm.Booster | None:
    columns, start = input_predictors(panel, market), panel.table.lags.persistence(past_prices(panel))
    return _boost(panel, columns, start, 1.0, _STATISTICAL_ROUNDS, num_leaves=31, min_data_in_leaf=60)


def predict_statistical(booster: lightgbm.Booster | None, panel: Panel, market: MarketSettings) -> Floats:
    return _predict(booster, panel, input_predictors(panel, market), panel.table.lags.persistence(past_prices(panel)))


def _boost(
    panel: Panel, columns: Predictors, start: Floats, weight: Floats | float, rounds: int, **tree: int
) -> lightgbm.Booster | None:
    """Learns what to add to `start`. None if there is nothing to learn from."""
    target = (panel.observed - start) / panel.scale
    chosen = np.isfinite(target) & panel.table.published & (weight > 0)
    if chosen.sum() < 2 * tree["min_data_in_leaf"]:
        return None
    age_days = np.arange(len(panel.table.dates))[::-1, None]
    weights = np.broadcast_to(weight * 0.5 ** (age_days / _HALF_LIFE_DAYS), chosen.shape)[chosen]
    rows = lightgbm.Dataset(matrix(columns, chosen), target[chosen], weight=weights, feature_name=list(columns))
    return lightgbm.train(_SHARED | tree, rows, rounds)


def _predict(booster: lightgbm.Booster | None, panel: Panel, columns: Predictors, start: Floats) -> Floats:
    if booster is None:
        return start[:, -1]
    today = np.zeros(start.shape, dtype=bool)
    today[:, -1] = True
    change = np.asarray(booster.predict(matrix(columns, today), num_threads=1))
    return start[:, -1] + change.reshape(-1, 24) * panel.scale[-1]
