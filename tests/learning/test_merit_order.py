import numpy as np
import pytest

from pipeline.learning.lags import Lags
from pipeline.learning.merit_order import MeritOrder

LOAD = np.random.default_rng(0).normal(size=(1, 60, 24))
# Flat at zero and at the cost of gas, and steep between and above.
PRICES = np.interp(LOAD, (-4, -1.2, -0.6, 1.5, 4), (-0.1, 0.05, 0.8, 1.0, 2.5))


def test_places_are_straighter_in_load_than_prices_are():
    places = MeritOrder.of(PRICES, Lags(1)).last_day().places(PRICES.reshape(1, 1, -1))
    unexplained = [1 - np.corrcoef(LOAD.ravel(), it.ravel())[0, 1] ** 2 for it in (PRICES, places)]
    assert unexplained[1] < 0.5 * unexplained[0]


@pytest.mark.parametrize("past", [PRICES, 0 * PRICES, PRICES + 9])
def test_any_price_comes_back_from_its_place(past):
    order, prices = MeritOrder.of(past, Lags(1)), np.linspace(-8, 12, 999)[None]
    assert order.prices(order.last_day().places(prices[None])[:, 0]) == pytest.approx(prices, abs=1e-4)


@pytest.mark.parametrize("lead_days", [1, 3])
def test_a_days_merit_order_knows_only_the_days_that_its_forecast_did(lead_days):
    def last_after_raising(days):
        raised = PRICES + (np.arange(60) >= 60 - days)[:, None]
        return MeritOrder.of(raised, Lags(lead_days)).last_day().by_rank

    assert np.allclose(last_after_raising(0), last_after_raising(lead_days))
    assert not np.allclose(last_after_raising(0), last_after_raising(lead_days + 1))
