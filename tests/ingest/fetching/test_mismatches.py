"""Ways in which the services are reported to differ from their descriptions, and the sources that make up for them."""

import json
from datetime import date, timedelta

import pandas as pd
import pytest

from pipeline.common.market_time import day_start
from pipeline.common.working_days import early_is_stale
from pipeline.known.gate import Known
from pipeline.known.inputs import read_inputs
from pipeline.settings import load_settings
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching import replies
from tests.ingest.fetching.conftest import keep_zones
from tests.ingest.fetching.mornings import FORECASTS, fetch, of_the_day, relative_miss
from tests.ingest.fetching.server import Reply
from tests.ingest.fetching.world import KEY


@pytest.mark.parametrize(("day", "period"), [("2026-11-01", "_hour_"), ("2026-11-04", "_quarterhour_")])
def test_switzerland_is_asked_for_in_the_periods_that_it_trades(ask, server, day, period):
    ask("prices", "CH", day, only="SMARD")
    assert period in server.requests[0].path


def test_hours_that_smard_repeats_in_four_quarters_are_asked_of_the_next_source(ask, server, world):
    start_ms = 1000 * int(day_start(date(2026, 4, 13)).timestamp())
    server.cue("smard", json.dumps({"series": [[start_ms + 900_000 * at, at // 4] for at in range(96)]}).encode())
    assert list(ask("prices", "FR", "2026-04-13").rows) == ["Energy-Charts"]


def test_exaa_is_stale_after_weekends_and_its_holidays():
    days = pd.date_range("2026-04-02", "2026-04-09").append(pd.date_range("2026-05-14", "2026-05-16"))
    assert days[early_is_stale(days)].strftime("%m-%d").tolist() == ["04-04", "04-05", "04-06", "04-07", "05-15"]


def test_a_type_that_ned_refuses_costs_only_its_own_series(home, world, keyed, configure):
    keep_zones(home, "NL")
    configure(feeds__ned_key=KEY, feeds__ned_offshore_types="17", feeds__open_meteo__enabled="false")
    assert "its wind_offshore could not be had: HTTP 400" in fetch(home, world.day, "renewable_forecast").warnings[0]
    assert set(of_the_day(home, "renewable_forecast", world.day)["NL"]) == {("solar", "tso"), ("wind_onshore", "tso")}


def test_a_day_in_zloty_is_named_and_the_others_are_kept(home, server, keyed, configure):
    keep_zones(home, "BE", "PL")
    configure(feeds__smard__enabled="false", feeds__energy_charts__enabled="false")
    days = [replies.price_series("PL", day_start(date(2026, 4, it)), 15, list(range(it, it + 96))) for it in (13, 14)]
    server.handlers["entsoe"] = lambda request: replies.acknowledgement()
    server.cue("10YPL", replies.document("A44", days[0], days[1].replace("EUR", "PLN")))
    warnings = fetch(home, date(2026, 4, 15), "prices").warnings
    assert "ENTSO-E: PL's prices are in PLN on 2026-04-14; left out" in warnings
    assert [of_the_day(home, "prices", date(2026, 4, it)).count().sum() for it in (13, 14)] == [24, 0]


def test_outages_arrive_though_the_withdrawn_ones_are_refused(home, server, world, keyed, belgium_only):
    refusal = Reply(replies.acknowledgement("Input parameter does not exist: DocStatus"), 400)
    server.handlers["entsoe"] = lambda request: refusal if "DocStatus" in request.query else world.entsoe(request)
    report = fetch(home, world.day, "outages")
    assert server.asked("A77") and not report.failed and "withdrawn outages" in report.warnings[0]


def test_the_running_gas_index_is_dated_and_gives_way_to_the_final_one(home, world, clock):
    today, column, seen = world.day - timedelta(2), "gas_day_ahead_eur_mwh", []
    for day, hour in ((today, 8), (today, 11), (world.day, 8)):
        clock.set(day, hour)
        assert fetch(home, day + timedelta(1), "fuel_prices").warnings == []
        seen.append(Snapshot(home).table("fuel_prices").set_index("date")[column].dropna())
    true = world.tables["fuel_prices"].set_index("date")["gas_eur_mwh"]
    assert [it.iloc[-1] - true[str(today)] for it in seen[:2]] == pytest.approx([0.06, 0.09], abs=1e-3)
    assert seen[1].index[-1].date() == today + timedelta(1)
    assert seen[2][str(today)] == pytest.approx(true[str(today)] - 1, abs=1e-3)
    assert Known(Snapshot(home), today + timedelta(1)).fuel_prices()[column].iloc[-1] == seen[1].iloc[-1]


def test_britains_prices_come_from_neso_in_euros(ask, world):
    rows = ask("early_prices", "GB", "2026-04-13", "2026-04-15").rows["NESO"].sort_values("time")
    assert rows["price_eur_mwh"].tolist() == pytest.approx(world.series["n2ex", "GB"].iloc[-72:].tolist())


@pytest.mark.parametrize(("zone", "title", "stored_mwh"), [("NO_2", "NVE", 20.29e6), ("CH", "SFOE", 3030e3)])
def test_a_reservoirs_level_belongs_to_the_week_that_it_ends(ask, world, zone, title, stored_mwh):
    rows = ask("reservoir", zone, "2026-03-25", "2026-04-05").rows[title].set_index("time")
    assert rows.loc[day_start(date(2026, 3, 23)), ["minutes", "stored_mwh"]].tolist() == [167 * 60, stored_mwh]


def test_a_keyless_morning_survives_forecasts_that_no_source_has(home, server, world, configure):
    """Germany's load for tomorrow is late, and France has no forecasts at all."""
    keep_zones(home, "DE_LU", "FR")
    configure(feeds__smard__enabled="false")

    def energy_charts(request):
        if request.query.get("production_type") == "load":
            request.query["end"] = day_start(world.day).isoformat()
        absent = request.path == "public_power_forecast" and request.query["country"] == "fr"
        return Reply(status=404) if absent else world.energy_charts(request)

    server.handlers["energy_charts"] = energy_charts
    report = fetch(home, world.day, *FORECASTS, "prices", "fuel_prices")
    assert not report.failed and "no source has FR's, so its actual values stand in" in " ".join(report.warnings)
    forecasts = read_inputs(Known(Snapshot(home), world.day), load_settings(home).market).forecasts
    assert forecasts.refusal is None
    for zone in ("DE_LU", "FR"):
        true_mw = world.series["load_forecast", zone].iloc[-240:]
        assert relative_miss(forecasts.mw["load", zone][-10:].ravel(), true_mw) < 0.03
