import numpy as np
import pytest

import models
from models.formulation import joint_search
from models.programs.program import OutOfTime
from tests.models import referee
from tests.models.random_cases import market_document, with_every_reserve
from tests.models.textbook import EXAMPLES, single_zone, unit

PEAK = single_zone([101], unit(0, 100, 10), unit(1, 50, 20, start=100))


@pytest.mark.parametrize(("name", "price", "duality_gap"), [("loss", 50, 100), ("three_units", 25, 175)])
def test_the_price_is_the_average_cost_of_the_unit_that_would_lose(name, price, duality_gap):
    pricing = models.price(EXAMPLES[name].case, rule="primal-dual")
    assert (pricing.status, pricing.commitment.cost) == ("optimal", pytest.approx(EXAMPLES[name].commitment_cost))
    assert (pricing.prices.item(), pricing.primal_dual.duality_gap) == pytest.approx((price, duality_gap))
    assert pricing.primal_dual.gap <= 1e-4


def test_a_peaker_runs_above_the_cheapest_dispatch_to_spread_its_start_cost():
    # At q MW it needs the price 20 + 100 / q. The duality gap is then 10 q + 4900 / q - 10, least at q = sqrt(490).
    pricing = models.price(PEAK, rule="primal-dual", step=1e-3, commitment_gap=1e-6)
    peaker_mw = pricing.commitment.schedule.thermal_mw[1, 0]
    assert (pricing.status, pricing.primal_dual.price_grid) == ("optimal", 1e-3)
    assert pricing.primal_dual.duality_gap == pytest.approx(20 * 490**0.5 - 10, abs=0.01)
    assert peaker_mw == pytest.approx(490**0.5, abs=0.2)
    assert pricing.prices.item() == pytest.approx(20 + 100 / peaker_mw)


def test_a_search_that_runs_out_of_time_gives_the_cheapest_commitment_s_prices_and_their_gap(monkeypatch):
    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(joint_search.JointSearch, "run", too_slow)
    pricing = models.price(PEAK, rule="primal-dual")
    assert (pricing.status, pricing.prices.item()) == ("time_limit", pytest.approx(120))
    assert pricing.primal_dual.gap == pytest.approx((4900 - 98) / 1120)  # the relaxation costs 98 less


@pytest.mark.parametrize(("seed", "periods"), [(100, 2), (101, 3), (108, 2), (119, 5)])
def test_every_running_unit_covers_its_costs_on_a_schedule_that_keeps_the_rules(seed, periods):
    document = market_document(seed, periods=periods, units=6)
    case = models.parse_case(with_every_reserve(document, seed) if seed % 2 else document)
    pricing = models.price(case, rule="primal-dual")
    schedule, cost = pricing.commitment.schedule, pricing.commitment.cost
    assert pricing.status == "optimal"
    assert referee.net_supply_mw(case, schedule) == pytest.approx(case.demand_mw, abs=1e-5)
    prices = [pricing.prices, pricing.reserve_prices, pricing.reserve_down_prices, pricing.reserve_non_spinning_prices]
    sold_mw = [schedule.thermal_mw, schedule.thermal_reserve_mw]
    sold_mw += [schedule.thermal_reserve_down_mw, schedule.thermal_reserve_non_spinning_mw]
    for index in np.flatnonzero(schedule.commitment.any(axis=1)):
        plant, own_mw = case.thermal_units[index], np.array(sold_mw)[:, index]
        revenue = (np.array(prices)[:, case.zones.index(plant.zone)] * own_mw).sum()
        assert revenue >= referee.schedule_cost(plant, schedule.commitment[index] > 0.5, *own_mw) - 1e-4
    relaxed_value = referee.dual_value(case, pricing, relaxed=True)
    assert pricing.primal_dual.duality_gap == pytest.approx(cost - relaxed_value, abs=1e-3)
    uplift = models.settle(case, pricing, pricing.commitment).total_uplift
    assert uplift == pytest.approx(cost - referee.dual_value(case, pricing), abs=1e-3)


def test_a_unit_that_only_stops_need_not_earn_back_the_stop():
    case = single_zone([101], unit(0, 100, 10), unit(1, 50, 20, start=100), unit(5, 5, 900, initial=5, shutdown_cost=7))
    assert models.price(case, rule="primal-dual").primal_dual.duality_gap == pytest.approx(20 * 490**0.5 - 10, abs=0.5)


def test_costs_that_no_price_covers_and_a_case_past_the_size_are_refused():
    with pytest.raises(models.SolverError, match="cover its costs"):
        models.price(single_zone([5], unit(5, 5, 2000, must_run=1)), rule="primal-dual")
    with pytest.raises(models.CaseError, match="primal-dual takes at most 12,000"):
        models.price(single_zone([5] * 121, *[unit(1, 10, 20)] * 100), rule="primal-dual")
