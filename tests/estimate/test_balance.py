from dataclasses import replace

import numpy as np
import pytest

import models
from pipeline.common.fallbacks import Notes
from pipeline.estimate.balance import balance_mw, fit_balance
from pipeline.estimate.neighbours import expected_prices
from pipeline.estimate.plant.fossil import offered_groups, self_scheduled_mw
from pipeline.estimate.plant.supply import fit_plant, read_plant
from tests.support.days import MARKET, built, cleaned, inputs


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return cleaned(tmp_path_factory.mktemp("day"), inputs())


def test_at_any_past_price_the_reserve_is_kept_free_as_it_is_in_the_case(day):
    dear = replace(day, prices={zone: 0 * grid + 3000 for zone, grid in day.prices.items()})
    groups = offered_groups(read_plant(dear, Notes()).groups, {}, dear)
    offered_mw = sum(group.flexible_mw.sum(axis=0) for group in groups if group.zone == "DE_LU")
    spare_mw = offered_mw - self_scheduled_mw(groups, dear)["DE_LU"]
    assert spare_mw[day.window.past] == pytest.approx(MARKET.zones["DE_LU"].reserve_mw)


def test_at_the_cases_own_prices_the_past_schedule_gives_about_the_cases_output(tmp_path, day):
    """Demand is calibrated on the one and met by the other, so any gap between them is an error in every price."""
    model = built(tmp_path, inputs())
    result, plant = models.price(model.case, gap=1e-5), read_plant(day, Notes())
    chp = dict(zip(model.case.zones, result.prices[:, model.delivery], strict=True))
    priced = replace(day, prices={zone: np.vstack([day.prices[zone][:-1], chp[zone]]) for zone in MARKET.zones})
    scheduled_mw = self_scheduled_mw(offered_groups(plant.groups, fit_plant(plant, day).fossil, day), priced)
    case_mw = result.dispatch.thermal_mw.sum(axis=0)[model.delivery]
    assert sum(scheduled_mw.values())[day.window.today].mean() == pytest.approx(case_mw.mean(), rel=0.035)


def test_a_wrongly_inferred_exchange_hardly_moves_the_systems_demand(day):
    """Germany is taken to import what Denmark is taken to export, so the two errors cancel in every past hour."""
    hours, expected = len(day.window.hours), expected_prices(day)
    expected = {area: np.nan_to_num(prices, nan=80) for area, prices in expected.items()}
    error_mw = np.random.default_rng(0).normal(0, 3000, hours // 6).repeat(6)
    excess_mw = {zone: error_mw * (zone == "DE_LU") + 500 for zone in MARKET.zones}
    exports_mw = {name: error_mw * (name == "DK_1") + 100 for name in MARKET.neighbours}
    fitted = fit_balance(day, excess_mw, exports_mw, expected, dict.fromkeys(MARKET.zones, np.ones(hours)))

    def missed_mw(fit):
        corrections_mw, neighbours_mw = (sum(it.values()) for it in balance_mw(fit, day, expected))
        return np.abs(corrections_mw - neighbours_mw - 500 * len(excess_mw) + 100 * len(exports_mw)).mean()

    assert missed_mw(fitted) < 0.5 * missed_mw(replace(fitted, system_mw=None))


def test_a_tight_evening_is_learnt_from_however_long_ago_it_was(day):
    """Older days are only sampled, and every second of these hours would be left out."""
    evening = 2 * 24 + np.arange(16, 21)
    expected = {area: np.nan_to_num(prices, nan=80) for area, prices in expected_prices(day).items()}
    for prices in expected.values():
        prices[evening] = 600
    flat_mw = dict.fromkeys(MARKET.areas, np.ones(len(day.window.hours)))
    zones_mw = {zone: flat_mw[zone] for zone in MARKET.zones}
    read = fit_balance(day, zones_mw, flat_mw, expected, zones_mw).correction_mw.hours
    assert set(evening) <= set(read) and len(read) < day.window.past.stop
