"""How paths hang together, on invented errors whose dependence is known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.products.coupling import coupled
from pipeline.products.ranks import hourly_errors, in_order_of
from pipeline.products.renewables import with_stand_ins

TODAY = date(2025, 5, 5)


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


def test_zones_hours_and_days_err_together_as_they_did():
    common, other = np.random.default_rng(0).normal(size=(2, 113, 1))
    morning = np.arange(24) < 12
    past = np.array([np.where(morning, common, other), np.where(morning, common, -other)])
    tomorrow = hourly_errors(past, 200, TODAY, 1)
    assert correlation(tomorrow[0, 3], tomorrow[1, 9]) > 0.9
    assert correlation(tomorrow[0, 15], tomorrow[1, 15]) < -0.9
    assert abs(correlation(tomorrow[0, 3], tomorrow[0, 15])) < 0.3
    # Three days ahead, the same forecasts erred the other way. The latest of them cannot be judged yet.
    further = -past
    further[:, -3:] = np.nan
    assert correlation(tomorrow[0, 3], hourly_errors(further, 200, TODAY, 3)[0, 3]) < -0.85


def test_without_a_past_near_hours_are_still_alike():
    errors = hourly_errors(np.full((2, 5, 24), np.nan), 200, TODAY, 1)
    assert 0.95 > correlation(errors[0, 3], errors[0, 4]) > 0.8 > correlation(errors[0, 3], errors[0, 20]) > 0.1


def test_only_zones_that_were_equal_and_are_near_share_a_price():
    generator = np.random.default_rng(0)
    past = generator.normal(80, 20, (3, 30, 24))
    past[1, :, :8] = past[0, :, :8]
    paths = generator.normal(80, 5, (3, 2, 200))
    paths[1, 1] += 100
    joined = coupled(paths, past, np.ones(3, bool))
    assert 0.3 < (joined[0, 0] == joined[1, 0]).mean() < 0.8
    assert joined[:, 1] == pytest.approx(paths[:, 1]) and joined[2] == pytest.approx(paths[2])
    assert joined.sum(axis=0) == pytest.approx(paths.sum(axis=0))


def test_the_quick_sort_gives_each_key_its_rank():
    keys = np.random.default_rng(0).permuted(np.tile(np.arange(-100.0, 100), (2, 3, 1)), axis=-1)
    assert (in_order_of(keys / 7, np.arange(200)) == keys + 100).all()


def test_a_zone_without_wind_takes_its_neighbours_and_is_named():
    wind_mw = {"BE": [1, 2], "FR": [30, 10], "ES": [np.nan] * 2, "FI": [0, 0], "NL": [100, 100]}
    profiles = pd.DataFrame(
        {"zone": np.repeat(list(wind_mw), 2), "solar_mw": 1.0, "wind_mw": np.ravel(list(wind_mw.values()))}
    )
    filled = with_stand_ins(profiles, ["BE", "ES", "FI"], MarketSettings(), notes := Notes())
    assert list(filled["wind_mw"]) == [1, 2, 30, 10, 131, 112]
    assert [note.detail.split(";")[0] for note in notes.fallbacks] == ["no wind forecast in ES, FI"]
