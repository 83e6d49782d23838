import logging
import shutil
from datetime import timedelta

import pytest
from pydantic import SecretStr

from pipeline.store.failures import failures_since
from pipeline.store.home import Home
from pipeline.workflows.alarm import deliver_alerts, raise_alarm, report_damage, send_heartbeat, waiting_alerts
from tests.support.commands import MONDAY, SUNDAY, TUESDAY, add_setting, revise, set_clock
from tests.support.listener import listening


@pytest.fixture
def hook():
    with listening() as listener:
        yield listener


@pytest.fixture
def home(tmp_path, hook):
    home = Home.open(tmp_path)
    home.settings_file.write_text(f'[operations]\nwebhook_url = "{hook.url}"\nheartbeat_url = "{hook.url}"\n')
    return home


@pytest.mark.parametrize("mistake", ["catchup_days = 3", "days_ahead = 'seven'", "[market"])
def test_it_rings_whatever_else_is_wrong_with_the_settings(home, hook, hullcast, mistake):
    add_setting(home, mistake)
    assert hullcast(home, "serve")[0] == 2
    [text] = hook.texts
    assert "starting the scheduler failed" in text and "hullcast.toml" in text
    status, printed, _ = hullcast(home, "status")
    assert status == 2 and "starting the scheduler" in printed


def test_an_alert_waits_for_a_misspelt_address_unless_the_service_remembers_it(home, hook):
    right = home.settings_file.read_text()
    home.settings_file.write_text(right.replace("webhook_url", "webhok_url") + '# webhook_url = "http://127.0.0.1:1"')
    raise_alarm(home, "the first", "one")
    assert hook.texts == []
    deliver_alerts(home, SecretStr(hook.url))
    raise_alarm(home, "the second", "two")
    assert len(hook.texts) == 1
    home.settings_file.write_text(right)
    deliver_alerts(home)
    assert [text.split(" failed")[0] for text in hook.texts] == ["Hullcast: the first", "Hullcast: the second"]


@pytest.mark.parametrize("status", [503, 404, 302])
def test_an_alert_is_kept_until_it_is_taken_and_the_address_stays_secret(home, hook, caplog, status):
    caplog.set_level(logging.DEBUG)
    hook.status = status
    raise_alarm(home, "the run", "no wind")
    send_heartbeat(home)
    assert len(waiting_alerts(home)) == 1 and f"HTTP {status}" in caplog.text
    written = [path.read_text() for path in home.root.rglob("*") if path.is_file() and path != home.settings_file]
    assert "s3cret" not in "".join([caplog.text, *written])
    hook.status = 200
    for _ in range(2):
        deliver_alerts(home)
    [text] = hook.texts
    assert "no wind" in text and hook.pings == 1


def test_an_alert_that_cannot_be_kept_is_still_posted(home, hook):
    for folder in (home.alerts, home.failures):
        folder.write_text("a file where the folder should be")
    raise_alarm(home, "the run", "No space left on device")
    assert hook.texts == ["Hullcast: the run failed. No space left on device"]


def test_each_failure_is_recorded_and_each_incident_posted_once(home, hook, monkeypatch, hullcast):
    for clock, cause in (("08:00", "a"), ("09:00", "a"), ("10:00", "a"), ("10:05", "b"), ("11:30", "a")):
        now = set_clock(monkeypatch, MONDAY, clock)
        raise_alarm(home, "the run", cause)
    assert [text.split("failed. ")[1] for text in hook.texts] == [
        f"{cause} (2024-03-24 {clock} CET)" for cause, clock in (("a", "08:00"), ("b", "10:05"), ("a", "11:30"))
    ]
    with next(home.failures.iterdir()).open("a") as file:
        file.write('\n{"at": "2024-03')
    raise_alarm(home, "the run", "a")
    assert len(failures_since(home, now - timedelta(1))) == 6
    assert "2024-03-24 11:30 the run (5 times): a" in hullcast(home, "status")[1]


def test_old_damage_does_not_crowd_new_damage_out_of_an_alert(home, hook):
    for line in ("a" * 2000, "the new one", "the new one"):
        home.report_damage(line)
        report_damage(home)
    assert len(hook.texts) == 2 and "failed. the new one" in hook.texts[1]


def test_without_a_webhook_nothing_piles_up(home):
    home.settings_file.unlink()
    raise_alarm(home, "the run", "no wind")
    assert waiting_alerts(home) == []


def test_status_shows_refused_attempts_and_strict_fails_on_a_poor_day(forecast_home, hullcast):
    assert hullcast(forecast_home, "forecast", "2024-06-01")[0] == 2
    assert hullcast(forecast_home, "backfill", "2024-06-02", "2024-06-02")[0] == 1
    printed = hullcast(forecast_home, "status")[1]
    assert "the forecast for 2024-06-01: " in printed and "the backfill of 2024-06-02: " in printed
    assert hullcast(forecast_home, "backfill", TUESDAY, TUESDAY, "--strict")[0] == 0
    revise(forecast_home, "load_forecast", TUESDAY, "load_mw", 0.25)
    assert [hullcast(forecast_home, "backfill", TUESDAY, TUESDAY, *flag)[0] for flag in ([], ["--strict"])] == [0, 1]


def test_old_damage_to_the_inputs_is_shown_and_posted_but_stops_no_morning(forecast_home, hook, monkeypatch, hullcast):
    home = forecast_home
    add_setting(home, f'operations.webhook_url = "{hook.url}"\noperations.heartbeat_url = "{hook.url}"')
    set_clock(monkeypatch, MONDAY, "09:00")
    for dataset, column in [("net_position", "export_mw"), *[("prices", "price_eur_mwh")] * 3]:
        revise(home, dataset, MONDAY, column, 1.0)
    (home.inputs / "00000002/batch.json").write_text("")
    (cut := home.inputs / "00000003/prices.parquet").write_bytes(cut.read_bytes()[:-100])
    shutil.rmtree(home.inputs / "00000005")
    set_clock(monkeypatch, SUNDAY, "11:00")
    assert hullcast(home, "forecast")[0] == 0 and hook.pings == 1
    for text in (hullcast(home, "status")[1].partition("Failed in")[0], *hook.texts):
        assert "00000002/batch.json: this" in text and f"{cut}: this" in text
        assert "00000005: this stored input is missing" in text
    assert len(hook.texts) == 1

    revise(home, "prices", MONDAY, "price_eur_mwh", 1.0)
    assert not (home.inputs / "00000005").exists()
    (home.inputs / "00000005").mkdir()
    assert "00000005" not in hullcast(home, "status")[1].partition("Failed in")[0]


def test_status_does_not_count_a_truncated_file_as_held(small_home, hullcast):
    (cut := small_home.inputs / "00000001/load_actual.parquet").write_bytes(cut.read_bytes()[:-100])
    held, _, damaged = hullcast(small_home, "status")[1].partition("Damaged or missing:")
    held = held.partition("The forecast for")[0]
    assert "load_actual" not in held and "load_forecast" in held and str(cut) in damaged
