"""`hullcast doctor`."""

import gzip
import re
from collections import Counter

from pipeline.cli import main
from tests.ingest.fetching.replies import acknowledgement
from tests.ingest.fetching.server import Reply
from tests.ingest.fetching.world import KEY, SERVICES

ASKED = set(SERVICES) - {"ecb", "open_meteo_ensemble", "open_meteo_seasonal"}


def doctor(home, capsys, *arguments):
    status = main(["--home", str(home.root), "doctor", *arguments])
    table = capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]
    return status, dict(re.sub(" +", " ", line).split(" ", 1) for line in table)


def test_each_service_gets_one_request_and_nothing_is_stored(home, server, world, keyed, configure, capsys):
    configure(feeds__ned_key=KEY, feeds__nord_pool__enabled="true")
    status, lines = doctor(home, capsys)
    assert {name: line.split()[0] for name, line in lines.items()} == dict.fromkeys(ASKED, "works")
    assert status == 0 and lines["entsoe"].startswith("works 2026-04-14 96 rows of prices")
    assert Counter(request.service for request in server.requests) == dict.fromkeys([*ASKED, "ecb"], 1)
    assert not home.downloads.exists() and not any(home.inputs.glob("0*"))


def test_each_trouble_has_its_advice_and_saved_replies_hold_no_key(home, server, world, configure, capsys, tmp_path):
    configure(feeds__entsoe_key="a-wrong-key-4567", feeds__open_meteo_key="a-weather-key-89")
    server.cue("jao", Reply(status=503))
    server.cue("smard", acknowledgement())
    server.cue("energy_charts", Reply(status=404))
    server.cue("open_meteo?", Reply(b"no plan for a-weather-key-89", 429))
    status, lines = doctor(home, capsys, "--save", str(tmp_path / "replies"))

    expected = {
        "entsoe": "failed .*Check feeds.entsoe_key",
        "jao": "failed HTTP 503 .*try again later",
        "smard": "failed .*may have changed",
        "energy_charts": "empty .*should reach 2026-04-14",
        "open_meteo": "failed HTTP 429.*Wait ten minutes",
        "ned": "no key .*feeds.ned_key",
        "nord_pool": "off",
        "yahoo": "works",
    }
    assert status == 1 and {name: lines[name] for name in expected if not re.match(expected[name], lines[name])} == {}
    files = list((tmp_path / "replies").iterdir())
    saved = b"".join(
        gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes() for path in files
    )
    assert b"Unauthorized: [key]" in saved and b"-key-" not in saved and "-key-" not in str(lines)


def test_without_a_key_each_zones_forecasts_are_tried(home, server, world, capsys):
    server.cue("country=nl", Reply(status=404))
    line = doctor(home, capsys)[1]["energy_charts"]
    assert re.match("works .* load forecasts for (?!.*DE_LU).*FR.* none for NL", line)
