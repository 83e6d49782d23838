"""The forms that price a day again. A scenario that is priced is in test_browser.py."""

import re
import subprocess

import numpy as np
import pytest

from pipeline.dashboard import command_runner
from pipeline.dashboard.app import create_app
from tests.dashboard.test_dashboard import words_of
from tests.support.commands import TUESDAY, query


@pytest.fixture
def post(desk_store):
    client = create_app(desk_store).test_client()
    form = client.get("/scenario")
    assert form.headers["X-Frame-Options"] == "DENY"
    own_token = re.search(r'name="token" value="([^"]+)"', form.text)[1]

    def send(changes, token=own_token, **headers):
        return client.post("/scenario", data={"changes": changes, "token": token}, headers=headers)

    return send


def test_another_site_cannot_start_a_scenario(post, desk_store, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: pytest.fail("a scenario was started"))
    refused = [post("gas=+1%", token=""), post("gas=+1%", token="é"), post("gas=+1%", Origin="http://localhost:1")]
    assert [reply.status_code for reply in refused] == [403] * 3
    assert 'id="effect"' not in create_app(desk_store).test_client().get("/scenario?changes=gas=%2B1%25").text


@pytest.mark.parametrize(
    "changes, cause",
    [
        ("gas=+1%\n</textarea>", "line 2: &#39;&lt;/textarea&gt;&#39;: write a change as"),
        ("# nothing", "holds no change"),
        ("g\0s=+1%", "not text"),
        ("XX.nuclear=-1GW", "there is no zone"),
    ],
)
def test_a_wrong_change_is_explained(post, changes, cause):
    reply = post(changes)
    assert reply.status_code == 400 and cause in reply.text and reply.text.count("</textarea>") == 1


def test_one_scenario_runs_at_a_time_and_is_stopped_at_the_limit(post, monkeypatch):
    meanwhile, run = [], subprocess.run

    def run_with_a_second_request(*arguments, **options):
        meanwhile.append(post("gas=+2%").status_code)
        return run(*arguments, **options)

    monkeypatch.setattr(subprocess, "run", run_with_a_second_request)
    monkeypatch.setattr(command_runner, "TIME_LIMIT_S", 0)
    assert all("was stopped after 0 s" in post("gas=+1%").text for _ in range(2))
    assert meanwhile == [429, 429]


def test_moves_a_review_and_sensitivities_are_made_on_request_and_then_shown(forecast_home, commands_in_process):
    app = create_app(forecast_home)
    client, form = app.test_client(), {"token": app.extensions["commands"].token, "day": TUESDAY, "zone": "NL"}
    shown = {}
    for path in ("/moves", "/review", "/scenario?sensitivities"):
        address = f"{path.partition('?')[0]}?day={TUESDAY}&zone=nl"
        assert "<table" not in client.get(address).text and "<table" in client.post(path, data=form).text
        shown[path] = words_of(client.get(address).text)
    assert len(commands_in_process) == 3 and "BE +0.4 GW +" in shown["/scenario?sensitivities"]
    blocks = "SELECT baseload_eur_mwh, peak_eur_mwh, observed_baseload_eur_mwh, observed_peak_eur_mwh FROM daily_prices"
    blocks += " WHERE zone = 'NL' AND model = 'final' AND delivery_day <= ? ORDER BY delivery_day"
    (eve, _), (final, auction) = np.reshape(query(forecast_home, blocks, TUESDAY), (2, 2, 2))
    assert "change {:+.2f} {:+.2f}".format(*final - eve) in shown["/moves"]
    assert "error {:+.2f} {:+.2f}".format(*auction - final) in shown["/review"]
    assert "# Day-ahead power, Tuesday 26 March 2024" in shown["/moves"] and "The worst period" in shown["/review"]
