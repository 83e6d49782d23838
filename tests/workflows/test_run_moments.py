"""Runs of one day from several moments: which is current, what each learns from, and how they are scored."""

import pandas as pd
import pytest

import models
from pipeline.common.market_time import day_end, day_start
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.store.results.stored_runs import runs_of
from tests.dashboard.test_dashboard import page
from tests.support.commands import (
    LEARNT_DAY,
    MONDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    query,
    revise,
    set_clock,
)

RUNS = "SELECT strftime(as_of, '%d %H:%M'), lead_days, kind FROM runs WHERE delivery_day = ? AND is_current"


def final_mae(printed):
    return next(
        row["mae_eur_mwh"] for row in printed["prices"] if (row["model"], row["slice"]) == ("final", "baseload")
    )


def test_the_current_run_is_the_latest_before_the_auction_and_each_moment_is_scored_apart(
    small_home, hullcast, monkeypatch
):
    def current():
        return query(small_home, RUNS, WEDNESDAY)[0]

    set_clock(monkeypatch, TUESDAY, "09:10")
    hullcast(small_home, "forecast", WEDNESDAY)
    assert current() == ("25 09:10", 2, "live")
    set_clock(monkeypatch, SUNDAY, "09:00")
    for clock, expected in (("11:00", "26 11:00"), ("08:00", "26 11:00"), ("18:00", "26 11:00"), ("11:30", "26 11:30")):
        assert hullcast(small_home, "backfill", WEDNESDAY, WEDNESDAY, "--at", clock)[0] == 0
        assert current() == (expected, 1, "backfill")
    assert "1 up to date" in hullcast(small_home, "backfill", WEDNESDAY, WEDNESDAY, "--at", "08:00")[1]
    networks = query(small_home, "SELECT hour(as_of), network FROM runs WHERE lead_days = 1 ORDER BY as_of")
    assert networks == [(8, "learnt"), (11, "flow_based"), (11, "flow_based"), (18, "flow_based")]

    error = """
        SELECT avg(abs(f.price_eur_mwh - o.price_eur_mwh)) FROM forecast_history AS f JOIN observed_prices AS o
        USING (time, zone) WHERE zone = 'BE' AND model = 'final' AND strftime(as_of, '%d %H:%M') = ?
    """
    for words, as_of in (([], "26 11:00"), (["--at", "08:00"], "26 08:00"), (["--lead", 2], "25 09:10")):
        printed = hullcast(small_home, "score", WEDNESDAY, WEDNESDAY, "--json", *words)[1]
        assert final_mae(printed) == pytest.approx(query(small_home, error, as_of)[0][0])
    status, _, errors = hullcast(small_home, "score", WEDNESDAY, WEDNESDAY, "--at", "09:00")
    assert status == 2 and "--at 09:00" in errors
    assert "flow-based domain arrived" in page(small_home, f"/?day={WEDNESDAY}")

    set_clock(monkeypatch, WEDNESDAY, "08:01")
    hullcast(small_home, "forecast")
    assert current() == ("26 08:01", 1, "live")


def test_several_days_come_from_one_moment_and_hindsight_is_marked_wherever_it_shows(small_home, hullcast):
    status, printed, errors = hullcast(small_home, "forecast", TUESDAY, "--days", 3)
    assert status == 0 and printed.count("HINDSIGHT") == 2 and "hindsight" in errors
    rows = query(small_home, "SELECT day(as_of), lead_days, hindsight FROM runs ORDER BY delivery_day")
    assert rows == [(25, 1, False), (25, 2, True), (25, 3, True)]
    for view in ("price_forecasts", "price_quantiles", "price_comparison", "daily_prices", "price_errors"):
        assert query(small_home, f"SELECT min(delivery_day) FROM {view} WHERE hindsight") == [(WEDNESDAY,)]
    assert "HINDSIGHT" in hullcast(small_home, "score", TUESDAY, THURSDAY, "--lead", 3)[1]
    assert "HINDSIGHT" in hullcast(small_home, "explain", THURSDAY, "BE", "18:00")[1]
    assert "HINDSIGHT" in hullcast(small_home, "scenario", THURSDAY, "--change", "BE.gas=+0%")[1]
    assert "Hindsight" in page(small_home, f"/?day={THURSDAY}")
    assert "Hindsight" in page(small_home, "/record?lead=3")
    naive = "SELECT avg(price_eur_mwh) FROM {} WHERE delivery_day = ? AND zone = 'BE'"
    last_known = query(small_home, naive.format("observed_prices"), MONDAY)[0][0]
    assert query(small_home, naive.format("price_errors") + " AND model = 'yesterday'", THURSDAY) == [
        (pytest.approx(last_known),)
    ]

    case = hullcast(small_home, "export-case", THURSDAY, "--lead", 3)[1]
    for dataset, day, column in (("prices", TUESDAY, "price_eur_mwh"), ("generation", MONDAY, "power_mw")):
        revise(small_home, dataset, day, column, 1.2)
    assert hullcast(small_home, "export-case", THURSDAY, "--lead", 3)[1] == case


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--at", "25:00"], "like 11:30"), (["--lead", 8], "from 1 to 7"), (["--lead", 6, "--days", 3], "from 1 to 2")],
)
def test_a_moment_that_cannot_be_is_refused(small_store, hullcast, words, message):
    status, _, errors = hullcast(small_store, "forecast", TUESDAY, *words)
    assert status == 2 and message in errors


