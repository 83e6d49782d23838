"""A morning as the pages tell it, with a set clock and every feed on a local server."""

import re
from datetime import timedelta

import dagster as dg
import pytest

from assets import questions, schedules
from pipeline.dashboard.app import create_app
from tests.assets.test_dagster import Deployment
from tests.dashboard.test_dashboard import words_of
from tests.ingest.fetching.conftest import (  # noqa: F401
    DAY,
    belgium_only,
    clock,
    configure,
    generated_world,
    home,
    keyed,
    server,
    world,
)
from tests.support.commands import set_clock


@pytest.fixture
def instance():
    with dg.instance_for_test() as instance:
        yield instance


def test_a_missed_morning_is_flagged_explained_and_made_good(request, hullcast, monkeypatch, instance):
    store, feeds, services, *_ = map(request.getfixturevalue, ("home", "server", "world", "keyed", "belgium_only"))
    monkeypatch.setenv("HULLCAST_OPERATIONS__SENSITIVITIES", "false")
    client = create_app(store).test_client()

    def shown(path, at):
        set_clock(monkeypatch, DAY, at)
        return words_of(client.get(path).text)

    set_clock(monkeypatch, DAY - timedelta(1), "11:00")
    assert hullcast(store, "forecast")[0] == 0
    assert "Tomorrow's is due by 11:00" in shown("/", "10:59")

    feeds.handlers.clear()
    deployment = Deployment(store, instance, monkeypatch)
    deployment.alert(deployment.play(schedules.every_morning, DAY, "11:00"))
    stale = "Stale: there is no forecast for Wednesday 15 April 2026. The latest is for Tuesday 14 April 2026."
    runs = shown("/runs", "11:01")
    assert stale in shown("/", "11:01") and stale in runs
    assert "2026-04-14 11:00, the 11:00 run of morning_forecast :" in runs and "renewable_forecast" in runs
    quoted, age = re.search(r"as, EUR/MWh 2026-04-(\d\d) (\d) days? old", runs).groups()
    assert int(quoted) + int(age) == 14

    services.attach(feeds)
    set_clock(monkeypatch, DAY, "11:10")
    assert hullcast(store, "forecast")[0] == 0
    made = shown("/", "11:12")
    assert "Stale" not in made and "Wednesday 15 April" in made and "have arrived" not in made
    monkeypatch.setenv("HULLCAST_OPERATIONS__SENSITIVITIES", "true")
    assert deployment.play(questions.after_each_forecast, DAY, "11:14").success
    assert not deployment.tick(questions.after_each_forecast, DAY, "11:16")
    assert "early auctions" in shown("/moves", "11:16") and "BE +1.2 GW" in shown("/scenario", "11:16")
    set_clock(monkeypatch, DAY, "18:30")
    hullcast(store, "fetch", "tomorrow")
    assert "renewable forecast, at 2026-04-14 18:30" in shown("/", "18:31")
