"""Whole mornings against the generated world."""

import gzip
import json
from datetime import timedelta

import pandas as pd
import pytest

from pipeline.cli import main
from pipeline.common.market_time import cut_off, day_end, day_start
from pipeline.ingest.fetching.occasions import fetch_auction
from pipeline.ingest.sources.open_meteo.client import sites
from pipeline.ingest.vocabulary.zones import zone_of
from pipeline.known.gate import Known
from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.settings import load_settings
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.precedence import Vintage
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.conftest import keep_zones
from tests.ingest.fetching.mornings import FORECASTS, fetch, of_the_day
from tests.ingest.fetching.replies import acknowledgement
from tests.ingest.fetching.server import Reply
from tests.ingest.fetching.world import KEY

WRONG_KEY = "a-wrong-key-4567"


def everything_stored(home):
    files = [path for path in home.root.rglob("*") if path.is_file()]
    return b"".join(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes() for path in files)


def test_from_an_empty_home_to_a_scored_forecast_through_every_kind_of_failure(
    home, server, world, clock, configure, capsys, caplog
):
    keep_zones(home, "BE", "FR", "GB")
    configure(feeds__entsoe_key=WRONG_KEY, feeds__timeout_s=2, market__solver__gap=1e-3)
    server.cue("public_power_forecast", Reply(status=429, headers={"Retry-After": "45"}))
    server.cue("finalComputation", Reply(status=503), Reply(b'{"data": [' * 50, fault="truncated"))
    server.cue("smard/4996", *[Reply(status=503)] * 4)
    server.cue("yahoo", Reply(fault="hang"))
    server.cue("open_meteo", Reply(status=429))

    assert main(["--home", str(home.root), "forecast", "tomorrow"]) == 0

    printed = capsys.readouterr()
    assert not server.unplayed
    assert "ENTSO-E: HTTP 401, the key was refused" in caplog.text
    assert "SMARD: HTTP 503, after 4 attempts (prices BE)" in caplog.text
    assert "from the weather" in printed.err
    assert WRONG_KEY not in printed.out + printed.err + caplog.text
    assert WRONG_KEY.encode() not in everything_stored(home)
    assert Known(Snapshot(home), world.day).flow_based_domain()["time"].nunique() == 24
    query = "SELECT count(*), count(error_eur_mwh), avg(abs(error_eur_mwh)) FROM price_comparison WHERE model = 'chp'"
    with read_database(home) as database:
        assert database.execute(query).fetchone() == (2 * 96, 0, None)

    clock.set(world.day - timedelta(1), 12, 30)
    assert "still incomplete" in fetch_auction(home, load_settings(home), world.day).warnings[-1]
    clock.set(world.day - timedelta(1), 13, 30)
    configure(feeds__entsoe_key=KEY)
    assert fetch_auction(home, load_settings(home), world.day).warnings == []
    publish(home)

    with read_database(home) as database:
        forecasts, scored, error = database.execute(query).fetchone()
    assert forecasts == scored == 2 * 96
    assert error < 40
    assert of_the_day(home, "prices", world.day, 15)["FR"].tolist() == world.series["prices", "FR"].iloc[-96:].tolist()
    assert KEY.encode() not in everything_stored(home)


def test_without_a_key_a_full_history_fits_the_rate_limits(home, server, world, clock, configure):
    configure(feeds__history_days=400, feeds__smard__enabled="false", feeds__open_meteo__enabled="false")
    server.handlers["energy_charts"] = lambda request: Reply(status=404)
    server.handlers["jao"] = lambda request: Reply(status=403)

    fetch(home, world.day)

    by_path = pd.Series([request.path for request in server.asked("energy_charts")]).value_counts()
    per_minute = load_settings(home).feeds.energy_charts.requests_per_minute
    assert by_path["public_power_forecast"] == 6 + 15
    assert by_path.max() / per_minute <= 11
    assert sum(clock.waits_s) >= 30 * (by_path - 1).sum()


