"""A commitment that meets a case other than its own."""

import json
from dataclasses import replace

import numpy as np
import pytest

import models
from tests.models import referee
from tests.models.random_cases import market_case, market_document, with_every_reserve
from tests.models.textbook import single_zone, unit

# The first unit serves all 60 MW, for 100 + 60 x 20.
PAIR = single_zone([60], unit(10, 100, 20, start=100), unit(10, 100, 30, start=100))
DEARER = models.change_unit(PAIR, "G1", marginal_cost=50)


@pytest.fixture(scope="module")
def cheap():
    return models.commit(PAIR)


@pytest.fixture(scope="module", params=[0, 3])
def market(request):
    case = models.parse_case(with_every_reserve(market_document(request.param, periods=4, units=6), 0))
    return case, models.price(case), models.commit(case, gap=0)


def test_settling_costs_the_schedule_at_the_case_s_own_costs(cheap):
    settlement = models.settle(DEARER, models.price(DEARER), cheap)
    # The price is 31, so the dual value is 1860, and the old schedule now costs 3100.
    assert (settlement.accounts[0].cost, settlement.accounts[0].revenue) == pytest.approx((3100, 1860))
    assert (settlement.least_uplift, settlement.total_uplift) == pytest.approx((0, 1240))


def test_rule_ip_prices_another_case_s_starts_and_stops_afresh_and_says_they_are_unproven(cheap):
    pricing = models.price(DEARER, rule="ip", commitment=cheap)
    assert (pricing.prices.item(), pricing.commitment.cost) == pytest.approx((50, 3100))
    assert (pricing.status, pricing.commitment.lower_bound) == ("not_proven", pytest.approx(1860))


def test_units_in_another_order_get_their_own_schedules(market):
    case, pricing, commitment = market
    groups = ("thermal_units", "convex_units", "links")
    reordered = replace(case, **{group: getattr(case, group)[::-1] for group in groups})
    own, other = (models.settle(each, pricing, commitment) for each in (case, reordered))
    assert other.total_uplift == pytest.approx(own.total_uplift)
    assert other.least_uplift == pytest.approx(own.total_uplift)
    assert {each.name: each.cost for each in other.accounts} == {each.name: each.cost for each in own.accounts}
    assert models.price(reordered, rule="ip", commitment=commitment).prices == pytest.approx(commitment.prices)


def test_a_commitment_without_an_origin_is_checked_and_gets_the_cost_that_the_milp_gave(market):
    case, pricing, commitment = market
    wrong_costs = replace(commitment.schedule, thermal_cost=0 * commitment.schedule.thermal_cost)
    settlement = models.settle(case, pricing, replace(commitment, origin=None, schedule=wrong_costs))
    assert settlement.total_uplift == pytest.approx(commitment.cost - pricing.dual_value, abs=1e-4)


def test_a_saved_commitment_reads_back_as_its_own_and_an_edited_one_is_checked(market):
    case, pricing, commitment = market
    document = json.loads(json.dumps(models.commitment_document(commitment)))
    again = models.parse_commitment(document)
    assert models.settle(case, pricing, again) == models.settle(case, pricing, commitment)
    document["convex_mw"]["peak A"][1] = 99
    with pytest.raises(models.CaseError, match="'peak A' breaks its limits in period 1"):
        models.settle(case, pricing, models.parse_commitment(document))
    del document["thermal_cost"]["G2"]
    with pytest.raises(models.CaseError, match=r"thermal_cost\.G2: is missing"):
        models.parse_commitment(document)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (replace(PAIR, thermal_units=PAIR.thermal_units[:1]), "'G2' of thermal_units is in the commitment but not"),
        (models.change_unit(PAIR, "G1", maximum_mw=50), "'G1' breaks its limits or ramps in period 0"),
        (models.change_unit(PAIR, "G2", must_run=True), "'G2' cannot start and stop as it did"),
        (replace(PAIR, demand_mw=[70]), "'system' has another demand in period 0"),
        (replace(PAIR, reserve_mw=[70]), "'system' needs more reserve"),
        (single_zone([60, 60], unit(10, 100, 20), unit(10, 100, 30)), "other zones or periods"),
    ],
)
def test_a_schedule_that_the_case_does_not_allow_is_refused(cheap, case, message):
    with pytest.raises(models.CaseError, match=message):
        models.settle(case, models.price(case), cheap)


def test_the_network_and_storage_are_checked_too():
    case = market_case(1, periods=4, units=6)
    pricing, commitment = models.price(case), models.commit(case)
    for changed, message in (
        (models.change_unit(case, "DA", capacity_mw=0), "'DA' is overloaded"),
        (models.change_unit(case, "lake", pump_efficiency=0.5), "'lake' misses its level"),
        (replace(case, flow_based=replace(case.flow_based, ram_mw=0 * case.flow_based.ram_mw)), "'line .' is over"),
    ):
        with pytest.raises(models.CaseError, match=message):
            models.settle(changed, pricing, commitment)


def test_each_preferred_schedule_earns_the_profit_and_what_was_lost():
    case = replace(market_case(2, periods=4, units=6), reserve_mw=0)
    pricing = models.price(case, rule="dispatch")
    accounts = models.settle(case, pricing, models.commit(case)).accounts
    assert sum(account.lost_opportunity for account in accounts) > 1
    for fields, account in zip(case.thermal_units, accounts, strict=False):
        mw = np.array(account.preferred_mw)
        if fields.minimum_mw:
            profit = pricing.prices[case.zones.index(fields.zone)] @ mw - referee.schedule_cost(
                fields, mw > 0, mw, 0 * mw
            )
            assert profit == pytest.approx(account.profit + account.lost_opportunity, abs=1e-5)
