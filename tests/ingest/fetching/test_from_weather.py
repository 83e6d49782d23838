"""Wind, solar and load before the TSOs have published them."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.common.fallbacks import Notes
from pipeline.common.market_time import BRUSSELS, cut_off, day_start
from pipeline.common.periods import period_starts
from pipeline.common.working_days import rest_on
from pipeline.ingest.fetching.occasions import fetch_days
from pipeline.ingest.sources.open_meteo import client
from pipeline.ingest.weather.load_regression import load_forecast
from pipeline.known.gate import Known
from pipeline.known.prices import read_prices
from pipeline.settings import load_settings
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.when_to_fetch import fetch_inputs
from tests.ingest.fetching.conftest import keep_zones
from tests.ingest.fetching.mornings import FORECASTS, fetch, of_the_day, relative_miss, versions
from tests.ingest.fetching.server import Reply
from tests.ingest.fetching.world import KEY


def ages_asked(server):
    return [request.query["hourly"][-1] for request in server.asked("open_meteo_archive")]


def test_each_day_of_the_week_ahead_is_fitted_on_weather_of_its_own_age(
    home, server, world, clock, keyed, belgium_only
):
    today = world.day - timedelta(7)
    clock.set(today, 8)
    assert not fetch(home, world.day + timedelta(1), *FORECASTS).failed

    assert ages_asked(server) == list("1234567") and len(server.asked("open_meteo?")) == 1
    assert versions(home, "load_forecast", world.day) == ["weather 08:00"]
    assert versions(home, "load_forecast", world.day + timedelta(1)) == []
    load_mw = of_the_day(home, "load_forecast", world.day)["BE", "weather"]
    assert relative_miss(load_mw, world.series["load_forecast", "BE"]) < 0.05
    wind_mw = of_the_day(home, "renewable_forecast", world.day)["BE", "wind_offshore", "weather"]
    assert relative_miss(wind_mw, world.series["renewable_forecast", "BE", "wind_offshore"]) < 0.1

    clock.set(today + timedelta(1), 8)
    server.requests = []
    fetch(home, today + timedelta(2), "load_forecast")
    [request] = server.asked("open_meteo_archive")
    assert request.query["start_date"] == request.query["end_date"] == str(today + timedelta(1))


def test_ned_is_scaled_to_the_tsos_series(home, server, world, keyed, configure):
    keep_zones(home, "NL")
    configure(feeds__ned_key=KEY)
    assert fetch(home, world.day, "renewable_forecast").warnings == []
    held = of_the_day(home, "renewable_forecast", world.day)
    assert len(held.columns) == 3 and not server.asked("open_meteo")
    for (zone, technology, _), power_mw in held.items():
        assert relative_miss(power_mw, world.series["renewable_forecast", zone, technology]) < 0.001


def test_past_mornings_are_made_from_the_archive_once(home, server, world, clock, keyed, germany_only):
    day = world.day - timedelta(3)
    report = fetch_inputs(home, load_settings(home), [day], FORECASTS, past_days=True)

    assert report.warnings == [] and ages_asked(server) == ["2"]
    assert versions(home, "renewable_forecast", day) == ["tso undated", "weather 07:30"]
    assert versions(home, "load_forecast", day) == ["tso undated", "tso 10:00", "weather 07:30"]
    for hours_before, origins in ((3, ["weather"]), (0, ["tso", "weather"])):
        dated = Vintage(cut_off(day) - timedelta(hours=hours_before), day_start(day), replay=True)
        assert list(of_the_day(home, "load_forecast", day, vintage=dated)["DE_LU"]) == origins
    made_mw = of_the_day(home, "renewable_forecast", day)["DE_LU", "wind_onshore", "weather"]
    assert relative_miss(made_mw, world.series["renewable_forecast", "DE_LU", "wind_onshore"]) < 0.1
    assert fetch_days(home, load_settings(home), day, day, True, ["load_forecast"]).loaded == []


def test_a_past_morning_knows_nothing_of_its_own_day(home, world, keyed, germany_only, monkeypatch):
    day, key = world.day - timedelta(3), ("load_forecast", "DE_LU")
    true_mw = world.series[key]
    monkeypatch.setitem(world.series, key, true_mw.mask(true_mw.index >= day_start(day), 1.3 * true_mw))
    fetch_days(home, load_settings(home), day, day + timedelta(1), True, ["load_forecast"])
    assert relative_miss(of_the_day(home, "load_forecast", day)["DE_LU", "weather"], true_mw) < 0.1


def test_the_archive_must_be_on_for_the_flag(home, configure, capsys):
    configure(feeds__open_meteo__enabled="false")
    assert main(["--home", str(home.root), "fetch", "2026-04-10", "--archived-weather"]) == 2
    assert "feeds.open_meteo" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lost", "hour", "advice"),
    [
        ("smard", 10, None),
        ("elia", 11, None),
        ("open_meteo", 10, None),
        ("open_meteo_archive", 10, None),
        ("open_meteo open_meteo_archive", 10, "Run again once `hullcast doctor` shows that Open-Meteo answers"),
        ("energy_charts", 10, "shows that Energy-Charts answers, or set ENTSOE_API_KEY"),
    ],
)
def test_a_keyless_first_morning_survives_a_lost_service_or_says_what_to_do(
    home, server, world, clock, belgium_only, lost, hour, advice
):
    clock.set(world.day - timedelta(1), hour)
    server.handlers |= dict.fromkeys(lost.split(), lambda request: Reply(status=503))
    report = fetch(home, world.day, *FORECASTS, *(["prices"] if lost == "smard" else []))

    assert "HTTP 503" in report.warnings[0] and report.failed == bool(advice)
    if advice:
        assert advice in report.warnings[-1] and "hullcast import FILE --as renewable_forecast" in report.warnings[-1]
    else:
        held = pd.concat([of_the_day(home, name, world.day) for name in FORECASTS], axis="columns", sort=True)
        assert held.shape == (24, 4) and held.notna().all(axis=None)


@pytest.mark.parametrize("lost", ["yahoo eex_carbon", "eex_gas"])
def test_fuels_are_priced_without_one_of_their_services(home, server, world, lost):
    server.handlers |= dict.fromkeys(lost.split(), lambda request: Reply(status=503))
    fetch(home, world.day, "fuel_prices")
    prices = read_prices(Known(Snapshot(home), world.day), load_settings(home).market, 3, Notes())
    true = world.tables["fuel_prices"]["gas_eur_mwh"].iloc[-1]
    assert prices.fuels.quotes["gas_eur_mwh"][-1] == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(("day", "rest"), [(date(2026, 3, 29), 1), (date(2026, 4, 6), 1), (date(2026, 4, 8), 0)])
def test_load_follows_the_cold_and_the_calendar_through_a_clock_change_and_easter(day, rest):
    hours = period_starts(day - timedelta(60), day + timedelta(1), 60)
    air_c = pd.DataFrame({0: 5 + 6 * np.sin(np.arange(len(hours)) / 50)}, hours)
    local = hours.tz_convert(BRUSSELS)
    working_day_mw = 9000 + 1500 * (local.hour.to_numpy() >= 7) - 100 * air_c[0]
    history_mw = working_day_mw * (1 - 0.2 * np.array([rest_on("BE", each) for each in local.date]))
    weather, quarters = client.Weather(air_c, air_c, 0 * air_c, air_c), period_starts(day, day, 15)
    fit = load_forecast(weather, "BE", history_mw[hours < day_start(day)], quarters)
    assert relative_miss(fit.power_mw.resample("h").mean(), working_day_mw * (1 - 0.2 * rest)) < 0.02


def spoil(server, world, service, change):
    """`change` edits the list of sites in each of the service's replies."""

    def spoilt(request):
        places = json.loads(getattr(world, service)(request))
        change(places)
        return json.dumps(places).replace("NaN", "-nan").encode()

    server.handlers[service] = spoilt


