"""Boosted trees that give the same result on every run."""

import lightgbm
import numpy as np

_SHARED = {
    "objective": "huber",
    "alpha": 0.08,
    "feature_fraction": 0.3,
    "max_bin": 31,
    "boost_from_average": False,
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "verbosity": -1,
}


class Trees:
    def __init__(self, rows: np.ndarray, targets: np.ndarray, rounds: int, **options: float) -> None:
        self._booster = lightgbm.train(_SHARED | options, lightgbm.Dataset(rows, targets), rounds)

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self._booster.predict(rows, num_threads=1))
