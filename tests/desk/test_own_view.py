"""A desk's variants, units and adjustments, and reading its assumptions back, through the commands."""

from datetime import timedelta

import pandas as pd
import pytest

from pipeline.common.errors import InputError
from pipeline.common.market_time import day_end, day_start
from pipeline.desk.own_units import unit_action
from pipeline.settings import load_settings
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import current_run, runs_of
from pipeline.workflows.basis import Basis
from pipeline.workflows.stages import day_case
from pipeline.workflows.training_runs import training_runs
from tests.support.commands import MONDAY, SATURDAY, SUNDAY, add_setting, prices, query, set_clock
from tests.support.days import offered_mw


def test_a_variant_learns_from_the_base_and_leaves_it_alone(forecast_home, hullcast, tmp_path):
    home, before = forecast_home, prices(forecast_home)
    load = Snapshot(home).rows("load_forecast", day_start(SATURDAY), day_end(SATURDAY)).query("zone == 'BE'")
    load.assign(load_mw=load["load_mw"] * 1.1, origin="own").to_parquet(tmp_path / "load_forecast.parquet")
    assert hullcast(home, "import", tmp_path / "load_forecast.parquet", "--variant", "cold")[0] == 0
    add_setting(home, "variants.cold.market.solver.gap = 0.002\nvariants.broken.market.nonsense = 1")
    status, _, errors = hullcast(home, "forecast", SATURDAY, "--variant", "cold")
    assert status == 0 and "learns from the base's runs on 5 days" in errors

    assert prices(home) == before and query(home, "SELECT count(*) FROM runs") == [(7,)]
    joined = "variant_forecasts AS v JOIN price_quantiles AS b USING (time, zone) WHERE zone = 'BE'"
    [(name, hours, rise)] = query(home, f"SELECT variant, count(*), avg(v.q50 - b.q50) FROM {joined} GROUP BY 1")
    assert (name, hours) == ("cold", 24) and rise > 0
    [run], base = runs_of(home.in_variant("cold"), SATURDAY), current_run(runs_of(home, SUNDAY))
    assert run.solution.market_settings()["solver"]["gap"] == 0.002
    assert run.history()[MONDAY] == base.history()[MONDAY]
    market = load_settings(home).market
    for variant, teacher in ((None, base.history()[SATURDAY]), ("cold", run.solution)):
        assert training_runs(home.in_variant(variant), market, base.solution, base.record.moment)[SATURDAY] == teacher

    assert hullcast(home, "withdraw", run.record.last_batch)[0] == hullcast(home, "reproduce", run.run_id)[0] == 0
    assert "the nearest are: cold" in hullcast(home, "backfill", SUNDAY, SUNDAY, "--variant", "colt")[2]
    assert "variants.broken: market.nonsense" in hullcast(home, "export-case", SUNDAY, "--variant", "broken")[2]
    assert hullcast(home, "import", tmp_path / "load_forecast.parquet", "--variant", "../up")[0] == 2


def test_adjustments_add_up_beside_final_are_scored_and_can_be_taken_back(forecast_home, hullcast, monkeypatch):
    home, before = forecast_home, prices(forecast_home)

    def adjust(*options):
        return hullcast(home, "adjust", SUNDAY, *options)

    def changes():
        pivot = "max(price_eur_mwh) FILTER (model = 'adjusted') - max(price_eur_mwh) FILTER (model = 'final')"
        found = query(home, f"SELECT hour(time), round({pivot}, 6) FROM price_forecasts GROUP BY time, zone")
        return {hour: change for hour, change in found if change}

    set_clock(monkeypatch, SUNDAY, "11:30")
    assert adjust("--zone", "be", "--hours", "17:00-19:00", "--by", 40, "--reason", "=cold")[0] == 0
    assert adjust("--zone", "BE", "--hours", "18-20", "--by", -5, "--reason", "wind")[0] == 0
    assert changes() == {17: 40, 18: 35, 19: -5}
    assert [row for row in prices(home) if row[2] != "adjusted"] == before
    assert adjust("--undo", 2)[0] == 0 and changes() == {17: 40, 18: 40}

    set_clock(monkeypatch, SUNDAY, "13:00")
    assert "stays in the record" in adjust("--undo", 1)[2]
    assert "hindsight" in adjust("--zone", "NL", "--by", 1, "--reason", "late")[2]
    card = hullcast(home, "score", MONDAY, SUNDAY, "--against", "adjusted", "--json")[1]
    assert [(it["zone"], it["hours"], it["hindsight"]) for it in card["against"]] == [
        ("BE", 23, False),
        ("NL", 23, True),
    ]
    mae = "SELECT avg(abs(error_eur_mwh)) FROM price_comparison WHERE model = 'adjusted' AND zone = 'BE'"
    assert [card["against"][0]["their_mae_eur_mwh"]] == pytest.approx(query(home, mae)[0])
    assert {it["days"] for it in card["prices"] if (it["model"], it["slice"]) == ("adjusted", "baseload")} == {1}

    for hours in ("2-3", "17:15-18:00", "21-17", "evening", "20-25"):
        assert "--hours" in adjust("--zone", "BE", "--hours", hours, "--by", 1, "--reason", "x")[2]
    assert [adjust("--zone", "BE", *rest)[0] for rest in (["--by", 1], ["--by", "nan", "--reason", "x"])] == [2, 2]
    assert [it["reason"] for it in adjust("--json")[1]["adjustments"]] == ["=cold", "wind", "late"]


