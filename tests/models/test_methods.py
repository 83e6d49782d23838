from dataclasses import replace

import numpy as np
import pytest

import models
from models.methods import FIRST_ORDER
from tests.models import referee
from tests.models.random_cases import market_case
from tests.models.textbook import EXAMPLES, single_zone, unit

EXACT = [{"method": method} for method in models.METHODS if method not in FIRST_ORDER]
EXACT += [{"projection": "max"}, {"projection": "euclidean"}, {"method": "proximal-level", "projection": "euclidean"}]


@pytest.mark.parametrize("options", EXACT, ids=lambda options: " ".join(options.values()))
class TestExactMethods:
    def test_textbook_values_and_prices(self, options):
        for name, example in EXAMPLES.items():
            pricing = models.price(example.case, **options)
            assert pricing.status == "optimal", name
            assert pricing.dual_value == pytest.approx(example.dual_value, rel=1e-7), name
            if example.prices:
                assert pricing.prices == pytest.approx(np.array(example.prices), rel=1e-4), name

    @pytest.mark.parametrize("seed", [0, 1])
    def test_zones_storage_and_reserve(self, options, seed):
        case = market_case(seed, periods=4)
        pricing = models.price(case, **options)
        assert pricing.status == "optimal"
        assert pricing.dual_value == pytest.approx(models.price(case).dual_value, rel=2e-7)


@pytest.mark.parametrize("method", FIRST_ORDER)
def test_first_order_methods_take_zones_storage_and_reserve_and_claim_no_bound(method):
    case = market_case(2, periods=8)
    pricing = models.price(case, method=method, max_iterations=300)
    assert (pricing.status, pricing.upper_bound, pricing.gap) == ("iteration_limit", None, None)
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-7)
    assert pricing.dual_value == pytest.approx(models.price(case).dual_value, rel=1e-2)


@pytest.mark.parametrize("method", [method for method in FIRST_ORDER if method != "fast-gradient"])
def test_first_order_methods_climb_back_to_the_optimum(method):
    example = EXAMPLES["ramping"]
    optimum = models.price(example.case)
    pricing = models.price(example.case, method=method, start=replace(optimum, prices=optimum.prices + 1))
    assert example.dual_value - pricing.dual_value < 0.5 * (example.dual_value - pricing.trace[0].dual_value)


def test_row_generation_cuts_where_the_relaxation_is_not_the_hull():
    case = market_case(2, periods=8)
    optimum, pricing = models.price(case).dual_value, models.price(case, method="row-generation")
    assert models.price(case, rule="relaxed").dual_value < optimum * (1 - 1e-6)
    assert pricing.iterations > 1
    assert pricing.dual_value == pytest.approx(optimum, rel=2e-7)


@pytest.mark.parametrize(("method", "periods"), [("extended", 200), ("row-generation", 300), ("accpm", 1600)])
def test_a_method_refuses_a_case_past_its_size(method, periods):
    case = single_zone([5] * periods, unit(1, 10, 20), reserves=[1] * periods)
    with pytest.raises(models.CaseError, match=f"method {method} takes at most"):
        models.price(case, method=method)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "newton"},
        {"rule": "pay-as-bid"},
        {"gap": -1},
        {"gap": np.nan},
        {"time_limit": 0},
        {"step": 2},
        {"commitment_gap": -1},
        {"step": 1e-300, "rule": "primal-dual"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(models.OptionError, match=next(iter(options)).replace("_", " ")):
        models.price(EXAMPLES["block"].case, **options)


def test_extreme_point_steps_from_edge_to_edge():
    # From the merit order's 20 the slope is 50 until the unit earns its start, at 20 + 24,000 / 100.
    pricing = models.price(single_zone([50], unit(0, 100, 20, start=24_000)), method="extreme-point", max_iterations=1)
    assert (pricing.prices.item(), pricing.dual_value) == pytest.approx((260, 13_000))


def test_extreme_point_s_value_is_the_referee_s():
    case = market_case(3, periods=3, units=6)
    pricing = models.price(case, method="extreme-point")
    assert pricing.status == "optimal"
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-7)


@pytest.mark.parametrize("method", ["accpm", "polyak", "level"])
def test_the_value_is_that_of_the_prices_however_small_the_costs(method):
    def case_in(money):
        wind = {"power_output_minimum": 0, "power_output_maximum": 900, "marginal_cost": [3 * money, 5 * money]}
        store = dict.fromkeys(("turbine_maximum", "pump_maximum", "level_maximum"), 500)
        store |= {"initial_level": 0, "final_level": 0, "pump_efficiency": 0.9, "turbine_efficiency": 1}
        parts = {"renewable_generators": {"wind": wind}, "storage_units": {"lake": store}}
        return single_zone([700, 800], unit(50, 200, 4 * money, start=90 * money), **parts)

    pricing = models.price(case_in(1e-6), method=method, max_iterations=200)
    expected = referee.dual_value(case_in(1), replace(pricing, prices=1e6 * pricing.prices))
    assert 1e6 * pricing.dual_value == pytest.approx(expected, rel=1e-9)
