"""Learning what the first guess misses: by boosted trees, one set for all zones, and from like hours."""

import numpy as np

from models.case import Floats
from pipeline.correction.like_hours import like_hour_errors
from pipeline.correction.panel import ENOUGH_LIKE_DAYS, Panel
from pipeline.correction.predictors import run_predictors
from pipeline.estimate.prices.trees import Trees
from pipeline.known.lags import last_day, matrix, sampled

_HALF_LIFE_DAYS, _MODELLED_WEIGHT, _ROWS = 180, 4.0, 60_000
# A short history would be overfitted by many trees, so there is at most one for each day of it.
_MOST_ROUNDS, _LEAF_ROWS = 120, 200
_OPTIONS = {"learning_rate": 0.2, "alpha": 0.04, "num_leaves": 20, "max_bin": 63, "feature_fraction": 0.4}
# Each learns much that the other does too. Outside the modelled zones the trees are alone.
_TREE_SHARE, _LIKE_HOUR_SHARE, _LONE_TREE_SHARE = 0.65, 0.55, 0.85
_ENOUGH_LIKE_HOUR_DAYS = 21


class Corrector:
    def __init__(self, panel: Panel) -> None:
        target = (panel.observed - panel.guess) / panel.table.scale_eur_mwh
        weights = np.isfinite(target) * panel.weights(ENOUGH_LIKE_DAYS, _HALF_LIFE_DAYS)
        weights[panel.modelled] *= _MODELLED_WEIGHT
        cells, self._trees = sampled(weights, _ROWS), None
        if len(cells[0]) >= 2 * _LEAF_ROWS:
            rows, rounds = matrix(run_predictors(panel), cells), min(_MOST_ROUNDS, panel.scored_days)
            self._trees = Trees(rows, target[cells], rounds, min_data_in_leaf=_LEAF_ROWS, **_OPTIONS)

    def predict(self, panel: Panel) -> Floats:
        """Zones by hours, for the panel's last day."""
        price = panel.guess[:, -1] + _LIKE_HOUR_SHARE * like_hour_errors(panel, panel.weights(_ENOUGH_LIKE_HOUR_DAYS))
        if self._trees is None:
            return price
        change = self._trees.predict(matrix(run_predictors(panel), last_day(len(panel.zones)))).reshape(-1, 24)
        share = np.where(panel.modelled, _TREE_SHARE, _LONE_TREE_SHARE)[:, None]
        return price + share * change * panel.table.scale_eur_mwh[-1]
