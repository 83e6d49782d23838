import numpy as np
import pytest

from pipeline.correction.peers import of_peers, peer_weights, pull_of_peers
from pipeline.learning.lags import Lags

SCALE = np.full((1, 1), 100.0)


@pytest.fixture
def weights():
    """The first two zones have always had one price. The last day is not known yet."""
    prices = np.random.default_rng(0).uniform(0, 100, (1, 30, 24)) + np.array([0, 0, 40])[:, None, None]
    prices[:, -1] = np.nan
    return peer_weights(prices, SCALE, Lags(1))[:, -1:]


def test_only_zones_that_had_one_price_are_peers(weights):
    assert weights[:, 0] == pytest.approx(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))
    assert of_peers(weights, np.array([2.0, 4, 8])[:, None, None]).ravel() == pytest.approx([2, 1, 0])


def test_peers_close_a_small_spread_but_keep_a_wide_one(weights):
    forecasts = np.array([[[50.0, 50]], [[51, 120]], [[52, 52]]])
    pull = pull_of_peers(weights, forecasts, SCALE)[0][:, 0]
    assert pull[:, 0] == pytest.approx([0.5, -0.5, 0], abs=0.05)
    assert pull[:, 1] == pytest.approx(0, abs=0.05)
