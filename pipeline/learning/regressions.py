"""Boosted trees and a linear median regression."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.case import Floats

_TREE_OPTIONS = {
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
# What is zero but for a processor's rounding would fall on either side of a split, and grow other trees.
_DECIMALS = 6
_MEDIAN_ROUNDS, _LEAST_RESIDUAL = 5, 1.5


@dataclass(frozen=True)
class Trees:
    """They give the same result on every run. LightGBM is slow to import, so only its users pay for that."""

    model: str

    @classmethod
    def fit(cls, rows: np.ndarray, targets: np.ndarray, rounds: int, **options: float) -> Self:
        import lightgbm

        return cls(
            lightgbm.train(
                _TREE_OPTIONS | options, lightgbm.Dataset(rows.round(_DECIMALS), targets), rounds
            ).model_to_string()
        )

    def predict(self, rows: np.ndarray) -> np.ndarray:
        import lightgbm

        return np.asarray(lightgbm.Booster(model_str=self.model).predict(rows.round(_DECIMALS), num_threads=1))


def median_fit(rows: Floats, target: Floats, row_weights: Floats, prior: Floats, pull: float) -> Floats:
    """For the least absolute error: by reweighted least squares, with a ridge towards the prior."""
    found, ridge = prior, pull * np.eye(len(prior))
    for _ in range(_MEDIAN_ROUNDS):
        weighted = rows.T * (row_weights / np.maximum(np.abs(target - rows @ found), _LEAST_RESIDUAL))
        found = np.linalg.solve(weighted @ rows + ridge, weighted @ target + ridge @ prior).astype(float)
    return found
