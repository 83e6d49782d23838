"""A day that cannot be true counts as missing: the next source is asked, and so is a retry."""

from datetime import timedelta

import pytest

from pipeline.common.market_time import day_start
from pipeline.ingest.fetching.occasions import fetch_auction
from pipeline.settings import load_settings
from pipeline.store.inputs.batches import add_batch
from tests.ingest.fetching.mornings import fetch, of_the_day, relative_miss

WIND, LOAD = ("renewable_forecast", "DE_LU", "wind_onshore"), ("load_forecast", "DE_LU")


@pytest.fixture
def spoil(server, world, monkeypatch):
    """Make these services scale the last day of a series."""

    def spoil(key, factor, *services):
        values = world.series[key]
        spoilt = values.mask(values.index >= day_start(world.day), values * factor)
        for service in services:

            def handler(request, service=service):
                with monkeypatch.context() as patch:
                    patch.setitem(world.series, key, spoilt)
                    return getattr(world, service)(request)

            server.handlers[service] = handler

    return spoil


def test_load_in_mwh_per_quarter_hour_comes_from_the_next_source(home, world, keyed, germany_only, spoil):
    spoil(LOAD, 0.25, "entsoe")
    report = fetch(home, world.day, "load_forecast")
    assert "ENTSO-E: DE_LU is far from its usual size" in report.warnings[0] and not report.failed
    assert report.arrivals[0].sources == "ENTSO-E, SMARD"
    assert of_the_day(home, "load_forecast", world.day)["DE_LU", "tso"].tolist() == world.series[LOAD][-24:].tolist()


def test_wind_as_zeros_everywhere_yields_to_the_weather_until_a_retry_brings_it(
    home, server, world, clock, keyed, germany_only, spoil
):
    clock.set(world.day - timedelta(1), 18, 30)
    spoil(WIND, 0, "entsoe", "smard", "energy_charts")
    report = fetch(home, world.day, "renewable_forecast")
    assert sum("DE_LU wind_onshore is all zeros on 2026-04-15" in line for line in report.warnings) == 3
    held = of_the_day(home, "renewable_forecast", world.day)["DE_LU"]
    assert list(held) == [("solar", "tso"), ("wind_offshore", "tso"), ("wind_onshore", "weather")]
    assert relative_miss(held["wind_onshore", "weather"], world.series[WIND]) < 0.1

    world.attach(server)
    assert fetch(home, world.day, "renewable_forecast").warnings == []
    held = of_the_day(home, "renewable_forecast", world.day)["DE_LU"]
    assert held["wind_onshore", "tso"].tolist() == world.series[WIND][-24:].tolist()


def test_a_bad_day_that_is_held_is_asked_for_again(home, world, keyed, germany_only):
    fetch(home, world.day, "load_forecast")
    day = world.day - timedelta(3)
    true_mw = of_the_day(home, "load_forecast", day)["DE_LU", "tso"]
    rows = (true_mw / 4).rename_axis("time").reset_index(name="load_mw").assign(zone="DE_LU", minutes=60)
    add_batch(home, {"load_forecast": rows}, "import")
    fetch(home, world.day, "load_forecast")
    assert of_the_day(home, "load_forecast", day)["DE_LU", "tso"].equals(true_mw)


def test_a_day_of_zero_prices_is_asked_for_again(home, server, world, clock, keyed, germany_only, spoil):
    clock.set(world.day - timedelta(1), 13, 15)
    spoil(("prices", "DE_LU"), 0, "entsoe", "smard", "energy_charts")
    assert "still incomplete" in fetch_auction(home, load_settings(home), world.day).warnings[-1]
    assert of_the_day(home, "prices", world.day).empty
    world.attach(server)
    assert fetch_auction(home, load_settings(home), world.day).warnings == []
    assert of_the_day(home, "prices", world.day)["DE_LU"].notna().all()
