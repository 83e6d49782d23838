from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import models
from tests.models import referee
from tests.models.random_cases import market_document
from tests.models.textbook import RELIEF, single_zone, unit


def periods_against_the_prices(case, pricing, schedule):
    """The periods whose net exports no exchanges from cheaper to dearer zones can add up to."""
    zones = case.flow_based.zones
    prices, count = pricing.prices[[case.zones.index(zone) for zone in zones]], 0
    for t in range(case.periods):
        pairs = [(a, b) for a, b in product(range(len(zones)), repeat=2) if prices[a, t] <= prices[b, t] + 1e-4]
        sent = [[(zone == a) - (zone == b) for a, b in pairs] for zone in range(len(zones))]
        count += not linprog(np.zeros(len(pairs)), A_eq=sent, b_eq=schedule.region_export_mw[:, t].round(9)).success
    return count


def meshed_case(seed):
    rng = np.random.default_rng(seed)
    constraints = [
        {
            "name": f"line {line}",
            "period": t,
            "ram": int(rng.integers(1, 12)),
            "ptdf": dict(zip("ABCD", rng.uniform(-0.6, 0.6, 4).round(2).tolist(), strict=True)),
        }
        for t, line in product(range(4), range(3))
    ]
    region = {"zones": list("ABCD"), "constraints": constraints}
    return models.parse_case(market_document(seed, periods=4) | {"flow_based": region})


@pytest.mark.parametrize(
    "options", [{}, {"method": "kelley"}, {"rule": "dispatch"}, {"rule": "relaxed"}, {"rule": "ip"}], ids=str
)
def test_a_dear_zone_no_longer_exports_to_relieve_a_line(options):
    case = models.parse_case(RELIEF)
    plain, intuitive = models.price(case, **options), models.price(case, intuitive=True, **options)
    # B sells 30 MW at 60 to C at 35, which lets A sell 70. Without that relief A sells 40, and C makes the rest.
    assert [*plain.prices[:, 0], plain.dual_value] == pytest.approx([10, 60, 35, 2800])
    assert [*intuitive.prices[:, 0], intuitive.dual_value] == pytest.approx([10, 60, 50, 3700])
    assert (intuitive.status, intuitive.flow_based.intuitive) == ("optimal", (0,))


@pytest.mark.parametrize("seed", [100, 105, 106, 109])
def test_no_exchange_runs_against_the_prices(seed):
    case = meshed_case(seed)
    plain, pricing = models.price(case), models.price(case, intuitive=True)
    assert periods_against_the_prices(case, plain, plain.dispatch) > 0
    assert periods_against_the_prices(case, pricing, pricing.dispatch) == 0

    region, tightened = case.flow_based, replace(case, flow_based=pricing.flow_based)
    assert (
        (region.ptdf * pricing.dispatch.region_export_mw.T[region.periods]).sum(axis=1) <= region.ram_mw + 1e-6
    ).all()
    assert pricing.dual_value == pytest.approx(referee.dual_value(tightened, pricing), rel=1e-7)
    commitment = models.commit(tightened)
    uplift = models.settle(tightened, pricing, commitment).total_uplift
    assert uplift == pytest.approx(commitment.cost - pricing.dual_value, abs=1e-4)
    with pytest.raises(models.OptionError, match="their own network"):
        models.settle(case, pricing, commitment)
    assert models.parse_case(models.case_document(tightened)).flow_based.intuitive == pricing.flow_based.intuitive


def test_prices_that_are_intuitive_already_stay_as_they_are():
    for case in (meshed_case(103), single_zone([5], unit(0, 10, 20))):
        assert np.array_equal(models.price(case, intuitive=True).prices, models.price(case).prices)


def test_a_margin_that_forces_a_flow_against_the_prices_is_refused():
    case = models.parse_case(RELIEF)
    forced = replace(case, flow_based=replace(case.flow_based, ram_mw=np.array([-5.0])))
    with pytest.raises(models.CaseError, match="no intuitive exchanges satisfy line"):
        models.price(forced, intuitive=True)


def test_a_run_that_is_cut_short_says_so():
    assert models.price(meshed_case(105), intuitive=True, time_limit=1e-9).status == "time_limit"


@pytest.mark.parametrize("options", [{"method": "dowg"}, {"rule": "primal-dual"}], ids=str)
def test_what_cannot_promise_intuitive_prices_is_refused(options):
    with pytest.raises(models.OptionError, match="intuitive"):
        models.price(models.parse_case(RELIEF), intuitive=True, **options)