def test_a_backfill_does_not_replace_the_live_solution_in_training(small_home, hullcast, monkeypatch):
    set_clock(monkeypatch, MONDAY, "11:00")
    hullcast(small_home, "forecast")
    set_clock(monkeypatch, TUESDAY, "11:00")
    revise(small_home, "renewable_forecast", MONDAY, "power_mw", 1.2)
    assert "1 solved" in hullcast(small_home, "backfill", MONDAY, MONDAY)[1]
    hullcast(small_home, "forecast")
    live, replayed = runs_of(small_home, MONDAY)
    assert runs_of(small_home, TUESDAY)[-1].history()[MONDAY] == live.solution != replayed.solution


def test_a_run_learns_from_the_solution_with_its_own_origin_of_wind(small_home, hullcast, monkeypatch):
    with monkeypatch.context() as patch:
        set_clock(patch, MONDAY, "11:00")
        hullcast(small_home, "forecast")
    rows = Snapshot(small_home).rows("renewable_forecast", day_start(MONDAY), day_end(TUESDAY))
    eve = rows["time"].dt.tz_convert("Europe/Brussels").dt.normalize() - pd.Timedelta(hours=15)
    add_batch(small_home, {"renewable_forecast": rows.assign(origin="weather", published_at=eve)}, "archive")
    hullcast(small_home, "backfill", MONDAY, TUESDAY, "--jobs", 1)
    hullcast(small_home, "backfill", WEDNESDAY, WEDNESDAY)
    origins = [runs_of(small_home, day)[-1].history()[MONDAY].record.renewable_origins for day in (TUESDAY, WEDNESDAY)]
    assert [it["BE"] for it in origins] == ["weather", "tso"]


def test_after_an_upgrade_final_is_still_corrected_and_old_runs_can_be_examined(learning_home, hullcast, monkeypatch):
    for module in ("workflows.stages", "workflows.basis", "desk.what_if.repricing"):
        monkeypatch.setattr(f"pipeline.{module}.MODEL_VERSION", 99)
    status, _, errors = hullcast(learning_home, "forecast", LEARNT_DAY)
    assert status == 0 and "leans on the errors of the old model" in errors and "final is chp" not in errors
    means = "SELECT count(DISTINCT baseload_eur_mwh) FROM daily_prices WHERE delivery_day = ? AND zone = 'BE'"
    assert query(learning_home, f"{means} AND model <> 'dispatch'", LEARNT_DAY) == [(2,)]
    status, printed, errors = hullcast(learning_home, "scenario", SUNDAY, "-c", "gas=+20%", "--json")
    assert status == 0 and "priced again" in errors and printed["status"] == "optimal"


def test_a_poor_run_is_published_says_why_and_exits_with_1(small_home, hullcast):
    revise(small_home, "load_forecast", TUESDAY, "load_mw", 0.25)
    status, printed, errors = hullcast(small_home, "forecast", TUESDAY)
    assert status == 1 and "quality poor" in printed and "POOR" in errors and "another unit" in errors
    assert query(small_home, "SELECT quality FROM runs") == [("poor",)]
    assert "POOR FORECAST" in page(small_home, f"/?day={TUESDAY}")


def test_every_live_solve_has_a_limit_drawn_from_the_time_left(small_home, hullcast, monkeypatch):
    limits, price = [], models.price

    def recorded(case, **options):
        limits.append(options["time_limit"])
        return price(case, **options)

    monkeypatch.setattr(models, "price", recorded)
    set_clock(monkeypatch, TUESDAY, "11:58")
    assert hullcast(small_home, "forecast")[0] == 0
    assert len(limits) == 2 and min(limits) > 10 and sum(limits) < 120


def test_storage_starts_each_further_day_where_the_day_before_left_it(small_home, hullcast):
    assert hullcast(small_home, "forecast", TUESDAY, "--days", 2)[0] == 0
    rows = pd.concat(runs_of(small_home, day)[-1].solution.table("storage") for day in (TUESDAY, WEDNESDAY))
    for unit, own in rows.groupby("unit"):
        into, out_of = (0.93, 0.93) if "battery" in unit else (0.87, 0.89)
        filled_mwh = into * own["pump_mw"] - own["turbine_mw"] / out_of
        assert own["level_mwh"].diff().tolist()[1:] == pytest.approx(filled_mwh.tolist()[1:], abs=0.01)
    run_id = runs_of(small_home, WEDNESDAY)[-1].run_id
    assert hullcast(small_home, "reproduce", run_id)[0] == 0
    assert (
        hullcast(small_home, "export-case", WEDNESDAY, "--lead", 2)[1]
        == hullcast(small_home, "export-case", "--run", run_id)[1]
    )
    prices = hullcast(small_home, "scenario", WEDNESDAY, "--change", "gas=+0%", "--json")[1]["prices"]
    assert {row["difference_eur_mwh"] for row in prices} == {0}
