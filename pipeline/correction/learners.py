"""Two boosted-tree models: one corrects the fundamental model's price, the other sees only the inputs."""

from dataclasses import dataclass

import lightgbm
import numpy as np

from models.case import Floats
from pipeline.correction.panel import Panel
from pipeline.correction.predictors import first_guess, input_predictors, matrix, past_prices, run_predictors
from pipeline.day.day_table import persistence
from pipeline.settings.market import MarketSettings


def _boost(panel: Panel, columns: list[Floats], start: Floats, rounds: int, **changes: float) -> lightgbm.Booster:
    target = (panel.observed - start) / panel.scale
    chosen = np.isfinite(target) & panel.table.published
    age_days = np.arange(len(panel.table.dates))[::-1, None]
    weights = np.broadcast_to(0.5 ** (age_days / 180), chosen.shape)[chosen]
    parameters = {
        "objective": "huber",
        "alpha": 0.08,
        "learning_rate": 0.15,
        "num_leaves": 31,
        "min_data_in_leaf": 60,
        "feature_fraction": 0.35,
        "bagging_fraction": 0.5,
        "bagging_freq": 1,
        "max_bin": 63,
        "num_threads": 1,
        "deterministic": True,
        "force_col_wise": True,
        "boost_from_average": False,
        "verbosity": -1,
    } | changes
    return lightgbm.train(parameters, lightgbm.Dataset(matrix(columns, chosen), target[chosen], weight=weights), rounds)


def _predict(booster: lightgbm.Booster, panel: Panel, columns: list[Floats], start: Floats) -> Floats:
    """Zones by hours, for the last day."""
    today = np.zeros(start.shape, dtype=bool)
    today[:, -1] = True
    change = np.asarray(booster.predict(matrix(columns, today), num_threads=1))
    return start[:, -1] + change.reshape(-1, 24) * panel.scale[-1]


def fit_statistical(panel: Panel, market: MarketSettings) -> lightgbm.Booster:
    return _boost(panel, input_predictors(panel, market), persistence(past_prices(panel)), 250)


def predict_statistical(booster: lightgbm.Booster, panel: Panel, market: MarketSettings) -> Floats:
    return _predict(booster, panel, input_predictors(panel, market), persistence(past_prices(panel)))


@dataclass(frozen=True)
class Learners:
    statistical: lightgbm.Booster | None
    correcting: lightgbm.Booster | None

    def predict(self, panel: Panel, market: MarketSettings) -> Floats:
        price = first_guess(panel)[:, -1]
        if self.correcting:
            columns = input_predictors(panel, market) + run_predictors(panel)
            price = _predict(self.correcting, panel, columns, first_guess(panel))
        if self.statistical:
            price += 0.25 * (predict_statistical(self.statistical, panel, market) - price)
        return price


def fit_learners(panel: Panel, market: MarketSettings) -> Learners:
    columns = input_predictors(panel, market) + run_predictors(panel)
    return Learners(
        fit_statistical(panel, market) if np.isfinite(panel.observed).any(axis=(0, 2)).sum() >= 90 else None,
        _boost(panel, columns, first_guess(panel), min(60, panel.scored_days // 2))
        if panel.scored_days >= 14
        else None,
    )
