import pytest

from pipeline.desk.stored_day import stored_day
from tests.support.commands import MONDAY, add_setting, hullcast, query


def test_only_spinning_reserve_is_required_by_default(forecast_store):
    document = stored_day(forecast_store, MONDAY).run.solution.case_document()
    assert document["reserves"] and not {"reserves_down", "reserves_non_spinning"} & document.keys()


def test_a_zone_s_further_reserves_reach_the_case_and_the_database(small_home):
    add_setting(small_home, "market.zones.BE.reserve_down_mw = 1e6")
    add_setting(small_home, "market.zones.NL.reserve_non_spinning_mw = 250")
    assert hullcast(small_home, "forecast", MONDAY) == 0
    stored = stored_day(small_home, MONDAY)
    case = stored.model.case
    belgium, netherlands = case.zones.index("BE"), case.zones.index("NL")
    range_mw = sum(unit.maximum_mw - unit.minimum_mw for unit in case.thermal_units if unit.zone == "BE")
    assert case.reserve_down_mw[belgium] == pytest.approx(range_mw / 4, abs=0.1)
    assert case.reserve_non_spinning_mw[netherlands] == pytest.approx(250)
    assert not case.reserve_down_mw[netherlands].any() and not case.reserve_non_spinning_mw[belgium].any()
    assert {"ocgt" in unit.name for unit in case.thermal_units if unit.non_spinning_maximum_mw} == {True}
    [(published,)] = query(small_home, "SELECT max(reserve_down_price_eur_mwh) FROM reserve_prices WHERE zone = 'BE'")
    assert published == stored.pricing().reserve_down_prices.max() > 0
