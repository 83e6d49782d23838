"""Today's outlook against a server that answers as Open-Meteo's ensemble and seasonal hosts do."""

import json
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pipeline.ingest.clients.pace import Pace
from pipeline.settings import load_settings
from pipeline.workflows.live_members import spliced
from pipeline.workflows.outlook import Outlook
from tests.ingest.fetching import weather_service
from tests.ingest.fetching.server import Reply, Server
from tests.support.commands import SUNDAY, set_clock

MEMBERS = 3


def ensemble_reply(request, wind_m_s):
    """The control run has no suffix, steps are six hours unless asked otherwise, and the run ends in nulls."""
    places = json.loads(weather_service.reply(request.query, False))
    step = 6 if "seasonal" in request.service and request.query.get("temporal_resolution") != "hourly" else 1
    for place in places:
        hourly, units = place["hourly"], place["hourly_units"]
        for name in request.query["hourly"].split(","):
            values = hourly[name][::step]
            for member in range(MEMBERS):
                field = f"{name}_member{member:02}" if member else name
                own = [wind_m_s + member / 10] * len(values) if name.startswith("wind") else values
                hourly[field], units[field] = own[:-5] + [None] * 5, units[name]
        hourly["time"] = hourly["time"][::step]
    return json.dumps(places).encode()


@pytest.fixture
def server(small_home, monkeypatch):
    set_clock(monkeypatch, SUNDAY, "12:20")
    monkeypatch.setattr("pipeline.ingest.sources.open_meteo.ensembles._LEAST_MEMBERS", MEMBERS)
    monkeypatch.setattr(Pace, "sleep", lambda *_: None)
    with closing(Server()) as server:
        server.handlers = {
            "open_meteo_archive": lambda request: weather_service.reply(request.query, True),
            "open_meteo_ensemble": lambda request: ensemble_reply(request, 11),
            "open_meteo_seasonal": lambda request: ensemble_reply(request, 3),
        }
        monkeypatch.setenv("HULLCAST_FEEDS__ENABLED", "true")
        for name in ("open_meteo", *server.handlers):
            monkeypatch.setenv(f"HULLCAST_FEEDS__{name.upper()}__URL", f"{server.url}/{name}")
        monkeypatch.setattr("pipeline.workflows.live_members.sites", lambda: ["BE", "NL"])
        yield server


def test_the_ensembles_follow_each_other_a_refusal_is_named_and_nothing_is_asked_twice(small_home, server):
    server.cue("open_meteo_ensemble?", Reply(b'{"error": true, "reason": "No data is available"}', 400))
    server.cue("open_meteo_seasonal?latitude=53.3", Reply(status=400))
    outlook = Outlook.of(small_home, load_settings(small_home))
    assert outlook.moment.live and outlook.members == "ecmwf_ec46, ecmwf_ifs025"
    assert "no members of ecmwf_ifs025 for BE: HTTP 400" in " ".join(outlook.warnings)
    assert "no members of ecmwf_ec46 for NL" in " ".join(outlook.warnings)

    asked = len(server.asked("temporal_resolution"))
    outlook = Outlook.of(small_home, load_settings(small_home))
    assert len(server.asked("temporal_resolution")) == asked + 2
    assert not any("members" in line for line in outlook.warnings)
    wind_mw = outlook.horizon.members_mw["wind", "BE"].mean(axis=-1)
    assert wind_mw[:, 1:12].min() > 3 * wind_mw[:, 13:44].max() and np.ptp(wind_mw[:, 5]) > 0
    solar_mw = pd.Series(outlook.horizon.members_mw["solar", "BE"][:, 13:44].mean(axis=(0, 1)))
    assert solar_mw.idxmax() in (12, 13, 14) and solar_mw[0] < 1


def test_a_member_takes_the_days_of_the_one_most_like_it():
    def members(days, *levels):
        return np.array(levels, float)[:, None, None] + np.zeros((days, 24))

    ours = {("wind", "BE"): members(3, 10, 30, 20), ("wind", "FR"): members(3, 1, 3, 2)}
    joined = spliced(ours, {("wind", "BE"): members(2, 33, 22, 11)})
    assert joined["wind", "BE"][:, :, 0].tolist() == [[11, 11, 10], [33, 33, 30], [22, 22, 20]]
    assert joined["wind", "FR"] is ours["wind", "FR"]