def test_with_a_key_every_input_arrives_and_the_weather_reproduces_the_tso(home, server, world, keyed, belgium_only):
    server.handlers["elia"] = lambda request: b"[]"
    report = fetch(home, world.day)

    assert report.warnings == []
    assert not server.asked("smard") and not server.asked("energy_charts")
    known = Known(Snapshot(home), world.day)
    assert (
        known.series("net_position", 1)["BE"].dropna().tolist() == world.series["net_position", "BE"][-48:-24].tolist()
    )
    assert known.series("core_net_position", 35)["ALBE"].count() == 35 * 24 - 1
    assert not server.asked("A11")
    assert known.series("allocation_constraint", 0).mean().to_dict() == {("PL", "export"): 1500, ("PL", "import"): 500}
    assert known.series("long_term_allocation", 0)["FR", "BE"].eq(400).all()
    assert known.series("transfer_capacity", 0).mean().to_dict() == {("DE_LU", "DK_1"): 2100, ("DK_1", "DE_LU"): 2200}
    assert known.sources()["prices"] == ["fetch ENTSO-E"] and known.sources()["flow_based"] == ["fetch JAO"]
    assert known.outages()["available_mw"].eq(0).all() and len(known.outages())
    truth = world.tables["fuel_prices"].set_index("date").loc["2026-04-13"]
    fuels = Snapshot(home).table("fuel_prices").iloc[-3]
    assert fuels["date"] == pd.Timestamp("2026-04-13")
    assert (fuels["gas_eur_mwh"], fuels["co2_eur_t"]) == (truth["gas_eur_mwh"], truth["co2_eur_t"])
    assert fuels["gas_day_ahead_eur_mwh"] == pytest.approx(truth["gas_eur_mwh"] - 1)
    made = of_the_day(home, "renewable_forecast", world.day)
    assert set(made.columns) == {("BE", name, "weather") for name in ("solar", "wind_onshore", "wind_offshore")}
    for (zone, technology, _), power_mw in made.items():
        published = world.series["renewable_forecast", zone, technology]
        # The generated TSO forecast has an error of its own, about 5 %, that no weather explains.
        assert (power_mw - published).abs().mean() < 0.1 * published.max()


def test_a_rerun_asks_only_for_what_is_open_and_the_next_day_only_for_new_days(
    home, server, world, clock, keyed, belgium_only
):
    datasets = (*FORECASTS, "prices", "installed_capacity", "flow_based", "outages", "fuel_prices")
    clock.set(world.day - timedelta(2), 11)
    fetch(home, world.day - timedelta(1), *datasets)
    batches, server.requests = Snapshot(home).last_batch, []

    assert fetch(home, world.day - timedelta(1), *datasets).loaded == []
    assert server.requests == [] and Snapshot(home).last_batch == batches

    clock.set(world.day - timedelta(1), 11)
    fetch(home, world.day, *datasets)
    (prices,) = server.asked("A44")
    assert (prices.query["periodStart"], prices.query["periodEnd"]) == ("202604132200", "202604142200")
    assert not server.asked("A68")


def test_a_late_load_forecast_is_asked_for_again_at_once(home, server, world, clock, keyed, belgium_only):
    server.cue("A65", acknowledgement())
    server.cue("energy_charts", Reply(status=404))
    assert "load_forecast: BE still incomplete on 15 days" in fetch(home, world.day, "load_forecast").warnings[0]
    clock.set(world.day - timedelta(1), 11, 5)
    assert fetch(home, world.day, "load_forecast").warnings == []
    assert of_the_day(home, "load_forecast", world.day)["BE", "tso"].notna().all()


def test_the_tso_and_the_user_come_before_the_weather(home, server, world, clock, keyed, belgium_only):
    hours = pd.date_range(day_start(world.day), periods=24, freq="h")
    own = pd.DataFrame({"time": hours, "minutes": 60, "zone": "BE", "technology": "wind_total", "power_mw": 900.0})
    add_batch(home, {"renewable_forecast": own.assign(origin="own")}, "test")
    clock.set(world.day - timedelta(1), 10, 45)
    fetch(home, world.day, *FORECASTS)
    assert list(of_the_day(home, "renewable_forecast", world.day)) == [
        ("BE", "solar", "weather"),
        ("BE", "wind_total", "own"),
    ]

    clock.set(world.day - timedelta(1), 19)
    server.requests = []
    fetch(home, world.day, *FORECASTS)
    assert ("BE", "solar", "tso") in of_the_day(home, "renewable_forecast", world.day)
    assert not server.asked("open_meteo")


def test_the_weather_is_fitted_to_the_tsos_series_else_to_actual_output(home, server, world, belgium_only):
    server.handlers = {"open_meteo": world.open_meteo}
    output = world.tables["generation"].query("zone == 'BE'")
    past = output[output["time"] < day_start(world.day - timedelta(1))]
    solar = past.query("technology == 'solar'")
    add_batch(home, {"renewable_forecast": solar.assign(power_mw=solar["power_mw"] / 2)}, "test")
    fetch(home, world.day, *FORECASTS)
    add_batch(home, {"generation": past}, "test")
    fetch(home, world.day, *FORECASTS)

    made = of_the_day(home, "renewable_forecast", world.day)
    for technology, share in (("solar", 0.5), ("wind_onshore", 1)):
        expected = share * world.series["generation", "BE", technology]
        assert (made["BE", technology, "weather"] - expected).abs().mean() < 0.04 * expected.max()


