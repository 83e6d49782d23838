"""`hullcast setup`, and the weather that past mornings had."""

import json
from datetime import timedelta

import pytest

from hullcast import ForecastWarning, setup
from pipeline.common.market_time import day_start
from pipeline.common.moment import Moment
from pipeline.ingest.fetching import gathering, occasions
from pipeline.ingest.fetching.occasions import fetch_days, fetch_for_setup
from pipeline.known.gate import Known
from pipeline.settings import load_settings
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.caveats import is_hindsight
from tests.ingest.fetching.mornings import FORECASTS, relative_miss
from tests.ingest.fetching.server import Reply
from tests.support.commands import query


def test_an_empty_home_gets_a_corrected_forecast_without_a_key(
    home, server, world, clock, belgium_only, configure, hullcast
):
    configure(market__calibration__days=7)
    server.handlers["jao"] = lambda request: Reply(status=403)
    clock.set(world.day - timedelta(1), 9)

    def one_model_in_kelvin(request):
        places = json.loads(world.open_meteo(request))
        for hourly in (place["hourly"] for place in places):
            hourly["temperature_2m_gfs_global"] = [it + 273 for it in hourly["temperature_2m_gfs_global"]]
        return json.dumps(places).encode()

    server.handlers["open_meteo"] = one_model_in_kelvin
    status, printed, errors = hullcast(home, "setup", "--mornings", 7, "--jobs", 1, "--json")

    assert status == 0 and "Step 3 of 3" in errors and "fallback for weather: gfs_global was left out" in errors
    said = [" ".join(row.values()) for row in printed["setup"]]
    assert said[-1].startswith(f"forecast done {world.day} is corrected")
    assert any(line.startswith("inputs lacking outages") and "An ENTSO-E key" in line for line in said)
    assert query(home, "SELECT kind, count(*) FROM runs GROUP BY 1 ORDER BY 1") == [("backfill", 7), ("live", 1)]
    assert query(home, "SELECT count(*) FROM price_quantiles WHERE delivery_day = ? AND q10 < q90", world.day) == [
        (96,)
    ]

    server.requests = []
    status, printed, _ = hullcast(home, "setup", "--mornings", 7, "--jobs", 1)
    assert status == 0 and "of which 0 were new" in printed and f"Forecast for {world.day}" in printed
    assert {it.service for it in server.requests} <= {"jao", "elia"}


def test_fetched_data_can_be_scored_as_the_manual_says(
    home, world, keyed, belgium_only, hullcast, run_benchmark, tmp_path
):
    day = world.day - timedelta(2)
    assert hullcast(home, "fetch", day - timedelta(14), day)[0] == 0
    words = "--home", tmp_path / "scratch", "--span", day, day, "--earlier-days", 0, "--jobs", 1
    row = next(line for line in run_benchmark("accuracy", home.root, *words).splitlines() if str(day) in line)
    final, *_, yesterday = map(float, row.split("|")[2:-1])
    assert 0 < final < yesterday


def test_without_any_service_it_says_what_is_lacking(home, belgium_only, hullcast):
    with pytest.warns(ForecastWarning) as warned:
        steps = setup(home.root, mornings=7, jobs=1)
    # The second has what the last step's fetch logged.
    assert "forecast: load_forecast: none" in str(warned[0].message) and "JAO: HTTP 404" in str(warned[1].message)
    assert steps["result"].iloc[-1] == "failed" and steps.query("result == 'lacking'")["cost"].str.len().min() > 0
    assert hullcast(home, "setup", "--mornings", 0)[0] == 2


def test_what_came_before_an_interruption_is_kept(home, server, world, keyed, belgium_only, monkeypatch):
    gather = gathering.gather

    def interrupted(need, *others):
        if need.dataset == "fuel_prices":
            raise KeyboardInterrupt
        return gather(need, *others)

    monkeypatch.setattr(occasions, "DATASETS", ["prices", "fuel_prices"])
    monkeypatch.setattr(gathering, "gather", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fetch_for_setup(home, load_settings(home), [world.day])
    assert Snapshot(home).having("prices")


def test_each_of_seven_mornings_gets_the_run_that_it_had(home, server, world, keyed, belgium_only):
    day, settings = world.day - timedelta(1), load_settings(home)
    missing, blank, calm = (f"{day - timedelta(lead)}T00:00" for lead in (2, 3, 5))

    def runs(request):
        if request.query["run"] == missing:
            return b"Unexpected error while streaming data: modelRunUnavailable(model: ecmwf_ifs)"
        if request.query["run"] < str(day - timedelta(21)):
            return Reply(b'{"error": true, "reason": "The requested model run is not available."}', 400)
        places = json.loads(world.open_meteo_runs(request))
        for hourly in (place["hourly"] for place in places) if request.query["run"] in (blank, calm) else ():
            hourly |= {it: [None if request.query["run"] == blank else 0.5] * 216 for it in hourly if "wind" in it}
        return json.dumps(places).encode()

    server.handlers["open_meteo_runs"] = runs
    [warning] = fetch_days(home, settings, day, day, True, FORECASTS, single_runs=True).warnings
    assert "it lacks the run (3 days" in warning and len(server.asked("open_meteo_runs")) == 22
    assert {it.query["models"].count(",") for it in server.asked("open_meteo_runs")} == {0, 2}

    true_mw = world.series["renewable_forecast", "BE", "wind_offshore"]
    for lead in range(1, 8):
        known = Known(Snapshot(home), day, Moment.before(day, lead_days=lead))
        wind_mw = known.series("renewable_forecast", 0)["BE", "wind_offshore", "weather"]
        assert not is_hindsight(known, settings.market) and wind_mw.index[0] == day_start(day)
        assert (relative_miss(wind_mw, true_mw) < 0.12) == (lead != 5)
    assert fetch_days(home, settings, day, day, True, FORECASTS, single_runs=True).loaded == []
