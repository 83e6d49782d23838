import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

import models
from hullcast import outlook
from pipeline.common.market_time import cut_off, day_start
from pipeline.dashboard.app import create_app
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.settings import load_settings
from pipeline.store.inputs.batches import add_batch
from tests.support.commands import MONDAY, SUNDAY, TUESDAY, query

pytestmark = pytest.mark.filterwarnings("ignore::hullcast.ForecastWarning")
BANDS = ["q05", "q10", "q25", "q50", "q75", "q90", "q95"]


def test_a_replay_starts_from_the_daily_forecast_and_its_products_add_up(forecast_home, hullcast):
    status, printed, said = hullcast(forecast_home, "outlook", "--from", MONDAY, "--zone", "be", "--json")
    assert status == 0 and "recent weather stands in" in said and "solving: 100%" in said
    rows = pd.DataFrame(printed["outlook"]).set_index(["product", "first_day"])
    days, means = rows.loc["base"], rows["mean_eur_mwh"]
    assert list(days.index) == [str(MONDAY + timedelta(ahead)) for ahead in range(1, 47)]
    assert set(rows["zone"]) == {"BE"} and (np.diff(rows[BANDS]) >= 0).all()
    assert len(rows.loc["week_base"]) == 5 and len(rows.loc["weekend_base"]) == 6 and len(rows.loc["peak"]) == 34
    assert means["month_base", "2024-04-01"] == pytest.approx(means["base"]["2024-04":"2024-05"].mean(), abs=0.02)
    assert means["week_peak", "2024-04-01"] == pytest.approx(means["peak"]["2024-04":"2024-04-05"].mean(), abs=0.02)
    weekend = np.average(means["base"]["2024-03-30":"2024-03-31"], weights=[24, 23])
    assert means["weekend_base", "2024-03-30"] == pytest.approx(weekend, abs=0.02)
    assert (days["q90"] - days["q10"]).iloc[10:].mean() > (days["q90"] - days["q10"]).iloc[0]

    columns = "zone, product, mean_eur_mwh, q05, q50, q95, round(observed_eur_mwh, 6)"
    wanted = "first_day = ? AND product IN ('base', 'peak', 'off_peak') ORDER BY ALL"
    ours, daily = (
        query(forecast_home, f"SELECT {columns} FROM {view} WHERE {wanted}", TUESDAY)
        for view in ("outlook", "product_forecasts")
    )
    assert ours == daily and len(ours) == 15
    observed = (
        "SELECT max(last_day), count(*) FILTER (product = 'weekend_base') FROM outlook WHERE observed_eur_mwh > 0"
    )
    assert query(forecast_home, observed) == [(SUNDAY, 5)]
    assert query(forecast_home, "SELECT DISTINCT epoch(as_of) FROM outlook") == [(cut_off(TUESDAY).timestamp(),)]


def test_a_replay_resumes_knows_nothing_later_and_every_different_one_is_kept(small_home, monkeypatch):
    price, calls = models.price, []

    def stopped_once(case, **options):
        calls.append(case)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return price(case, **options)

    monkeypatch.setattr(models, "price", stopped_once)
    with pytest.raises(KeyboardInterrupt):
        outlook(MONDAY, small_home.root)
    first = outlook(MONDAY, small_home.root)
    assert len(calls) == 4

    later = generate_inputs(TUESDAY + timedelta(1), SUNDAY + timedelta(20), load_settings(small_home).market, seed=1)
    forwards = pd.DataFrame({"first_day": [date(2024, 4, 1)], "last_day": date(2024, 4, 30), "gas_eur_mwh": 90.0})
    later["fuel_forwards"] = forwards.assign(published_at=cut_off(TUESDAY) + timedelta(minutes=1))
    add_batch(small_home, later, "later")
    pd.testing.assert_frame_equal(outlook(MONDAY, small_home.root), first)
    assert len(calls) == 4

    add_batch(small_home, {"fuel_forwards": forwards.assign(published_at=cut_off(MONDAY))}, "in time")
    dearer, month = outlook(MONDAY, small_home.root), first["product"] == "month_base"
    assert (dearer["mean_eur_mwh"][month] > 1.5 * first["mean_eur_mwh"][month]).all()
    assert query(small_home, "SELECT count(DISTINCT run_id), count(DISTINCT as_of) FROM outlook") == [(2, 1)]


def test_a_scenario_moves_its_own_days_and_publishes_nothing(small_home, hullcast):
    changes = ["-c", "gas=+20% in April", "-c", "unit:Doel 4=out in 2024-05-01..2024-05-10"]
    changes += ["-c", f"BE.load=-1GW in {TUESDAY}"]
    status, printed, _ = hullcast(small_home, "scenario", MONDAY, "--outlook", *changes, "--json")
    days = pd.DataFrame(printed["outlook"]).query("zone == 'BE' and product == 'base'").set_index("first_day")
    moved = days["change_eur_mwh"]
    assert status == 0 and moved.iloc[0] < 0 and (moved["2024-03-27":"2024-03-31"] == 0).all()
    assert 0.05 < (moved / days["base_eur_mwh"])["2024-04":"2024-05"].mean() < 0.25 and moved["2024-05":].mean() > 0.5
    assert not small_home.tables.exists()


def test_wrong_calls_are_refused_with_their_cause(small_home, hullcast):
    for words, cause in (
        (["outlook", "--from", "tomorrow"], "still to come"),
        (["outlook", "--from", "2024-03-01"], "needs 14 days"),
        (["outlook", "--from", "2020-01-01"], "import or fetch"),
        (["outlook", "--zone", "XX"], "no zone 'XX'"),
        (["scenario", MONDAY, "--outlook", "-c", "gas=+20% in July"], "runs from 2024-03-26 to 2024-05-10"),
        (["scenario", MONDAY, "--outlook", "-c", "BE-NL=-50%"], "no such target"),
        (["scenario", MONDAY, "--outlook", "-c", "BE.nuclear=-9GW"], "has only"),
    ):
        status, _, said = hullcast(small_home, *words)
        assert status == 2 and cause in said


def test_outlooks_solved_here_and_on_dask_stand_side_by_side_on_the_page(small_home, hullcast):
    april = {"time": [day_start(date(2024, 4, 1))] * 2, "minutes": 30 * 1440, "zone": "BE", "product": "month"}
    closes = pd.DataFrame(april).assign(price_eur_mwh=[777.0, 888.0], published_at=[cut_off(MONDAY), cut_off(SUNDAY)])
    add_batch(small_home, {"futures": closes}, "closes")
    before = outlook(MONDAY - timedelta(1), small_home.root, zone="BE").set_index("product")["mean_eur_mwh"]
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert hullcast(small_home, "outlook", "--from", MONDAY, "--scheduler", cluster.scheduler_address)[0] == 0
        assert cluster.workers[0].state.executed_count > 3
    page = create_app(small_home).test_client().get("/outlook?zone=BE").text
    [row] = [re.findall(r">([^<>]+)</td>", it) for it in page.split("<tr>") if "Month base" in it]
    assert row[0] == "01 Apr to 30 Apr" and row[4:6] == [f"{before['month_base']:.2f}", "777.00"]
    assert "chart-weeks" in page and "recent weather stands in" in page
