"""Scenarios on generated days: what they change, what they leave alone, and what they refuse."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hullcast as api
import models
from pipeline.common.errors import InputError
from pipeline.common.market_settings import MarketSettings
from pipeline.desk.stored_day import stored_day
from pipeline.desk.what_if.change import parse_change, parse_changes, read_changes
from pipeline.desk.what_if.changed_day import changed_day, edited_network
from pipeline.desk.what_if.input_changes import with_changed_series
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.results.stored_runs import runs_of
from pipeline.workflows.reproduction import basis_of
from pipeline.workflows.stages import built
from tests.support.commands import LEARNT_DAY, MONDAY, add_setting, revise
from tests.support.days import at, outage
from tests.support.desk_days import AWKWARD_NAMES, FLOW_BASED_DAY, SHORT_DAY


def run(hullcast, home, day, *changes):
    status, printed, errors = hullcast(home, "scenario", day, *(f"--change={text}" for text in changes), "--json")
    assert status == 0, errors
    return pd.DataFrame(printed["prices"]), pd.DataFrame(printed["generation"]).set_index(["zone", "technology"])


def changed(home, day, *texts):
    """The day's model before and after."""
    stored = stored_day(home, day)
    basis, changes = basis_of(home, stored.run), [parse_change(text) for text in texts]
    return stored.model, changed_day(stored.model, basis.inputs(day), changes, lambda it: built(basis, it, None)).model


def available_mw(model, zone, technology):
    units = (*model.case.thermal_units, *model.case.convex_units)
    return sum(u.maximum_mw for u in units if (u.zone, model.offers[u.name].technology) == (zone, technology))


def test_no_change_gives_no_difference_whatever_was_imported_or_set_since(desk_store, tmp_path, hullcast):
    home = Home.open(shutil.copytree(desk_store.root, tmp_path / "home"))
    revise(home, "load_forecast", FLOW_BASED_DAY, "load_mw", 1.3)
    add_setting(home, "market.zones.BE.reserve_mw = 1")
    prices, _ = run(hullcast, home, FLOW_BASED_DAY, "gas=+0%", "wind=-0%", "BE.gas=+0MW", "BE-GB=+0%", "margins=+0%")
    assert len(prices) == 2 * 24 and (prices["difference_eur_mwh"] == 0).all()


def test_a_scenario_gives_the_final_of_a_rerun_with_that_news_and_stores_no_result(learning_home, hullcast):
    assert hullcast(learning_home, "forecast", LEARNT_DAY)[0] == 0
    files = {path: path.stat().st_mtime_ns for path in learning_home.root.rglob("*")}
    changes = ("unit:Doel 4=out", "NL.gas=-1GW", "load=+3%")
    status, printed, _ = hullcast(learning_home, "scenario", LEARNT_DAY, *(f"-c{it}" for it in changes), "--json")
    assert status == 0 and files == {path: path.stat().st_mtime_ns for path in learning_home.root.rglob("*")}

    start, end = at(0, day=LEARNT_DAY), at(2, day=LEARNT_DAY)
    filings = [outage("DOEL 4", start, end, 1039.0, zone="BE"), outage("x", start, end, zone="NL", technology="gas")]
    add_batch(learning_home, {"outages": pd.DataFrame(filings)}, "filings")
    revise(learning_home, "load_forecast", LEARNT_DAY, "load_mw", 1.03)
    assert hullcast(learning_home, "forecast", LEARNT_DAY)[0] == 0
    finals, rerun = pd.DataFrame(printed["finals"]), runs_of(learning_home, LEARNT_DAY)[-1].table("final")
    assert finals["zone"].tolist() == rerun["zone"].tolist() and finals["zone"].nunique() == 5
    assert finals.query("zone == 'BE'")["difference_eur_mwh"].mean() > 2
    for ours, theirs in (("final_eur_mwh", "price_eur_mwh"), ("q10", "q10"), ("q95", "q95")):
        assert (finals[ours] - rerun[theirs]).abs().mean() < 0.3
    both = pd.DataFrame(printed["prices"]).merge(finals, on=["time", "zone"])
    assert both["final_eur_mwh_x"].equals(both["final_eur_mwh_y"])


def test_a_lost_gigawatt_is_worth_a_gigawatt_of_load(desk_store, hullcast):
    moves = [run(hullcast, desk_store, FLOW_BASED_DAY, it)[0] for it in ("BE.nuclear=-1GW", "BE.load=+1GW")]
    lost, load = (rows.query("zone == 'BE'")["difference_eur_mwh"].mean() for rows in moves)
    assert lost > 1 and lost == pytest.approx(load, rel=0.15)


