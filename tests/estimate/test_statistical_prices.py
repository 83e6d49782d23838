"""The statistical forecasts, on prices that follow a known rule."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_start
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.estimate.prices.ensemble import fit_daily, fit_weekly, statistical_prices
from pipeline.learning.neural_net import NeuralNet, Training
from tests.support.days import cleaned

THURSDAY = date(2024, 6, 13)
_DEFAULT = MarketSettings()
MARKET = MarketSettings.model_validate(
    {"neighbours": {name: area.model_dump() | {"enabled": name == "CZ"} for name, area in _DEFAULT.neighbours.items()}}
)


@pytest.fixture(scope="module")
def tables():
    """Finland, an outer zone, has a price that is a bent function of its own residual load."""
    found = generate_inputs(THURSDAY - timedelta(60), THURSDAY, MARKET)
    for name in ("load_forecast", "renewable_forecast"):
        found[name] = pd.concat([found[name], found[name].query("zone == 'NL'").assign(zone="FI")], ignore_index=True)
    load_mw, supply_mw = (
        found[name].query("zone == 'FI'").groupby("time")[column].sum()
        for name, column in (("load_forecast", "load_mw"), ("renewable_forecast", "power_mw"))
    )
    price = (50 + 45 * np.tanh((load_mw - supply_mw - 6000) / 4000)).rename("price_eur_mwh").reset_index()
    return found | {"prices": pd.concat([found["prices"], price.assign(zone="FI", minutes=60)], ignore_index=True)}


def forecasts(inputs):
    weekly = fit_weekly(inputs, beyond_tomorrow=False)
    return statistical_prices(weekly, fit_daily(weekly, inputs), inputs)


def test_every_member_learns_the_rule_of_an_outer_zone_and_the_days_own_prices_change_nothing(tmp_path, tables):
    inputs, prices = cleaned(tmp_path / "a", tables, THURSDAY, MARKET), tables["prices"]
    found, place = forecasts(inputs), list(inputs.prices).index("FI")
    yesterday, truth = prices.query("zone == 'FI'")["price_eur_mwh"].to_numpy()[-48:].reshape(2, 24)
    for member, grid in found.items():
        assert np.abs(grid[place] - truth).mean() < 0.5 * np.abs(yesterday - truth).mean(), member

    moved = prices.assign(price_eur_mwh=prices["price_eur_mwh"] + 500 * (prices["time"] >= day_start(THURSDAY)))
    np.testing.assert_equal(forecasts(cleaned(tmp_path / "b", tables | {"prices": moved}, THURSDAY, MARKET)), found)


def test_wind_at_sea_is_told_from_wind_on_land_and_a_total_alone_counts_as_the_usual_mix(tmp_path, tables):
    """A Finnish MW at sea also stands for two that nobody publishes."""
    rows, prices = tables["renewable_forecast"], tables["prices"]
    is_wind = (rows["zone"] == "FI") & (rows["technology"] != "solar")
    total = rows[is_wind].groupby(["time", "minutes", "zone"], as_index=False)["power_mw"].sum()
    share, today = 0.5 + 0.3 * np.sin(np.arange(len(total)) / 7), total["time"] >= day_start(THURSDAY)
    unpublished_mw = prices["time"].map(2 * share * total.set_index("time")["power_mw"]) * (prices["zone"] == "FI")
    prices = prices.assign(price_eur_mwh=prices["price_eur_mwh"] - 0.005 * unpublished_mw.fillna(0))

    def baseload(name, **shares):
        parts = [
            total.assign(technology=kind, power_mw=total["power_mw"] * np.where(today, shares.get(kind, np.nan), past))
            for kind, past in {"wind_offshore": share, "wind_onshore": 1 - share, "wind_total": np.nan}.items()
        ]
        wind = pd.concat([rows[~is_wind], *parts]).dropna(subset="power_mw")
        inputs = cleaned(tmp_path / name, tables | {"renewable_forecast": wind, "prices": prices}, THURSDAY, MARKET)
        return forecasts(inputs)["recent"][list(inputs.prices).index("FI")].mean()

    at_sea = baseload("sea", wind_offshore=0.7, wind_onshore=0.3)
    on_land = baseload("land", wind_offshore=0.3, wind_onshore=0.7)
    true_step = 0.005 * 2 * 0.4 * total["power_mw"][today].mean()
    assert on_land - at_sea == pytest.approx(true_step, rel=0.4)
    assert baseload("total", wind_total=1.0) == pytest.approx((at_sea + on_land) / 2, abs=0.15 * true_step)


def test_the_network_finds_the_median_of_a_skewed_target():
    random = np.random.default_rng(0)
    rows, zones = random.uniform(-1, 1, (20_000, 2)).astype(np.float32), random.integers(2, size=20_000)
    median = np.abs(rows[:, 0]) + zones
    targets = median + random.exponential(1, len(rows)) - np.log(2)
    missed = (
        NeuralNet.fit(rows, zones, 2, targets, 700, Training((96, 32), 0.01, 0.1, 0.15, 0.1)).predict(rows, zones)
        - median
    )
    # The mean lies 0.31 above the median.
    assert abs(missed.mean()) < 0.06 and np.abs(missed).mean() < 0.1