def blank(places, hours=slice(None)):
    for place in places:
        for field in place["hourly"].keys() - {"time"}:
            place["hourly"][field][hours] = [None] * len(place["hourly"][field][hours])


@pytest.mark.parametrize(
    "change",
    [
        lambda places: blank(places[:1], slice(-21, -20)),
        lambda places: blank(places[:1]),
        lambda places: places[0].update(latitude=float("nan"), longitude=float("nan")),
    ],
    ids=["one hour at one site", "one site", "coordinates"],
)
def test_a_flaw_in_the_weather_does_not_lose_the_day(home, server, world, keyed, germany_only, change):
    for service in ("open_meteo", "open_meteo_archive"):
        spoil(server, world, service, change)
    assert fetch(home, world.day, "renewable_forecast").warnings == []
    held = of_the_day(home, "renewable_forecast", world.day)["DE_LU"]
    for technology in ("wind_onshore", "wind_offshore", "solar"):
        assert relative_miss(held[technology, "weather"], world.series["renewable_forecast", "DE_LU", technology]) < 0.1


@pytest.mark.parametrize("services", ["open_meteo", "open_meteo_archive", "open_meteo open_meteo_archive"])
def test_a_reply_of_nulls_is_made_up_for_and_never_kept(home, server, world, keyed, germany_only, services):
    for service in services.split():
        spoil(server, world, service, blank)
    report = fetch(home, world.day, "renewable_forecast")
    assert "nulls" in report.warnings[0] and report.failed == (" " in services)
    if report.failed:
        world.attach(server)
        assert fetch(home, world.day, "renewable_forecast").warnings == []
    assert of_the_day(home, "renewable_forecast", world.day).notna().sum().tolist() == [24] * 3
    assert not any(pd.read_parquet(path).isna().any(axis=None) for path in home.downloads.glob("weather/*"))


def test_nulls_that_an_earlier_release_kept_are_asked_for_again(home, world, clock, keyed, germany_only):
    fetch(home, world.day, "renewable_forecast")
    [kept] = home.downloads.glob("weather/*")
    whole = pd.read_parquet(kept)
    (whole * np.nan).to_parquet(kept)
    clock.set(world.day - timedelta(1), 13)
    assert fetch(home, world.day, "renewable_forecast").warnings == []
    pd.testing.assert_frame_equal(pd.read_parquet(kept), whole)


def test_an_empty_reply_about_the_history_is_asked_for_again_at_once(home, server, world, clock, belgium_only):
    clock.set(world.day - timedelta(1), 8)
    server.handlers["energy_charts"] = lambda request: Reply(status=404)
    assert fetch(home, world.day, "renewable_forecast").failed
    world.attach(server)
    assert not fetch(home, world.day, "renewable_forecast").failed