def test_a_neighbours_price_moves_it_and_the_zones_beside_it_on_each_day(forecast_store):
    rows = api.scenario(MONDAY, "GB.price=+20", forecast_store.root, days=2)
    moves = rows.groupby(["zone", rows["time"].dt.day])["difference_eur_mwh"].mean()
    assert moves["GB"].between(10, 20.5).tolist() == [True, True] and moves["BE"].between(0.1, 20).all()


def test_a_fuel_price_is_set_or_moved_in_its_own_unit(desk_store):
    inputs = basis_of(desk_store, stored_day(desk_store, SHORT_DAY).run).inputs(SHORT_DAY)
    before = inputs.fuels.quotes["co2_eur_t"]
    for change in parse_changes("gas=40, gas = +2.5 EUR/MWh; carbon=\u22125\u20ac"):
        inputs = with_changed_series(inputs, change)
    assert inputs.fuels.quotes["gas_eur_mwh"][-1] == 42.5
    assert inputs.fuels.quotes["co2_eur_t"].tolist() == [*before[:-1], before[-1] - 5]


def test_a_change_keeps_to_its_hours(desk_store):
    before, after = changed(desk_store, SHORT_DAY, "NL.wind=-50%@17-20", "BE.nuclear=-1GW@22-1", "GB>BE=out@peak")
    hours = before.times[before.delivery].tz_convert("Europe/Brussels").hour

    def lost_hours(old_mw, new_mw):
        return hours[(old_mw - new_mw)[before.delivery] > 5].tolist()

    assert lost_hours(*(available_mw(it, "NL", "wind") for it in (before, after))) == [17, 18, 19]
    assert lost_hours(*(available_mw(it, "BE", "nuclear") for it in (before, after))) == [0, 22, 23]
    links = (next(it.capacity_mw for it in day.case.links if it.name == "GB>BE") for day in (before, after))
    assert lost_hours(*links) == list(range(8, 20))


def test_a_fuel_price_moves_the_fuel_part_of_costs_by_as_much(desk_store):
    before, after = (model.offers[AWKWARD_NAMES[0]] for model in changed(desk_store, SHORT_DAY, "gas=+10%", "gas=+10%"))
    # The transport surcharge stays as it was.
    assert 1.2 < after.fuel_eur_mwh / before.fuel_eur_mwh <= 1.21 and after.carbon_eur_mwh == before.carbon_eur_mwh


def test_a_zones_wind_changes_there_alone(desk_store):
    before, after = changed(desk_store, SHORT_DAY, "be.WIND=-10%")
    for zone, factor in (("BE", 0.9), ("NL", 1.0)):
        expected_mw = factor * available_mw(before, zone, "wind")[before.delivery]
        assert available_mw(after, zone, "wind")[after.delivery] == pytest.approx(expected_mw, abs=1)


def test_capacity_changes_by_the_amount_asked(desk_store):
    before, after = changed(desk_store, SHORT_DAY, "BE.nuclear=-1.5GW", "NL.gas=+800MW", "BE.pumped_storage=out")
    lost_mw = available_mw(before, "BE", "nuclear") - available_mw(after, "BE", "nuclear")
    assert lost_mw[after.delivery] == pytest.approx(1500, abs=0.5)
    added_mw = available_mw(after, "NL", "gas") - available_mw(before, "NL", "gas")
    assert added_mw[after.delivery].mean() == pytest.approx(800, abs=1)
    assert [unit.name for unit in after.case.storage_units if unit.zone == "BE"] == ["BE battery"]
    old, new = (
        {it.name: it.cost_curve[-1][1] / it.maximum_mw for it in day.case.thermal_units} for day in (before, after)
    )
    assert {name: new[name] for name in old} == pytest.approx(old, rel=1e-3)


def test_a_border_changes_in_one_direction_or_both(desk_store):
    before, after = changed(desk_store, SHORT_DAY, "NL-GB=-50%", "GB>BE=-100%")
    ratios = {
        (old.from_zone, old.to_zone): new.capacity_mw.sum() / old.capacity_mw.sum()
        for old, new in zip(before.case.links, after.case.links, strict=True)
    }
    assert {ends: r for ends, r in ratios.items() if r != 1} == {("GB", "NL"): 0.5, ("NL", "GB"): 0.5, ("GB", "BE"): 0}


def test_a_border_inside_a_learnt_domain_is_changed_on_atc_borders_and_so_is_the_base(desk_store, hullcast):
    for change, moves in (("NL-BE=+0%", False), ("NL-BE=out", True)):
        status, printed, errors = hullcast(desk_store, "scenario", SHORT_DAY, "-c", change, "--json")
        assert status == 0 and "both priced on ATC borders" in errors
        assert (max(abs(row["difference_eur_mwh"]) for row in printed["prices"]) > 0.1) == moves


