"""Retries, limits and secrets, against a server that misbehaves."""

import gzip
import json
import traceback

import pytest
from pydantic import SecretStr

from pipeline.common.errors import InputError
from pipeline.ingest.clients.http import Service
from pipeline.ingest.clients.keys import Key
from pipeline.ingest.clients.pace import FeedError, Pace
from pipeline.settings import load_settings
from tests.ingest.fetching.server import Reply


@pytest.fixture
def connect(home, server):
    server.handlers["jao"] = lambda request: b'{"fine": true}'

    def connect(limit_s=None, key=None):
        service = Service("jao", home, load_settings(home).feeds, Pace(limit_s), key)
        return lambda queue="": service.get("item", {"a": 1}, json.loads, queue)

    return connect


@pytest.mark.parametrize(
    "failure",
    [
        Reply(status=500),
        Reply(status=503),
        Reply(b'{"fine": false}', fault="truncated"),
        Reply(b'{"fine": fa'),
        Reply(b"<html>maintenance</html>"),
        Reply(b"not gzip", headers={"Content-Encoding": "gzip"}),
        Reply(fault="drop"),
        Reply(fault="hang"),
    ],
)
def test_a_passing_failure_is_retried(connect, server, configure, failure):
    configure(feeds__timeout_s=0.5)
    server.cue("item", failure)
    assert connect()() == {"fine": True}
    assert not server.unplayed


def test_a_reply_that_never_ends_is_cut_off(connect, server, configure, monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(Pace, "clock_s", lambda _: 20.0 * next(ticks))
    configure(feeds__attempts=1)
    server.cue("item", Reply(fault="endless"))
    with pytest.raises(FeedError, match="does not end"):
        connect()()


@pytest.mark.parametrize(
    ("headers", "wait_s"),
    [({"Retry-After": "17"}, 17), ({"Retry-After": "Tue, 14 Apr 2026 09:01:30 GMT"}, 90), ({"Retry-After": "?"}, 60)],
)
def test_retry_after_is_honoured(connect, server, clock, headers, wait_s):
    server.cue("item", Reply(status=429, headers=headers))
    assert connect()() == {"fine": True}
    assert clock.waits_s == [wait_s]


def test_a_pause_beyond_the_deadline_is_not_waited_for(connect, server, clock):
    server.cue("item", Reply(status=429, headers={"Retry-After": "600"}))
    get = connect(limit_s=100)
    for _ in range(2):
        with pytest.raises(FeedError, match="pause of 600 s"):
            get()
    assert len(server.requests) == 1 and clock.waits_s == []


def test_retries_back_off_and_a_service_that_stays_down_is_left_alone(connect, server, clock):
    server.handlers["jao"] = lambda request: Reply(status=503)
    get = connect()
    for _ in range(6):
        with pytest.raises(FeedError, match="HTTP 503"):
            get()
    assert clock.waits_s[:3] == [2, 4, 8]
    assert len(server.requests) == 3 * 4


def test_a_refusal_is_not_retried(connect, server):
    server.cue("item", Reply(b'{"title": "Invalid date range"}', 400))
    with pytest.raises(FeedError, match=r"HTTP 400.*Invalid date range"):
        connect()()
    assert len(server.requests) == 1


def test_requests_are_spaced_within_each_queue(connect, clock, configure):
    configure(feeds__jao__requests_per_minute=2)
    get = connect()
    for queue in ("a", "b", "a", "a"):
        get(queue)
    assert clock.waits_s == [30, 30]


@pytest.mark.parametrize("place", [{"header": "SECURITY_TOKEN"}, {"parameter": "apikey"}])
def test_a_key_reaches_the_service_and_nothing_else(connect, server, home, place):
    secret = "hush-" + "1234"
    get = connect(key=Key(SecretStr(secret), **place))
    server.cue("item", Reply(json.dumps({"echo": secret}).encode()), Reply(f"bad {secret}".encode(), 400))
    server.cue("item", Reply(status=302, headers={"Location": f"{server.url}/elsewhere"}), *[Reply(fault="drop")] * 4)
    assert get() == {"echo": "[key]"}
    for _ in range(3):
        with pytest.raises(FeedError) as failure:
            get()
        assert secret not in "".join(traceback.format_exception(failure.value))
    first = server.requests[0]
    assert (first.headers.get("SECURITY_TOKEN") or first.query["apikey"]) == secret
    assert ("parameter" in place) == (secret in first.target)
    assert not server.asked("elsewhere")
    (raw,) = home.downloads.glob("*/*.gz")
    assert secret.encode() not in gzip.decompress(raw.read_bytes()) + raw.with_suffix(".json").read_bytes()


def test_the_key_comes_from_either_variable_and_is_never_shown(home, configure, monkeypatch):
    assert load_settings(home).feeds.entsoe_secret() is None
    monkeypatch.setenv("ENTSOE_API_KEY", "common\n")
    assert load_settings(home).feeds.entsoe_secret().get_secret_value() == "common"
    configure(feeds__entsoe_key="ours-123")
    settings = load_settings(home)
    assert settings.feeds.entsoe_secret().get_secret_value() == "ours-123"
    assert "ours-123" not in repr(settings) + settings.model_dump_json()


def test_an_address_with_a_key_in_it_is_refused_without_repeating_it(home, server, configure):
    configure(feeds__entsoe__url=f"{server.url}/api?securityToken=hush")
    with pytest.raises(InputError, match=r"feeds\.entsoe\.url") as failure:
        load_settings(home)
    assert "hush" not in str(failure.value)