def test_a_morning_fetches_actual_load_only_where_a_forecast_is_mended_by_it(home, server, world, keyed):
    keep_zones(home, "BE", "NL")
    fetch(home, world.day, "load_actual")
    held = of_the_day(home, "load_actual", world.day - timedelta(2))
    assert list(held) == ["NL"] and held["NL"].notna().all()


def test_later_revisions_leave_what_was_known_and_the_raw_downloads_alone(
    home, server, world, clock, keyed, belgium_only
):
    fetch(home, world.day, *FORECASTS)
    morning = Snapshot(home)
    before = of_the_day(home, "renewable_forecast", world.day)
    records = {path: path.read_bytes() for path in home.downloads.glob("*/*")}

    clock.set(world.day - timedelta(1), 19)
    fetch(home, world.day, *FORECASTS)

    assert not of_the_day(home, "renewable_forecast", world.day).equals(before)
    span = "renewable_forecast", day_start(world.day), day_end(world.day), 60
    assert Snapshot(home, through=morning.last_batch).series(*span).equals(before)
    assert Snapshot(home).series(*span, Vintage(cut_off(world.day), replay=True)).equals(before)
    assert all(path.read_bytes() == content for path, content in records.items())
    described = [json.loads(content) for path, content in records.items() if path.suffix == ".json"]
    assert {record["fetched_at"] for record in described} == {"2026-04-14T09:00:00+00:00"}
    assert len(described) * 2 == len(records)


def test_a_fuel_price_of_the_users_is_not_replaced(home, world, belgium_only):
    own = pd.DataFrame({"date": [pd.Timestamp("2026-04-10")], "gas_eur_mwh": [77.0]})
    add_batch(home, {"fuel_prices": own}, "test")
    fetch(home, world.day, "fuel_prices")
    row = Snapshot(home).table("fuel_prices").set_index("date").loc["2026-04-10"]
    assert row["gas_eur_mwh"] == 77 and row["co2_eur_t"] > 0


def test_a_deadline_cuts_the_queue_but_leaves_time_for_the_weather(home, server, world, clock, belgium_only):
    clock.set(world.day - timedelta(1), 10, 45)
    report = fetch(home, world.day, *FORECASTS, "generation", deadline=clock.now + timedelta(seconds=50))
    assert any("the time for fetching ran out" in warning for warning in report.warnings)
    assert len(server.asked("public_power_forecast")) < 4
    assert len(of_the_day(home, "renewable_forecast", world.day).columns) == 3


def test_with_no_network_it_gives_up_at_once(home, server, world, clock, keyed):
    server.close()
    report = fetch(home, world.day)
    assert report.failed and report.loaded == []
    assert any(warning.startswith("ENTSO-E: no connection") for warning in report.warnings)
    assert len(report.warnings) < 20
    assert max(clock.waits_s) < 1


def test_switched_off_nothing_is_fetched(home, server, world, configure):
    configure(feeds__enabled="false")
    assert fetch(home, world.day).warnings == fetch_auction(home, load_settings(home), world.day).warnings == []
    assert server.requests == []


def test_with_a_key_every_zone_is_asked_for_within_the_time_limit(home, server, world, keyed, clock, configure):
    configure(
        feeds__history_days=120,
        feeds__open_meteo__enabled="false",
        feeds__energy_charts__enabled="false",
        feeds__smard__enabled="false",
    )
    server.handlers["entsoe"] = lambda request: acknowledgement()
    fetch(home, world.day, "prices", *FORECASTS)

    market, asked = load_settings(home).market, server.asked("entsoe")
    priced = [zone_of(request.query["in_Domain"]) for request in asked if request.query["documentType"] == "A44"]
    assert (
        list(dict.fromkeys(priced)) == [zone for zone in market.all_zones if zone != "GB"]
        and len(market.all_zones) == 40
    )
    assert len(asked) / load_settings(home).feeds.entsoe.requests_per_minute < 3
    assert sites().keys() >= market.all_zones.keys() - {"GB"}


@pytest.mark.parametrize(("hour", "outer"), [(8, ["FI", "IT-Sicily"]), (11, [])])
def test_without_a_key_the_outer_zones_come_last_and_not_near_the_auction(home, server, world, clock, hour, outer):
    keep_zones(home, "BE", "ES", "FI", "IT_SICI")
    server.handlers["smard"] = lambda request: Reply(status=404)
    clock.set(world.day - timedelta(1), hour)
    report = fetch(home, world.day, "prices")
    assert [request.query["bzn"] for request in server.asked("energy_charts")] == ["BE", "ES", *outer]
    assert report.failures == []
