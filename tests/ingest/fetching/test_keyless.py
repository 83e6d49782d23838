"""Energy-Charts, SMARD and the weather fit, on invented replies."""

import json

import numpy as np
import pandas as pd
import pytest

from pipeline.ingest.sources.open_meteo.client import Weather, sites
from pipeline.ingest.weather.power_curves import fitted_forecast
from pipeline.settings import Settings
from tests.ingest.fetching.server import Reply

MONDAY_S = 1775426400  # 2026-04-06 in Brussels
QUARTERS_S = [MONDAY_S + 900 * number for number in range(3)]


def reply(**fields):
    return json.dumps({"unix_seconds": QUARTERS_S, **fields}).encode()


def named(**series):
    return [{"name": name.replace("_", " "), "data": data} for name, data in series.items()]


def test_public_power_is_never_summed_across_load_and_shares(ask, server):
    types = named(
        Hydro_pumped_storage_consumption=[-40, 0, None],
        Waste=[1, 2, 3],
        Others=[10, 10, 10],
        Load=[900] * 3,
        Renewable_share_of_load=[20] * 3,
    )
    server.cue("public_power?country=de", reply(production_types=types))
    rows = ask("generation", "DE_LU", "2026-04-06").rows["Energy-Charts"]
    assert rows.groupby("technology")["power_mw"].agg(list).to_dict() == {
        "other": [11, 12, 13],
        "pumped_storage_consumption": [40, 0],
    }


def test_trade_and_flows_turn_from_imported_gw_into_exported_mw(ask, server):
    countries = named(
        Belgium=[1, -2, None], Spain=[0.5] * 3, Switzerland=[-3] * 3, United_Kingdom=[-1] * 3, sum=[9] * 3
    )
    server.handlers["energy_charts"] = lambda request: reply(countries=countries)
    assert ask("net_position", "FR", "2026-04-06").rows["Energy-Charts"]["export_mw"].tolist() == [-1500, 1500]
    assert ask("physical_flow", "FR GB", "2026-04-06").rows["Energy-Charts"]["flow_mw"].tolist() == [1000] * 3
    assert [request.path for request in server.requests] == ["cbet", "cbpf"]


def test_installed_power_at_a_years_end_opens_the_next_with_solar_once_and_no_plans(ask, server):
    types = named(Solar_DC=[90, 100], Solar_AC=[80, 88], Fossil_gas=[30, None], Solar_planned=[1, 200])
    server.cue("installed_power", json.dumps({"time": ["2025", "2030"], "production_types": types}).encode())
    rows = ask("installed_capacity", "DE_LU", "2026-04-06").rows["Energy-Charts"]
    assert rows[["year", "technology", "capacity_mw"]].to_numpy().tolist() == [
        [2026, "gas", 30000],
        [2026, "solar", 80000],
    ]


def test_smard_turns_energy_into_power_and_what_it_lacks_comes_from_energy_charts(ask, server):
    pairs = [[(MONDAY_S + 900 * number) * 1000, 12000 if number < 96 else None] for number in range(672)]
    server.cue(f"smard/411/DE/411_DE_quarterhour_{MONDAY_S}000.json", json.dumps({"series": pairs}).encode())
    server.handlers["energy_charts"] = lambda request: Reply(status=404)
    outcome = ask("load_forecast", "DE_LU", "2026-04-06", "2026-04-07")
    assert outcome.rows["SMARD"]["load_mw"].tolist() == [48000] * 96
    query = server.asked("energy_charts")[0].query
    assert (query["start"], query["end"], query["forecast_type"]) == (
        "2026-04-06T22:00Z",
        "2026-04-07T21:59Z",
        "day-ahead",
    )


def test_neighbours_forecasts_are_fetched_without_a_key_only_on_request(ask, server, configure):
    ask("load_forecast", "PL", "2026-04-06")
    assert server.requests == []
    configure(feeds__keyless_neighbour_forecasts="true")
    ask("load_forecast", "PL", "2026-04-06")
    assert server.requests[0].query["country"] == "pl"


@pytest.mark.parametrize(
    "body", [b"[]", b"null", b'{"unix_seconds": [1, 2], "price": [3]}', reply(price=[1] * 3, unit="GBP / MWh")]
)
def test_a_reply_of_another_shape_is_a_warning(ask, server, body):
    server.handlers["energy_charts"] = lambda request: body
    outcome = ask("prices", "ES", "2026-04-06")
    assert outcome.rows == {} and "the reply: it " in outcome.troubles[0][1]


@pytest.fixture
def windy():
    hours = pd.date_range("2026-03-01", periods=31 * 24 + 1, freq="h", tz="UTC")
    phase = np.arange(len(hours))
    speed = pd.DataFrame({0: 8 + 5 * np.sin(phase / 17), 1: 8 + 5 * np.sin(phase / 7)}, hours)
    midway = speed[0].rolling(2).mean().shift(-1)
    power_mw = 1000 * ((midway - 3) / 9).clip(0, 1) ** 2
    quarters = pd.date_range("2026-03-31", periods=96, freq="15min", tz="UTC")
    return Weather(speed, speed.iloc[:, :0], speed * 0, speed * 0), power_mw, quarters


def test_the_fit_finds_the_site_that_matters(windy):
    weather, power_mw, quarters = windy
    fit = fitted_forecast(weather, "wind_onshore", power_mw[:"2026-03-30"], quarters)
    assert (fit.power_mw.resample("h").mean() - power_mw).abs().mean() < 50
    assert fit.explained_share > 0.95


def test_no_forecast_is_made_from_a_thin_history_or_weather_with_gaps(windy):
    weather, power_mw, quarters = windy
    assert fitted_forecast(weather, "wind_onshore", power_mw["2026-03-27":"2026-03-30"], quarters) is None
    weather.land_wind_m_s.iloc[-5, 0] = np.nan
    assert fitted_forecast(weather, "wind_onshore", power_mw[:"2026-03-30"], quarters) is None


def test_every_zone_that_publishes_has_weather_sites():
    market = Settings().market
    assert {*market.zones, *market.neighbours} - set(sites()) == {"GB"}
