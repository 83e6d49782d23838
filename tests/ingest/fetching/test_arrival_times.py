"""When each row arrived, through the runs of a morning, after it, and over the years."""

from datetime import date, timedelta

from pipeline.ingest.fetching.occasions import fetch_auction, fetch_days
from pipeline.known.gate import Known
from pipeline.settings import load_settings
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.mornings import FORECASTS, fetch, of_the_day, versions
from tests.ingest.fetching.replies import acknowledgement, document, yearly

FLEET = ("installed_capacity", "units")


def test_each_run_of_a_keyless_morning_asks_for_what_has_come_due(home, server, world, clock, belgium_only):
    def run(hour, minute=0):
        clock.set(world.day - timedelta(1), hour, minute)
        server.requests = []
        assert fetch(home, world.day, *FORECASTS, "flow_based").warnings == []
        return [request.query["production_type"] for request in server.asked("energy_charts")]

    assert len(run(8)) == 4
    assert run(11) == ["load"]
    assert run(11, 30) == [] and server.requests == []
    assert versions(home, "load_forecast", world.day) == ["weather 08:00", "tso 11:00"]
    assert versions(home, "renewable_forecast", world.day) == ["weather 08:00", "tso 11:00"]
    assert versions(home, "flow_based", world.day) == ["08:00"]
    assert versions(home, "load_forecast", world.day - timedelta(1)) == ["tso undated"]
    for technology in ("wind_onshore", "wind_offshore", "solar"):
        elias_mw = of_the_day(home, "renewable_forecast", world.day, 15)["BE", technology, "tso"]
        assert (elias_mw - world.series["elia", technology]).abs().max() < 0.01


def test_a_later_run_leaves_yesterdays_output_as_the_better_source_gave_it(home, server, world, clock, germany_only):
    for hour in (8, 11):
        clock.set(world.day - timedelta(1), hour)
        fetch(home, world.day, "generation")
    assert [request.service for request in server.requests] == ["energy_charts"]
    assert [versions(home, "generation", world.day - timedelta(back)) for back in (2, 3)] == [["08:00"], ["undated"]]


def test_history_is_stored_again_only_if_its_download_came_too_late_for_a_replay(
    home, world, clock, keyed, belgium_only
):
    eve = world.day - timedelta(1)
    for day, hour, minute in ((eve - timedelta(1), 10, 30), (eve, 11, 20), (world.day, 8, 0)):
        clock.set(day, hour, minute)
        fetch(home, min(day + timedelta(1), world.day), "load_forecast")
    assert versions(home, "load_forecast", eve) == ["tso 10:30"]
    assert versions(home, "load_forecast", world.day) == ["tso 11:20", "tso undated"]


def test_a_missed_morning_can_be_replayed_from_the_afternoons_download(home, world, clock, keyed, belgium_only):
    clock.set(world.day - timedelta(1), 14)
    fetch(home, world.day, "load_forecast")
    fetch_auction(home, load_settings(home), world.day)
    assert versions(home, "load_forecast", world.day) == ["tso 14:00", "tso undated"]
    assert Known(Snapshot(home), world.day).series("load_forecast", 0)["BE", "tso"].notna().all()
    assert versions(home, "prices", world.day) == ["14:00"]


def test_another_years_fleet_leaves_this_years_alone(home, world, keyed, belgium_only):
    fetch(home, world.day, *FLEET)
    fetch_days(home, load_settings(home), date(2023, 5, 1), date(2023, 5, 1), datasets=FLEET)
    units = Snapshot(home).table("units")
    assert dict(zip(units["year"], units["name"], strict=True)) == {
        year: f"Riverside of {year}" for year in (2023, 2025, 2026)
    }


def test_a_new_years_capacities_are_asked_for_daily_and_a_change_is_dated(home, server, clock, keyed, belgium_only):
    published = {2026: 7000}

    def handler(request):
        year = int(request.query["periodEnd"][:4])
        found = year in published
        return (
            document("A68", yearly("BE", "B04", year, published[year]), process="A33") if found else acknowledgement()
        )

    def held_on(day):
        clock.set(date(2027, 1, day), 11)
        fetch(home, date(2027, 1, day + 1), "installed_capacity")
        rows = Snapshot(home).table("installed_capacity")
        return [(row.year, row.capacity_mw, row.published_at == clock.now) for row in rows.itertuples()]

    server.handlers["entsoe"] = handler
    assert held_on(1) == [(2026, 7000, False)]
    published[2027] = 8000
    assert held_on(2)[1] == (2027, 8000, False)
    published[2027] = 8400
    assert held_on(3)[1] == (2027, 8000, False)
    assert held_on(9)[1] == (2027, 8400, True)
