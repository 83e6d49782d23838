"""A home whose every service is a local server, a clock that stands still, and waits that take no time."""

import threading
from datetime import date, datetime, time

import pytest

from pipeline.common import market_time
from pipeline.ingest.clients.need import Need
from pipeline.ingest.clients.pace import Pace
from pipeline.ingest.fetching.gathering import gather
from pipeline.ingest.fetching.roster import Roster
from pipeline.settings import load_settings
from pipeline.store.home import Home
from tests.ingest.fetching.server import Server
from tests.ingest.fetching.world import KEY, SERVICES, World

DAY = date(2026, 4, 15)


class Clock:
    def __init__(self):
        self.waits_s = []
        self._skipped = threading.local()
        self.set(date(2026, 4, 14), 11)

    def set(self, day, hour, minute=0):
        self.now = datetime.combine(day, time(hour, minute), market_time.BRUSSELS).astimezone(market_time.UTC)

    def sleep(self, seconds):
        self.waits_s.append(seconds)
        self._skipped.seconds = self.elapsed_s() + seconds

    def elapsed_s(self):
        """The time that this thread has spent waiting."""
        return getattr(self._skipped, "seconds", 0.0)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(market_time, "now", lambda: clock.now)
    monkeypatch.setattr(Pace, "clock_s", lambda _: clock.elapsed_s())
    monkeypatch.setattr(Pace, "sleep", lambda _, seconds: clock.sleep(seconds))
    return clock


@pytest.fixture
def server():
    server = Server()
    yield server
    server.close()


@pytest.fixture
def configure(monkeypatch):
    def configure(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"HULLCAST_{name.upper()}", str(value))

    return configure


@pytest.fixture
def home(tmp_path, server, clock):
    home = Home.open(tmp_path / "home")
    urls = "".join(f'feeds.{name}.url = "{server.url}/{name}"\n' for name in SERVICES)
    home.settings_file.write_text(f"feeds.history_days = 16\n{urls}")
    return home


@pytest.fixture
def keyed(configure):
    configure(feeds__entsoe_key=KEY)


def keep_zones(home, *kept):
    market = load_settings(home).market
    with home.settings_file.open("a") as file:
        for group, areas in (
            ("zones", market.zones),
            ("neighbours", market.neighbours),
            ("outer_zones", market.outer_zones),
        ):
            file.writelines(f"market.{group}.{name}.enabled = false\n" for name in areas if name not in kept)


@pytest.fixture
def belgium_only(home):
    keep_zones(home, "BE")


@pytest.fixture
def germany_only(home):
    keep_zones(home, "DE_LU")


@pytest.fixture(scope="session")
def generated_world():
    return World(DAY, days_before=18)


@pytest.fixture
def world(generated_world, server):
    generated_world.attach(server)
    return generated_world


@pytest.fixture
def ask(home):
    """Meet one need through the real clients, or through the one with this title."""

    def ask(dataset, subject, first, last=None, only=None, limit_s=None):
        need = Need(dataset, tuple(subject.split()), date.fromisoformat(first), date.fromisoformat(last or first))
        pace = Pace(limit_s)
        roster = Roster(home, load_settings(home), pace, pace)
        try:
            return gather(need, need.days, [source for source in roster.serving(need) if only in (None, source.title)])
        finally:
            roster.close()

    return ask
