"""Cases that are built or changed in Python."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import models

GAS = models.ThermalUnit(
    "gas", "B", 30, 100, 70, 70, 100, 100, 1.0, np.int64(1), [[30, 2000], [100, 5500]], [[1, 1000]]
)
WIND = models.ConvexUnit("wind", "A", 0, pd.Series([50, 20], index=[7, 8]), 0)
DEMAND = {"A": [10, 10], "B": [30, 80]}
CASE = models.Case(["A", "B"], [*DEMAND.values()], None, [GAS], [WIND], links=[models.Link("AB", "A", "B", [99, 99])])


@pytest.mark.parametrize(
    "demand", [CASE.demand_mw, DEMAND, pd.DataFrame(DEMAND)[["B", "A"]], pd.DataFrame(DEMAND).T[::-1]]
)
def test_lists_and_pandas_give_the_same_market_and_labels_count(demand):
    case = replace(CASE, demand_mw=demand)
    assert models.price(case).prices == pytest.approx(np.array([[0, 65]] * 2))
    assert models.case_document(case)["demand"] == DEMAND


def test_numbers_serve_as_names():
    case = models.Case([7], [30, 80], 0, [replace(GAS, name=np.int64(1), zone=7)])
    pricing = models.price(case, start=models.WarmStart.from_bytes(models.price(case).warm_start.to_bytes()))
    assert (pricing.zones, models.settle(case, pricing, models.commit(case)).accounts[0].name) == ((7,), 1)


def test_factors_go_by_their_columns():
    region = models.FlowBasedRegion(["A", "B"], ["line"], [0], pd.DataFrame({"B": [0], "A": [1]}), [5])
    assert models.price(replace(CASE, links=(), flow_based=region)).dispatch.region_export_mw[0, 0] == pytest.approx(5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand_mw": [[1, 2], [3]]}, "demand_mw: expected numbers, in rows of one length"),
        ({"demand_mw": np.ones((3, 2))}, r"demand_mw: expected 2 rows, one a zone"),
        ({"demand_mw": pd.DataFrame({"A": [1], "b": [2]})}, "demand_mw: 'b' is not one of zones"),
        ({"demand_mw": {"A": [1, np.nan], "B": [1, 2]}}, r"demand_mw\.A\[1\]: expected a number"),
        ({"reserve_mw": [[1], [2]]}, "reserve_mw: expected 2 rows, one a zone, of 2 periods"),
        ({"thermal_units": GAS}, "thermal_units: expected a list"),
        ({"thermal_units": [WIND]}, "thermal_units.wind: expected a ThermalUnit"),
        ({"thermal_units": [replace(GAS, maximum_mw="100")]}, "thermal_units.gas.maximum_mw: expected a number"),
        ({"thermal_units": [replace(GAS, minimum_up_periods=1.5)]}, "minimum_up_periods: expected a whole number"),
        ({"thermal_units": [replace(GAS, cost_curve=[30, 2000])]}, "gas.cost_curve: expected pairs"),
        (
            {"thermal_units": [replace(GAS, name="startup", minimum_mw=200)]},
            "startup: minimum_mw 200 is above maximum_mw",
        ),
        ({"convex_units": [replace(WIND, maximum_mw=[1])]}, "convex_units.wind.maximum_mw: has 1 values where 2"),
        ({"links": [models.Link("AB", "A", "to", 1)]}, "links.AB.to_zone: unknown zone 'to'; it is not one of"),
    ],
)
def test_an_error_names_the_python_field(changes, message):
    with pytest.raises(models.CaseError, match=message):
        models.price(replace(CASE, **changes))


def test_one_call_changes_one_unit_and_its_curve_follows():
    running = models.change_unit(CASE, "gas", initial=models.InitialState(True, 100, 5))
    [smaller] = models.change_unit(running, "gas", maximum_mw=80).thermal_units
    assert (smaller.cost_curve, smaller.initial.output_mw) == (((30, 2000), (80, 4500)), 80)
    [dearer] = models.change_unit(CASE, "gas", marginal_cost=70).thermal_units
    assert dearer.cost_curve == ((30, 2600), (100, 7500))
    assert models.price(models.change_unit(CASE, "wind", marginal_cost=7)).prices[0, 0] == pytest.approx(7)


def test_a_change_that_is_unclear_is_refused():
    with pytest.raises(models.CaseError, match="did you mean 'gas'"):
        models.change_unit(CASE, "Gas", maximum_mw=1)
    with pytest.raises(models.CaseError, match="has no field 'capacity'"):
        models.change_unit(CASE, "gas", capacity=1)
    twice = models.change_unit(CASE, "wind", name="gas")
    with pytest.raises(models.CaseError, match="give its kind: thermal or convex"):
        models.change_unit(twice, "gas", maximum_mw=40)
    assert models.change_unit(twice, "gas", kind="convex", maximum_mw=40).convex_units[0].maximum_mw.tolist() == [
        40,
        40,
    ]
