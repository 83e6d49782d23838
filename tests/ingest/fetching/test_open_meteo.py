"""Open-Meteo's plans and quotas, and weather models that are wrong."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.ingest.sources.open_meteo.client import download
from pipeline.ingest.sources.open_meteo.service import OpenMeteo
from pipeline.settings import load_settings
from tests.ingest.fetching import weather_service
from tests.ingest.fetching.server import Reply

DAY, MODELS = date(2026, 4, 14), ("a", "b", "c")


@pytest.fixture
def connect(home, server):
    server.handlers["open_meteo_archive"] = lambda request: b"{}"
    return lambda patient=False: OpenMeteo("open_meteo_archive", home, load_settings(home).feeds, Pace(None, patient))


def refusal(status, reason):
    return Reply(json.dumps({"error": True, "reason": reason}).encode(), status)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (refusal(403, "This API endpoint requires the API Professional or Enterprise plan"), "Professional plan"),
        (refusal(429, "Hourly API request limit exceeded."), "hourly quota is spent until 2026-04-14 12:00"),
        (refusal(429, "Daily API request limit exceeded."), "daily quota is spent until 2026-04-15 02:00"),
    ],
)
def test_a_refusal_that_will_last_is_named_and_not_waited_for(connect, server, clock, configure, reply, cause):
    configure(feeds__open_meteo_key="a-weather-key-89")
    server.cue("open_meteo", reply)
    service = connect()
    for _ in range(2):
        with pytest.raises(FeedError, match=cause):
            service.get("", {}, json.loads)
    assert len(server.requests) == 1 and clock.waits_s == []


def test_a_spent_minute_is_waited_for(connect, server, clock):
    server.cue("open_meteo", refusal(429, "Minutely API request limit exceeded. Please try again in one minute."))
    assert connect().get("", {}, json.loads) == {} and clock.waits_s == [60]


def test_no_minute_hour_or_day_passes_the_free_plans_quota_however_often_we_start(connect, clock):
    times_s = []

    def ask_until_refused(patient, period):
        with pytest.raises(FeedError, match=f"{period} quota"):
            for _ in range(100):
                connect(patient).get("", {}, lambda _: times_s.append(clock.elapsed_s()), calls=250)

    ask_until_refused(False, "hourly")
    assert len(times_s) == 18
    ask_until_refused(True, "daily")
    for period_s, most in ((60, 600), (3600, 5000), (86_400, 10_000)):
        assert 0.8 * most < 250 * np.unique(np.array(times_s) // period_s, return_counts=True)[1].max() <= most


def test_a_paid_plan_has_its_own_hosts_and_no_quota(home, configure, connect, clock):
    configure(feeds__open_meteo_key="a-weather-key-89")
    connect().get("", {}, json.loads, calls=20_000)
    home.settings_file.write_text("")
    assert load_settings(home).feeds.weather_service("open_meteo").url.startswith("https://customer-api.")


@pytest.mark.parametrize(
    ("variable", "fault"),
    [
        ("shortwave_radiation", lambda values: -values),
        ("shortwave_radiation", lambda values: 0 * values),
        ("temperature_2m", lambda values: values + 273.15),
        ("temperature_2m", lambda values: 32 + 1.8 * values),
        ("wind_speed_100m", lambda values: 3.6 * values),
        ("wind_speed_100m", "km/h"),
        ("wind_speed_100m", None),
    ],
)
def test_a_wrong_model_is_dropped_and_named_and_one_without_values_is_passed_over(connect, server, variable, fault):
    def spoilt(request):
        places = json.loads(weather_service.reply(request.query, False))
        for place in places:
            if callable(fault):
                place["hourly"][f"{variable}_b"] = fault(np.array(place["hourly"][f"{variable}_b"])).tolist()
            else:
                place["hourly_units"][f"{variable}_b"] = fault or "undefined"
                place["hourly"][f"{variable}_b"] = [9.0 if fault else None] * 48
        return json.dumps(places).encode()

    service, tables = connect(), []
    for handler in (lambda request: weather_service.reply(request.query, False), spoilt):
        assert not service.notices
        server.handlers["open_meteo_archive"] = handler
        tables.append(download(service, "BE", DAY, DAY + timedelta(1), MODELS))
    np.testing.assert_allclose(*tables)
    assert service.notices == ({f"b was left out where its {variable} is implausible"} if fault else set())
