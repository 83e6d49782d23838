"""`hullcast fetch` and `hullcast status`."""

import json

from filelock import FileLock

from pipeline.cli import main
from pipeline.ingest.fetching.occasions import fetch_for_forecast
from pipeline.publish.reading import read_database
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.store.inputs.snapshot import Snapshot


def run(home, *arguments):
    return main(["--home", str(home.root), *arguments])


def test_fetch_loads_publishes_and_keeps_downloads_that_import_again(
    home, world, keyed, belgium_only, capsys, tmp_path
):
    assert run(home, "fetch", "2026-04-09", "2026-04-10") == 0
    assert "loaded 192 rows of prices, BE, 2026-04-09 to 2026-04-10 (ENTSO-E)" in capsys.readouterr().out
    assert {"load_actual", "core_net_position", "flow_based"} <= {
        name for batch in Snapshot(home).batches for name in batch.spans
    }
    with read_database(home) as database:
        assert database.execute("SELECT count(*) FROM observed_prices").fetchone() == (192,)
    other = Home.open(tmp_path / "other")
    assert run(other, "import", *map(str, home.downloads.glob("*/*entsoe*.gz"))) == 0
    fetched, imported = (Snapshot(each).batches[0].read("prices") for each in (home, other))
    assert fetched.equals(imported)


def test_fetch_fails_when_nothing_comes_and_refuses_a_reversed_range(home, server, belgium_only, capsys):
    assert run(home, "fetch", "2026-04-10", "2026-04-09") == 2
    assert server.requests == []
    assert run(home, "fetch", "2026-04-10") == 1
    assert "nothing could be fetched" in capsys.readouterr().err


def test_a_second_fetch_does_not_run_beside_the_first(home, server, configure, world):
    configure(feeds__time_limit_s=0.05)
    home.downloads.mkdir()
    with FileLock(home.downloads / ".lock"):
        report = fetch_for_forecast(home, load_settings(home), world.day)
    assert "another fetch" in report.warnings[0] and server.requests == []


def test_status_tells_what_is_held_and_what_tomorrow_lacks(home, server, world, clock, keyed, belgium_only, capsys):
    assert run(home, "status") == 0
    empty = capsys.readouterr().out
    assert "No data is held." in empty
    assert "load_forecast on 15 days between 2026-04-01 and 2026-04-15: BE" in empty
    assert server.requests == []

    fetch_for_forecast(home, load_settings(home), world.day)
    clock.set(world.day.replace(day=14), 14)
    run(home, "status")
    held = " ".join(capsys.readouterr().out.split())
    assert "prices 2026-03-30 to 2026-04-14 3 h ago fetch" in held
    assert "The forecast for 2026-04-15 has its load, wind, solar and past prices." in held
    assert "no coal price" in held and "no gas price" not in held

    run(home, "status", "2026-04-16")
    assert "prices on 2026-04-15: BE" in capsys.readouterr().out


def test_a_notice_that_a_service_will_be_withdrawn_is_passed_on(home, server, world, belgium_only, configure, capsys):
    configure(feeds__smard__enabled="false")
    reply = {"unix_seconds": [1775772000, 1775772900], "price": [10, 20], "deprecated": True}
    server.cue("price?bzn=BE", json.dumps(reply).encode())
    run(home, "fetch", "2026-04-10")
    printed = capsys.readouterr()
    assert "warning: Energy-Charts: it will withdraw /price" in printed.err
    assert "loaded 2 rows of prices" in printed.out