def test_one_unit_is_added_changed_or_closed_from_its_day(small_home, monkeypatch):
    monkeypatch.setattr("pipeline.desk.own_units.publish", lambda home: None)

    def unit(action, name=None, day=SATURDAY, **figures):
        return unit_action(small_home, None, action, "BE", name, day, figures)[0]

    def fleet(day=SATURDAY):
        return unit("list", day=day).set_index("name")["capacity_mw"].to_dict()

    def offered(technology):
        model = day_case(Basis.latest(small_home, load_settings(small_home).market), SATURDAY)
        return offered_mw(model, "BE", technology).mean()

    before, friday, nuclear_mw = fleet(), fleet(SATURDAY - timedelta(1)), offered("nuclear")
    unit("add", "Flémalle", technology="gas", capacity_mw=875, efficiency=0.63)
    unit("change", "flemalle", capacity_mw=800)
    unit("change", "BE ccgt 1", capacity_mw=300)
    unit("close", "BE ccgt 2")
    unit("close", "doel 4")
    closed_mw = before.pop("Doel 4")
    del before["BE ccgt 2"]
    assert fleet() == pytest.approx(before | {"Flémalle": 800, "BE ccgt 1": 300})
    assert unit("list").set_index("name").loc["Flémalle", "efficiency"] == 0.63
    assert fleet(SATURDAY - timedelta(1)) == friday
    assert offered("nuclear") == pytest.approx(nuclear_mw - closed_mw, abs=1)
    for action, name, figures, cause in (
        ("close", "Tihage 3", {}, "the nearest are: Tihange 3"),
        ("close", "Doel 4", {}, "has no unit"),
        ("add", "NL ccgt 1", {}, "NL already has"),
        ("add", "New", {"technology": "solar", "capacity_mw": 9}, "one of"),
        ("change", "BE ccgt 1", {"efficiency": 58}, "is not between"),
        ("change", "BE ccgt 1", {"capacity_mw": 0}, "above 0"),
    ):
        with pytest.raises(InputError, match=cause):
            unit(action, name, **figures)


def test_an_exported_fleet_imports_unchanged_and_a_short_list_says_what_it_replaces(forecast_home, hullcast, tmp_path):
    home, file = forecast_home, tmp_path / "fleet.csv"
    assert hullcast(home, "export", "fleet", file)[0] == 0
    status, _, errors = hullcast(home, "import", file)
    assert status == 0 and "warning" not in errors
    assert hullcast(home, "forecast", SUNDAY)[0] == hullcast(home, "export", "fleet", tmp_path / "again.csv")[0] == 0
    first, again = (pd.read_csv(it).drop(columns=["run_id", "offered_mw"]) for it in (file, tmp_path / "again.csv"))
    pd.testing.assert_frame_equal(first, again)

    file.write_text("name,zone,technology,capacity_mw\nFlémalle,BE,gas,875\n", encoding="utf-8")
    gas = first.query("zone == 'BE' and technology == 'gas'")["capacity_mw"]
    errors = hullcast(home, "import", file, "--dry-run")[2]
    assert (
        f"replaces all the gas units of BE: {len(gas)} with {gas.sum():,.0f} MW" in errors and "hullcast unit" in errors
    )


def test_inputs_are_read_back_as_held_and_as_used(forecast_store, hullcast):
    held = Snapshot(forecast_store).rows("load_forecast", day_start(SUNDAY), day_end(SUNDAY)).query("zone == 'NL'")
    for view in ("load_forecasts", "run_inputs"):
        load = f"SELECT list(load_mw ORDER BY time) FROM {view} WHERE zone = 'NL' AND delivery_day = ?"
        assert query(forecast_store, load, SUNDAY)[0][0] == pytest.approx(held["load_mw"].tolist(), abs=0.06)
    used = "SELECT coal_eur_t FROM run_fuel_prices WHERE delivery_day = ?"
    quoted = "SELECT arg_max(coal_eur_t, date) FROM fuel_prices WHERE date <= ?"
    assert query(forecast_store, used, SUNDAY) == query(forecast_store, quoted, SUNDAY - timedelta(2))

    run_id = current_run(runs_of(forecast_store, SUNDAY)).run_id
    for options, days in (([], {SATURDAY, SUNDAY}), (["--run", run_id], {SATURDAY})):
        rows = hullcast(forecast_store, "inputs", "prices", SATURDAY, SUNDAY, "--json", *options)[1]["inputs"]
        assert {pd.Timestamp(it["time"]).tz_convert("Europe/Brussels").date() for it in rows} == days
    assert "the nearest are: outages" in hullcast(forecast_store, "inputs", "outage")[2]