def test_a_cable_inside_the_domain_goes_by_its_zones(desk_store):
    model = stored_day(desk_store, FLOW_BASED_DAY).model
    links = tuple(
        models.Link(a + b, a, b, np.full(model.case.periods, 1e3)) for a, b in (("ALBE", "ALDE"), ("ALDE", "ALBE"))
    )
    model = replace(model, case=replace(model.case, links=links))
    after, effect = edited_network(model, parse_change("DE_LU>BE=-400MW"), MarketSettings().flow_based)
    assert [link.capacity_mw[0] for link in after.links] == [1000, 600] and effect == "ALDE > ALBE 1000 to 600 MW"


def test_the_domains_margins_scale(desk_store):
    before, after = (model.case.flow_based for model in changed(desk_store, FLOW_BASED_DAY, "margins=-20%"))
    assert after.ram_mw == pytest.approx(0.8 * before.ram_mw)


def test_the_table_shows_each_period_and_warns_of_a_shortage(desk_store, tmp_path, hullcast):
    (file := tmp_path / "dark.txt").write_text("# no gas at all\nBE.gas = out\nBE.oil = out\n")
    status, text, errors = hullcast(desk_store, "scenario", SHORT_DAY, "--file", file, "-c", "BE.load=+150%")
    assert status == 0 and "01:00 CET" in text and "02:00" not in text and "03:00 CEST" in text
    assert "to 0 MW)" in text and "baseload difference" in text and "energy is short in BE" in errors


def test_a_scenario_that_does_not_converge_says_so(desk_store, hullcast, monkeypatch):
    price = models.price
    monkeypatch.setattr(models, "price", lambda *a, **k: replace(price(*a, **k), status=models.Status.TIME_LIMIT))
    status, printed, errors = hullcast(desk_store, "scenario", SHORT_DAY, "-c", "BE.nuclear=-10%", "--json")
    assert (status, printed["status"]) == (1, "time_limit") and "did not converge" in errors


@pytest.mark.parametrize(
    "change, message",
    [
        ("gas", "TARGET=AMOUNT"),
        ("gas=20%", "needs a sign"),
        ("gas=+nan%", "needs a sign"),
        ("gas=-120%", "from -100"),
        ("gas=+5GW", "by a percentage"),
        ("coal=+5EUR/MWh", "Its unit is EUR/T"),
        ("gas=-500", "the price is only"),
        ("gas=+5%@peak", "one price for the whole day"),
        ("BE.load=+5%@17:30", "whole hours"),
        ("BE.battery=out@19", "for the whole day"),
        ("BE.load=500", "a forecast changes by"),
        ("BE.nuclear=-500", "needs a sign and a unit"),
        ("BE.price=+5", "only a neighbour's price"),
        ("gas=out", "by a percentage"),
        ("uranium=+5%", "no such target"),
        ("XX.wind=+5%", "no zone 'xx' here"),
        ("FR.nuclear=-5GW", "the plant of FR is not modelled; choose from BE, NL"),
        ("BE.lignite=-5%", "BE has no such technology"),
        ("BE.nuclear=-50GW", "the model has only"),
        ("BE.nuclear=-1,500MW", "a decimal point"),
        ("BE.nuclear=-1.500MW", "thousands or a fraction"),
        ("unit:hyperlink=out", 'did you mean \'=HYPERLINK("x")'),
        ("BE-NL=-50%", "like margins=-20%"),
        ("GB-DE_LU=-50%", "no such border"),
    ],
)
def test_a_bad_change_is_refused_by_name(desk_store, hullcast, change, message):
    status, printed, errors = hullcast(desk_store, "scenario", FLOW_BASED_DAY, f"--change={change}")
    assert (status, printed) == (2, "") and f"--change: {change!r}" in errors and message in errors


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# cold\r\n\r\n Gas = +20 % \r\nunit:Süd #2 = OUT\r\nFR.nuclear = \u20131.5 GW"
    (file := tmp_path / "cold.txt").write_bytes(text.encode(encoding))
    found = [(change.target, change.factor, change.added_mw) for change in read_changes(file)]
    assert found == [("Gas", 1.2, None), ("unit:Süd #2", 0, None), ("FR.nuclear", None, -1500)]


@pytest.mark.parametrize(
    "content, message", [("gas=+5%\n\nwind less\n", "cold.txt, line 3"), ("# soon\n", "no change"), (None, "No such")]
)
def test_a_bad_file_names_the_place(tmp_path, content, message):
    if content:
        (tmp_path / "cold.txt").write_text(content)
    with pytest.raises(InputError, match=message):
        read_changes(tmp_path / "cold.txt")
