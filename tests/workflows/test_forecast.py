import json
from dataclasses import replace
from datetime import date

import pytest

import models
from models.result import Status
from pipeline.demo.generated_inputs import store_generated_inputs
from pipeline.store.home import Home
from pipeline.workflows import stages
from tests.support.commands import (
    LEARNT_DAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    WEDNESDAY,
    add_setting,
    hullcast,
    prices,
    query,
    revise,
    set_clock,
)


def test_the_spring_clock_change_has_23_hours_under_each_model(small_home, capsys):
    assert hullcast(small_home, "forecast", SUNDAY) == 0
    printed = capsys.readouterr()
    assert "01:00 CET" in printed.out and "03:00 CEST" in printed.out and "02:00" not in printed.out
    assert "warning: fallback for" in printed.err
    counts = query(small_home, "SELECT model, count(*), count(error_eur_mwh) FROM price_comparison GROUP BY ALL")
    assert sorted(counts) == [("chp", 46, 46), ("dispatch", 46, 46), ("final", 115, 115)]


def test_the_autumn_clock_change_has_100_quarter_hours(small_home, capsys):
    day = date(2025, 10, 26)
    store_generated_inputs(small_home, day, day)
    add_setting(small_home, "market.solver.gap = 0.05")
    assert hullcast(small_home, "forecast", day) == 0
    printed = capsys.readouterr().out
    assert "02:45 CEST" in printed and "02:45 CET" in printed
    assert query(small_home, "SELECT minutes, count(DISTINCT time) FROM price_forecasts GROUP BY ALL") == [(15, 100)]


def test_each_run_records_its_network_and_sources(forecast_store):
    assert query(forecast_store, "SELECT delivery_day FROM runs WHERE network = 'flow_based'") == [(WEDNESDAY,)]
    assert query(forecast_store, "SELECT DISTINCT source FROM run_sources") == [("generated demo data",)]


def test_a_day_without_inputs_is_refused_and_stores_nothing(tmp_path, capsys):
    home = Home.open(tmp_path)
    assert hullcast(home, "forecast", MONDAY) == 2
    assert "Traceback" not in capsys.readouterr().err
    assert not list(home.runs.glob("*/*"))


def test_a_live_run_is_displaced_only_by_a_later_live_run(small_home, monkeypatch):
    set_clock(monkeypatch, TUESDAY, "11:00")
    hullcast(small_home, "forecast")
    revise(small_home, "load_forecast", TUESDAY, "load_mw", 1.1)
    set_clock(monkeypatch, TUESDAY, "11:20")
    hullcast(small_home, "forecast", "tomorrow")
    issued = prices(small_home)

    revise(small_home, "load_forecast", TUESDAY, "load_mw", 1.1)
    set_clock(monkeypatch, TUESDAY, "11:40")
    hullcast(small_home, "backfill", TUESDAY, TUESDAY)
    set_clock(monkeypatch, TUESDAY, "12:00")
    hullcast(small_home, "forecast", TUESDAY)

    runs = query(small_home, "SELECT kind, is_current FROM runs ORDER BY issued_at")
    assert runs == [("live", False), ("live", True), ("backfill", False), ("backfill", False)]
    assert prices(small_home) == issued
    means = query(small_home, "SELECT DISTINCT round(avg(price_eur_mwh), 6) FROM forecast_history GROUP BY run_id")
    assert len(means) == 3


def test_a_run_that_did_not_converge_says_so_and_is_solved_again(small_home, monkeypatch, capsys):
    solve_day = stages.solve_day

    def out_of_time(*arguments):
        solved = solve_day(*arguments)
        return replace(solved, chp=replace(solved.chp, status=Status.TIME_LIMIT))

    with monkeypatch.context() as patch:
        patch.setattr(stages, "solve_day", out_of_time)
        assert hullcast(small_home, "forecast", MONDAY) == 1
        assert hullcast(small_home, "backfill", MONDAY, MONDAY) == 1
    assert capsys.readouterr().err.count("did not converge") >= 2
    assert query(small_home, "SELECT status FROM runs WHERE is_current") == [("time_limit",)]
    assert hullcast(small_home, "backfill", MONDAY, MONDAY) == 0
    assert query(small_home, "SELECT status FROM runs WHERE is_current") == [("optimal",)]


def test_the_exported_case_gives_the_published_dual_value(forecast_store, capsys):
    [(run_id, dual_value)] = query(forecast_store, "SELECT run_id, dual_value FROM runs WHERE delivery_day = ?", SUNDAY)
    assert hullcast(forecast_store, "export-case", SUNDAY) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["delivery"]["periods"] == 23
    assert models.price(models.parse_case(document)).dual_value == pytest.approx(dual_value, rel=1e-5)
    assert hullcast(forecast_store, "export-case", "--run", run_id) == 0
    assert json.loads(capsys.readouterr().out) == document


def test_a_live_run_is_reproduced_after_inputs_settings_and_history_changed(learning_home, monkeypatch, capsys):
    def final(run_id):
        return query(
            learning_home,
            "SELECT price_eur_mwh FROM forecast_history WHERE run_id = ? AND model = 'final' ORDER BY time, zone",
            run_id,
        )

    set_clock(monkeypatch, LEARNT_DAY, "11:00")
    assert hullcast(learning_home, "forecast") == 0
    # Only an earlier day's result changes, and the same day's forecast moves with it: so the correction is running.
    with monkeypatch.context() as patch:
        patch.setenv("HULLCAST_MARKET__FUELS__GAS__SURCHARGE_EUR_MWH", "30")
        assert hullcast(learning_home, "backfill", SATURDAY, SUNDAY, "--jobs", "1") == 0
    assert hullcast(learning_home, "forecast") == 0
    [(first,), (second,)] = query(learning_home, "SELECT run_id FROM runs WHERE kind = 'live' ORDER BY issued_at")
    assert final(first) != final(second)

    revise(learning_home, "load_forecast", LEARNT_DAY, "load_mw", 1.2)
    add_setting(learning_home, "market.zones.BE.reserve_mw = 1500")
    capsys.readouterr()
    assert hullcast(learning_home, "reproduce", first) == 0
    assert capsys.readouterr().out.count("largest difference 0 EUR/MWh") == 3


def test_reproduce_notices_when_an_input_was_taken_away(small_home, capsys):
    revise(small_home, "load_forecast", MONDAY, "load_mw", 1.2)
    hullcast(small_home, "forecast", MONDAY)
    for path in (small_home.inputs / "00000002").iterdir():
        path.unlink()
    [(run_id,)] = query(small_home, "SELECT run_id FROM runs")
    assert hullcast(small_home, "reproduce", run_id) == 1
    assert "NOT reproduced" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["forecast", "2024-02-30"], "is not a day"),
        (["backfill", SUNDAY, MONDAY], "before the first"),
        (["backfill", MONDAY, SUNDAY, "--jobs", "0"], "--jobs"),
        (["reproduce", "../inputs"], "holds no run"),
        (["serve", "--port", "70000"], "--port"),
        (["demo", "--days", "0"], "--days"),
    ],
)
def test_a_wrong_call_is_named(forecast_store, capsys, words, cause):
    assert hullcast(forecast_store, *words) == 2
    assert cause in capsys.readouterr().err
