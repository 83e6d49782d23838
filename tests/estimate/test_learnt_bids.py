"""Scarcity steps, curtailment bids and neighbours, as past prices move them."""

import numpy as np
import pytest

from pipeline.estimate.plant.bids import response_mw
from tests.support.days import MARKET, at, built, inputs, noted


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return built(tmp_path_factory.mktemp("plain"), inputs())


def bids(model, prefix):
    """The price and the size of each step at noon."""
    noon = model.delivery.start + 12
    return np.array(
        [(u.marginal_cost[noon], u.maximum_mw[noon]) for u in model.case.convex_units if u.name.startswith(prefix)]
    ).T


def test_the_plant_between_two_prices_is_read_from_a_known_supply_curve():
    residual_mw = np.random.default_rng(0).uniform(0, 1000, 20_000)
    prices = np.interp(residual_mw, [0, 700, 900, 1000], [0, 100, 200, 600])
    found_mw, _ = response_mw(prices, residual_mw, np.ones(len(prices)), np.array([100.0, 200, 400]))
    assert found_mw == pytest.approx([200, 50], abs=2)


def test_deep_negative_prices_deepen_the_curtailment_bids_within_bounds(tmp_path, plain):
    tables = inputs()
    rows = tables["prices"]
    surplus = (rows["zone"] == "NL") & rows["time"].dt.hour.between(9, 14) & (rows["time"] < at(0))
    rows.loc[surplus, "price_eur_mwh"] = np.random.default_rng(0).uniform(-300, -100, surplus.sum())
    model = built(tmp_path, tables)
    (before, before_mw), (after, after_mw) = bids(plain, "NL solar"), bids(model, "NL solar")
    usual = np.array(MARKET.solar_bids)[:, 0]
    assert (after <= before).all() and after[-3] == pytest.approx(3 * usual[-3]) and after[1] == -400
    assert (
        after_mw.tolist() == before_mw.tolist()
        and bids(model, "FR solar")[0].tolist() == bids(plain, "FR solar")[0].tolist()
    )


def test_prices_that_soar_at_each_peak_thin_the_scarcity_steps(tmp_path, plain):
    tables = inputs()
    rows = tables["prices"]
    peak = rows["price_eur_mwh"] > rows.groupby("zone")["price_eur_mwh"].transform("quantile", 0.85)
    rows.loc[peak, "price_eur_mwh"] *= np.random.default_rng(0).uniform(1, 5, peak.sum())
    before_mw, after_mw = (bids(model, "DE_LU scarcity")[1] for model in (plain, built(tmp_path, tables)))
    # Few hours stop at the lower steps, so little plant can lie there.
    assert 0.1 * before_mw[:3].sum() < after_mw[:3].sum() < 0.7 * before_mw[:3].sum()


def test_a_tight_neighbour_asks_more_for_each_further_step_and_gb_has_its_own_price(tmp_path, plain):
    tables = inputs()
    rows = tables["prices"]
    british = rows[rows["zone"] == "GB"].assign(auction="n2ex", price_eur_mwh=lambda it: it["price_eur_mwh"] + 120)
    model = built(tmp_path, tables | {"prices": rows[rows["zone"] != "GB"], "early_prices": british})
    before, after = bids(plain, "GB supply")[0], bids(model, "GB supply")[0]
    assert after[0] - before[0] > 80 and (np.diff(after) > 1.5 * np.diff(before))[:5].all()


def test_a_run_says_when_its_exchanges_are_only_inferred(tmp_path, plain):
    thin = built(tmp_path, {name: rows for name, rows in inputs().items() if name != "net_position"})
    assert ["inferred" in noted(model, "net_position", "DE_LU") for model in (plain, thin)] == [False, True]
