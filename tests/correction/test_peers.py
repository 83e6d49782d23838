import numpy as np
import pytest

from pipeline.correction.peers import coupled_weights, of_peers, peer_weights, pull_of_peers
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
    pull = pull_of_peers(np.swapaxes(weights, 1, 2)[..., None], forecasts, SCALE)[0][:, 0]
    assert pull[:, 0] == pytest.approx([0.5, -0.5, 0], abs=0.05)
    assert pull[:, 1] == pytest.approx(0, abs=0.05)


def coupled(prices, errors=(5.0, 5.0), lead_days=1):
    return coupled_weights(prices, SCALE, Lags(lead_days), np.array(errors))[:, :, 0]


def test_zones_that_part_every_evening_are_coupled_in_the_other_hours_alone():
    prices = np.full((2, 30, 24), 50.0)
    prices[1, :, 15:22] = 90
    assert coupled(prices)[0, 1, 6] > 0.95 and coupled(prices)[0, 1, 18] < 0.05
    assert not coupled(prices)[0, 0].any()


def test_a_week_of_congestion_ends_a_coupling_unless_the_forecast_cannot_know_it():
    prices = np.full((2, 30, 24), 50.0)
    prices[1, -7:] = 90
    assert coupled(prices).max() < 0.1
    assert coupled(prices, lead_days=7)[0, 1] == pytest.approx(1)


def test_the_worse_forecast_leans_on_the_better_and_an_unscored_one_counts_as_equal():
    prices = np.full((2, 30, 24), 50.0)
    assert coupled(prices, (8.0, 2.0))[[0, 1], [1, 0], 0] == pytest.approx([8, 1 / 8])
    assert coupled(prices, (np.nan, 0.0))[[0, 1], [1, 0], 0] == pytest.approx([1, 1])
