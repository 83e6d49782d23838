import copy
import json
from dataclasses import replace

import numpy as np
import pytest

import models
from tests.models import referee
from tests.models.random_cases import market_case, market_document, with_every_reserve
from tests.models.textbook import document, unit


def test_a_case_survives_the_round_trip_through_json():
    case = models.parse_case(with_every_reserve(market_document(0, units=40), 0))
    written = models.case_document(case)
    again = models.parse_case(json.loads(json.dumps(written | {"delivery": {"day": "2024-03-31"}})))
    assert models.case_document(again) == written
    assert (again.thermal_units, again.storage_units) == (case.thermal_units, case.storage_units)
    assert np.array_equal(again.flow_based.ptdf, case.flow_based.ptdf)
    for kind in ("reserve_mw", "reserve_down_mw", "reserve_non_spinning_mw"):
        assert np.array_equal(getattr(again, kind), getattr(case, kind))


def test_defaults_of_a_plain_pglib_file():
    case = models.parse_case({"time_periods": 1, "demand": [5], "thermal_generators": {"G": unit(0, 9, 1, name="G")}})
    assert (case.zones, case.price_floor, case.price_cap) == (("system",), -10_000, 10_000)
    assert (case.thermal_units[0].zone, case.thermal_units[0].must_run) == ("system", False)


MISSING = object()
BENT = [{"mw": 10, "cost": 0}, {"mw": 20, "cost": 900}, {"mw": 50, "cost": 1000}]
G = "thermal_generators.G"


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("time_periods", 0, "time_periods: expected a whole number"),
        ("time_periods", 10**8, "periods; the limit is 2,000"),
        ("demand", MISSING, "demand: is missing"),
        ("demand.B", [1, 2], "demand.B: has 2 values, but time_periods is 6"),
        ("demand.B.3", float("nan"), r"demand.B\[3\]: expected a finite number, found NaN"),
        ("demand.B.3", "12", r"demand.B\[3\]: expected a number"),
        ("demand.B.3", 1e15, r"demand.B\[3\]: expected a number from"),
        ("reserves.X", [0] * 6, "reserves: unknown zone 'X'"),
        ("reserves.A.0", -1, r"reserves.A\[0\]"),
        ("reserves", [0] * 6, "reserves: with several zones"),
        ("reserves_down", {"A": [-1] * 6}, r"reserves_down.A\[0\]"),
        ("reserves_non_spinning", {"X": [0] * 6}, "reserves_non_spinning: unknown zone 'X'"),
        (f"{G}.non_spinning_maximum", -1, "G.non_spinning_maximum"),
        ("flow_based.constraints.4.intuitive", "yes", r"line 1\).intuitive: expected 0 or 1"),
        ("price_floor", 600, "price_floor: 600 is above price_cap"),
        (f"{G}.zone", "X", "G.zone: unknown zone 'X'"),
        (f"{G}.zone", MISSING, "G.zone: is missing"),
        (f"{G}.power_output_minimum", 60, "G: power_output_minimum 60 is above"),
        (f"{G}.ramp_up_limit", -1, "G.ramp_up_limit"),
        (f"{G}.ramp_up_limit", True, "G.ramp_up_limit: expected a number"),
        (f"{G}.time_up_minimum", 1.5, "G.time_up_minimum: expected a whole number"),
        (f"{G}.piecewise_production", BENT, r"G.piecewise_production\[1\]: the cost curve is not convex"),
        (f"{G}.piecewise_production", BENT[:2], "G.piecewise_production: runs from 10 to 20 MW"),
        (f"{G}.piecewise_production", [], "needs at least one point"),
        (f"{G}.startup", [{"lag": 4, "cost": 1}, {"lag": 2, "cost": 2}], "G.startup: lags must rise"),
        (f"{G}.unit_on_t0", 1, "G.power_output_t0: the unit is on, but 0 MW"),
        (f"{G}.unit_on_t0", MISSING, "G.unit_on_t0: is missing"),
        (f"{G}.must_run", 1, "G: must_run, but time_down_minimum"),
        ("renewable_generators.wind.power_output_minimum", 99, "wind: power_output_minimum 99 is above .* period 0"),
        ("storage_units.lake.pump_maximum", 1, "lake.final_level: 20 cannot be reached"),
        ("storage_units.lake.initial_level", 41, "lake.initial_level"),
        ("storage_units.lake.pump_efficiency", 85, "lake.pump_efficiency"),
        ("links.AD.to", "X", "links.AD.to: unknown zone"),
        ("links.AD.capacity", -5, "links.AD.capacity"),
        ("flow_based.zones", ["A", "B", "C", "X"], "flow_based.zones: unknown zone 'X'"),
        ("flow_based.constraints.4.period", 6, r"constraints\[4\] \(line 1\): period must be from 0 to 5"),
        ("flow_based.constraints.4.ptdf.D", 1, "zone 'D' is not in flow_based.zones"),
        ("flow_based.constraints.4.ram", -900, "domain of period 1 is empty.*line 1"),
    ],
)
def test_a_malformed_or_impossible_case_is_refused_by_name(place, value, message):
    broken = copy.deepcopy(market_document(0))
    broken["thermal_generators"]["G"] = unit(10, 50, 20, zone="A", time_down_minimum=12)
    *path, key = (int(part) if part.isdigit() else part for part in place.split("."))
    parent = broken
    for part in path:
        parent = parent[part]
    if value is MISSING:
        del parent[key]
    else:
        parent[key] = value
    with pytest.raises(models.CaseError, match=message):
        models.parse_case(broken)


def test_a_negative_margin_alone_does_not_empty_the_domain():
    line = {"name": "forced", "period": 0, "ptdf": {"A": 1}, "ram": -10}
    units = unit(0, 50, 10, zone="A"), unit(0, 50, 30, zone="B")
    forced = document({"A": [20], "B": [20]}, *units, flow_based={"zones": ["A", "B"], "constraints": [line]})
    assert models.price(models.parse_case(forced)).dispatch.region_export_mw[:, 0] == pytest.approx([-10, 10])


def test_too_many_units_are_refused_before_any_is_read():
    with pytest.raises(models.CaseError, match="50,001 thermal units"):
        models.parse_case(document([1], *[None] * 50_001))


def test_price_checks_a_case_built_in_python():
    case = market_case(0)
    with pytest.raises(models.CaseError, match=r"demand_mw.A\[0\]"):
        models.price(replace(case, demand_mw=case.demand_mw * np.nan))
    with pytest.raises(models.CaseError, match="'G0' appears 2 times"):
        models.price(replace(case, thermal_units=case.thermal_units[:1] * 2))


def test_storage_rests_in_its_idle_periods_as_the_pyomo_model_says():
    document = market_document(0)
    for store in document["storage_units"].values():
        store |= {"idle_periods": 2, "final_level": store["initial_level"]}
    case = models.parse_case(models.case_document(models.parse_case(document)))
    pricing = models.price(case, threads=1)
    assert not pricing.dispatch.turbine_mw[:, :2].any() and not pricing.dispatch.pump_mw[:, :2].any()
    assert pricing.dual_value == pytest.approx(referee.dual_value(case, pricing), rel=1e-6)
    free = replace(case, storage_units=tuple(replace(unit, idle_periods=0) for unit in case.storage_units))
    assert models.price(free, threads=1).dual_value < pricing.dual_value
