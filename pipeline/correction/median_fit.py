"""A linear regression for the least absolute error."""

import numpy as np

from models.case import Floats

_ROUNDS, _LEAST_RESIDUAL_EUR_MWH = 5, 1.5


def median_fit(rows: Floats, target: Floats, row_weights: Floats, prior: Floats, pull: float) -> Floats:
    """By reweighted least squares, with a ridge towards the prior."""
    found, ridge = prior, pull * np.eye(len(prior))
    for _ in range(_ROUNDS):
        weighted = rows.T * (row_weights / np.maximum(np.abs(target - rows @ found), _LEAST_RESIDUAL_EUR_MWH))
        found = np.linalg.solve(weighted @ rows + ridge, weighted @ target + ridge @ prior).astype(float)
    return found
