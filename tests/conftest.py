"""What every test gets: no outside hosts, no settings from the developer's shell, and generated homes on request."""

import ipaddress
import json
import os
import runpy
import shutil
import socket
from datetime import date, timedelta
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from pipeline.common.process import tune_process
from pipeline.store.home import Home

# The suite runs on two cores at once, where idle BLAS threads would spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1)
tune_process()

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The Wednesday has a flow-based domain and the Sunday has 23 hours.
GENERATED_DAYS = (date(2024, 3, 25), date(2024, 3, 31))
SMALL_ZONES = ("BE", "NL")
_SMALL_NEIGHBOURS = ("FR", "DE_LU", "GB")
_QUICK_SETTINGS = (
    "feeds.enabled = false",
    "market.calibration.days = 14",
    "market.horizon = { hours_before = 1, hours_after = 1 }",
)
_LOOPBACK_NAMES = "localhost,127.0.0.1,::1"


def pytest_collection_modifyitems(items):
    """The long files go first, so that neither core is left with one at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("assets", "tests", "workflows"))


def _is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return host in (None, "", "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _guarded(call, host_of):
    def guarded(*args, **kwargs):
        if not _is_loopback(host := host_of(*args, **kwargs)):
            pytest.fail(f"a test tried to reach {host}")
        return call(*args, **kwargs)

    return guarded


def _peer(connection, address):
    return address[0] if connection.family in (socket.AF_INET, socket.AF_INET6) else None


@pytest.fixture(scope="session", autouse=True)
def _isolated():
    with pytest.MonkeyPatch.context() as patch, socket.socket() as dead_end:
        for name in list(os.environ):
            if name.startswith(("HULLCAST_", "DAGSTER_", "ENTSOE_")):
                patch.delenv(name)
        patch.setenv("DAGSTER_DISABLE_TELEMETRY", "1")
        patch.setenv("HULLCAST_OPERATIONS__SENSITIVITIES", "false")
        # Child processes escape the patches below, so their web requests go to a port that refuses them.
        dead_end.bind(("127.0.0.1", 0))
        for name, value in (
            *((f"{scheme}_proxy", f"http://127.0.0.1:{dead_end.getsockname()[1]}") for scheme in ("http", "https")),
            ("no_proxy", _LOOPBACK_NAMES),
        ):
            patch.setenv(name, value)
            patch.setenv(name.upper(), value)
        patch.setattr(socket, "getaddrinfo", _guarded(socket.getaddrinfo, lambda host, *_, **__: host))
        patch.setattr(socket.socket, "connect", _guarded(socket.socket.connect, _peer))
        patch.setattr(socket.socket, "connect_ex", _guarded(socket.socket.connect_ex, _peer))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference cases beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the real data is not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def generated_store(tmp_path_factory):
    """A home with generated inputs for GENERATED_DAYS and the 30 days before. Read it; change only a copy."""
    from pipeline.demo.generated_inputs import store_generated_inputs

    home = Home.open(tmp_path_factory.mktemp("generated"))
    store_generated_inputs(home, *GENERATED_DAYS)
    return home


@pytest.fixture
def generated_home(generated_store, tmp_path):
    """A copy of `generated_store` that the test may change."""
    return _copy(generated_store, tmp_path / "generated-home")


def small_settings(zones=SMALL_ZONES):
    """A settings file with only BE and NL modelled and fetching off, so that a day is quick."""
    from pipeline.common.market_settings import MarketSettings

    market = MarketSettings()
    left_out = [f"zones.{zone}" for zone in market.zones if zone not in zones]
    left_out += [f"neighbours.{zone}" for zone in market.neighbours if zone not in _SMALL_NEIGHBOURS]
    lines = [f"market.{area}.enabled = false" for area in left_out]
    lines += [f"market.neighbours.{zone}.slope_mw_per_eur = 150" for zone in _SMALL_NEIGHBOURS if zone in market.zones]
    return "\n".join([*lines, *_QUICK_SETTINGS, ""])


@pytest.fixture(scope="session")
def small_store(generated_store, tmp_path_factory):
    """`generated_store` with `small_settings`. Read it; change only a copy."""
    home = _copy(generated_store, tmp_path_factory.mktemp("small") / "home")
    home.settings_file.write_text(small_settings())
    return home


@pytest.fixture
def small_home(small_store, tmp_path):
    """A copy of `small_store` that the test may change."""
    return _copy(small_store, tmp_path / "small-home")


@pytest.fixture(scope="session")
def forecast_store(small_store, tmp_path_factory):
    """`small_store` with GENERATED_DAYS backfilled and published. Read it; change only a copy."""
    from pipeline.cli import main

    home = _copy(small_store, tmp_path_factory.mktemp("forecast") / "home")
    assert main(["backfill", *map(str, GENERATED_DAYS), "--jobs", "1", "--home", str(home.root)]) == 0
    return home


@pytest.fixture
def forecast_home(forecast_store, tmp_path):
    """A copy of `forecast_store` that the test may change."""
    return _copy(forecast_store, tmp_path / "forecast-home")


@pytest.fixture(scope="session")
def learning_store(forecast_store, tmp_path_factory):
    """`forecast_store` with three days before it, enough to grow trees on, and inputs for the two days after it."""
    from pipeline.cli import main
    from pipeline.demo.generated_inputs import store_generated_inputs

    home, (first, last) = _copy(forecast_store, tmp_path_factory.mktemp("learning") / "home"), GENERATED_DAYS
    store_generated_inputs(home, last + timedelta(1), last + timedelta(2))
    earlier = [str(first - timedelta(days)) for days in (3, 1)]
    assert main(["backfill", *earlier, "--jobs", "1", "--home", str(home.root)]) == 0
    return home


@pytest.fixture
def learning_home(learning_store, tmp_path):
    """A copy of `learning_store` that the test may change."""
    return _copy(learning_store, tmp_path / "learning-home")


@pytest.fixture
def hullcast(capsys):
    """Returns the exit status, the output (parsed, for --json) and the errors."""

    from pipeline.cli import main

    def run(home, *words):
        capsys.readouterr()
        status = main([*map(str, words), "--home", str(home.root)])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words and printed.out else printed.out, printed.err

    return run


@pytest.fixture
def run_benchmark(monkeypatch, capsys):
    """Returns what a script in `benchmarks` printed."""
    monkeypatch.syspath_prepend(folder := Path(__file__).parents[1] / "benchmarks")

    def run(name, *words):
        monkeypatch.setattr("sys.argv", [name, *map(str, words)])
        capsys.readouterr()
        runpy.run_path(str(folder / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.fixture(scope="session")
def desk_store(small_store, tmp_path_factory):
    """BE and NL forecast on a flow-based day and a 23-hour day with a full border, with awkwardly named units."""
    import pandas as pd

    from pipeline.cli import main
    from pipeline.common.periods import period_starts
    from pipeline.store.inputs.batches import add_batch
    from tests.support.desk_days import AWKWARD_NAMES, FLOW_BASED_DAY, SHORT_DAY

    home = _copy(small_store, tmp_path_factory.mktemp("desk") / "home")
    units = pd.DataFrame({"name": AWKWARD_NAMES, "efficiency": [0.58, 0.53, 0.47, 0.4]})
    add_batch(home, {"units": units.assign(source="own", zone="BE", technology="gas", capacity_mw=1200.0)}, "<b>list")
    hours = period_starts(SHORT_DAY, SHORT_DAY, 60)
    ways = pd.DataFrame({"from_zone": ["BE", "GB"], "to_zone": ["GB", "BE"], "minutes": 60, "capacity_mw": 50.0})
    add_batch(home, {"transfer_capacity": ways.merge(pd.DataFrame({"time": hours}), "cross")}, "a thin cable")
    for day in (FLOW_BASED_DAY, SHORT_DAY):
        assert main(["forecast", str(day), "--home", str(home.root)]) == 0
    return home


def _copy(home, folder):
    return Home.open(shutil.copytree(home.root, folder))
