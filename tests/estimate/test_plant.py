"""The fleet as an analyst knows it: real units at their real size, and outages that take their own MW."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.common.fallbacks import Notes
from pipeline.day.build import build_day
from pipeline.estimate.plant.supply import fit_plant, offered_supply, read_plant
from pipeline.known.outages import read_outages
from pipeline.store.inputs.datasets import DATASETS
from tests.support.days import at, cleaned, fitted, fleet, inputs, noted, offered_mw, outage

STATIONS = {"Claus": 1304.0, "Eems": 1000.0, "Flevo": 872.0} | {f"Block {n}": 800.0 for n in range(15)}


def listed(source, zone, technology, sizes_mw, **details):
    rows = pd.DataFrame({"name": list(sizes_mw), "capacity_mw": list(sizes_mw.values())})
    return rows.assign(source=source, zone=zone, technology=technology, **details)


@pytest.fixture(scope="module", params=["with output", "without output"])
def day(request, tmp_path_factory):
    """Returns a function that builds the day with some more outages."""
    tables = inputs() | {"units": listed("powerplantmatching", "NL", "gas", STATIONS)}
    if request.param == "without output":
        del tables["generation"]
    base = cleaned(tmp_path_factory.mktemp("plant"), tables)
    fit = fitted(base)

    def with_outages(*filings):
        rows = DATASETS["outages"].conform(pd.DataFrame(filings)) if filings else DATASETS["outages"].empty()
        return build_day(fit, replace(base, outages=read_outages(rows, base.window)))

    return with_outages


@pytest.mark.parametrize(
    ("zone", "technology", "name", "mw", "gone"),
    [
        ("BE", "nuclear", "DOEL 4", 1039, ["Doel 4"]),
        ("BE", "nuclear", "Doel 2", 445, ["Doel 2"]),
        ("CH", "nuclear", "Kernkraftwerk Gosgen", 1010, ["Gösgen"]),
        ("NL", "gas", "Claus C", 1304, ["Claus", "Claus (2)"]),
        ("NL", "gas", "EEMS", 1000, ["Eems"]),
        ("NL", "gas", "Nowhere 7", 1000, []),
    ],
)
def test_an_outage_removes_its_unit_and_its_own_mw(day, zone, technology, name, mw, gone):
    before, after = day(), day(outage(name, at(0), at(2), float(mw), zone=zone, technology=technology))
    assert offered_mw(before, zone, technology) - offered_mw(after, zone, technology) == pytest.approx(mw, abs=1)
    left = {unit.name for unit in after.case.thermal_units}
    left |= {unit.name for unit in after.case.convex_units if unit.maximum_mw[after.delivery].any()}
    assert not left & set(gone)
    assert (f"matches {name}" in noted(after, "outages", zone)) == (not gone)


def test_all_units_but_one_have_their_real_size(day):
    model = day()
    sizes_mw = {unit.name: unit.maximum_mw for unit in model.case.thermal_units}
    real_mw = STATIONS | {"Claus": 652, "Claus (2)": 652}
    offered = sizes_mw.keys() & real_mw.keys()
    assert len(offered) > 5 and sum(sizes_mw[name] != real_mw[name] for name in offered) <= 1
    [reactor] = (unit for unit in model.case.convex_units if unit.name == "Chooz 1")
    assert reactor.maximum_mw == pytest.approx(1500) and 0 < reactor.minimum_mw[0] < 1500


def test_plant_that_is_shut_or_outside_the_zone_is_not_in_the_fleet(tmp_path):
    units = [
        listed("powerplantmatching", "FR", "oil", {"Vaires": 2000.0, "Old Town": 1100.0, "Lucciana": 231.0}),
        listed("jrc", "FR", "oil", {"OLD TOWN 1": 550.0, "OLD TOWN 2": 550.0}, retired=pd.Timestamp("2019-01-01")),
        # One closed block does not close its station.
        listed("jrc", "FR", "oil", {"VAIRES 1": 500.0}, retired=pd.Timestamp("2019-01-01")),
    ]
    found = fleet(cleaned(tmp_path, inputs() | {"units": pd.concat(units)}))
    assert {it.station for it in found if (it.zone, it.plant.fuel) == ("FR", "oil")} == {"Vaires"}


def test_unreported_generation_is_an_offer_and_not_a_correction(tmp_path):
    tables = inputs()
    rows = tables["generation"]
    hidden = rows.eval("zone == 'FR' and technology == 'nuclear'")
    whole = cleaned(tmp_path / "whole", tables)
    short = cleaned(tmp_path / "short", tables | {"generation": rows.assign(power_mw=rows["power_mw"] - 9000 * hidden)})
    before, after = (build_day(fitted(it), it) for it in (whole, short))
    assert offered_mw(after, "FR", "embedded") - offered_mw(before, "FR", "embedded") == pytest.approx(9000, abs=1)
    assert abs((after.correction_mw["FR"] - before.correction_mw["FR"]).mean()) < 1000


def test_water_has_a_budget_and_gets_dearer_as_the_reservoirs_empty(tmp_path):
    tables = inputs()
    weeks = pd.DataFrame({"time": [at(-24), at(-17), at(-10)], "minutes": 7 * 24 * 60, "zone": "CH"})
    found = {}
    for name, last_mwh in (("steady", 4e6), ("emptied", 1e6)):
        own = cleaned(tmp_path / name, tables | {"reservoir": weeks.assign(stored_mwh=[4e6, 4e6, last_mwh])})
        plant = read_plant(own, Notes())
        supply = offered_supply(plant, fit_plant(plant, own), own, Notes())
        [curve] = (it for it in supply.curves if (it.zone, it.label) == ("CH", "hydro_reservoir"))
        found[name] = curve.prices_eur_mwh[1:, own.window.today]
    assert found["emptied"] == pytest.approx(2 * found["steady"], rel=1e-6)
    budgets = [it for it in supply.storage["hydro_reservoir"] if it.zone == "CH"]
    assert budgets and all(it.pump_maximum_mw == it.final_level == 0 < it.initial_level for it in budgets)
    before = pd.DataFrame({"time": at(0, hours=-1), "unit": [it.name for it in budgets], "level_mwh": 0.0})
    case = build_day(fitted(own), own, before.assign(turbine_mw=0.0, pump_mw=0.0)).case
    assert set(budgets) <= set(case.storage_units)
    assert np.all([it.initial_level < it.turbine_maximum_mw * len(own.window.times) for it in budgets])


@pytest.mark.parametrize(("night_mw", "least", "most"), [(40_000, 0, 0.02), (32_000, 0.2, 0.31)])
def test_reactors_are_as_flexible_as_their_output_at_negative_prices_shows(tmp_path, night_mw, least, most):
    base, is_night = cleaned(tmp_path, inputs()), np.arange(24) < 6
    output_mw = base.generation_mw["FR", "nuclear"] * 0 + np.where(is_night, night_mw, 40_000)
    prices = base.prices["FR"] * 0 + np.where(is_night, -5, 150)
    changed = replace(base, generation_mw={("FR", "nuclear"): output_mw}, prices=base.prices | {"FR": prices})
    assert least <= fit_plant(read_plant(changed, Notes()), changed).nuclear["FR"].flexible_share <= most
