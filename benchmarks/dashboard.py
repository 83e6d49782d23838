"""How long the dashboard's pages take to open with years of forecasts stored. Prints Markdown; takes about a minute.

    python benchmarks/dashboard.py [--years 3]

It needs the dev extra, and chromium on the PATH.
"""

import argparse
import shutil
import statistics
import tempfile
import threading
import time
from datetime import date
from pathlib import Path

import duckdb
from ageing import repeat_backwards
from playwright.sync_api import Browser, sync_playwright
from waitress import create_server

from pipeline.dashboard.app import create_app
from pipeline.demo.generated_inputs import store_generated_inputs
from pipeline.publish.database import STORAGE_VERSION
from pipeline.settings import load_settings
from pipeline.store.home import Home
from pipeline.workflows.single_day import forecast

_DAY = date(2035, 10, 3)
_SETTINGS = "feeds.enabled = false\nmarket.solver.gap = 0.05\n"
_PAGES = {
    "Forecast": f"/?day={_DAY}",
    "All zones": f"/overview?day={_DAY}",
    "The day explained": f"/day?day={_DAY}",
    "Track record, last 365 days": "/record",
    "Track record, all days": "/record?first=2000-01-01",
    "Runs": "/runs",
}
_CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic"]
_QUANTILE_OFFSETS = {"q05": -20, "q10": -15, "q25": -7, "q50": 0, "q75": 7, "q90": 15, "q95": 20}


def measure(folder: Path, years: float, settings: str, repeats: int, pages: list[str]) -> None:
    days = round(365.25 * years)
    urls = [_served(home) for home in _homes(folder, days, settings)]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_CHROMIUM_FLAGS)
        for url in urls:
            _first_visit(browser, url + _PAGES["Runs"])
        print(
            f"| First visit | One day stored, s | {days} days of quarter-hours stored, s | Ratio |\n|---|--:|--:|--:|"
        )
        for name in pages:
            _print_row(name, [[_first_visit(browser, url + _PAGES[name]) for url in urls] for _ in range(repeats)])


def _print_row(name: str, rounds: list[list[float]]) -> None:
    """The two homes take turns, so that a busy machine slows both alike."""
    small_s, large_s = map(statistics.median, zip(*rounds, strict=True))
    print(f"| {name} | {small_s:.2f} | {large_s:.2f} | {large_s / small_s:.1f} |", flush=True)


def _homes(folder: Path, days: int, settings: str) -> tuple[Home, Home]:
    """One with a single full-size day, and one with that day repeated."""
    small, large = Home.open(folder / "small"), Home.open(folder / "large")
    large.settings_file.write_text(settings)
    store_generated_inputs(large, _DAY, _DAY)
    list(forecast(large, load_settings(large), _DAY))
    shutil.copytree(large.root, small.root, dirs_exist_ok=True)
    repeat_backwards(large, _DAY, days - 1)
    for home in (small, large):
        _add_bands_and_noise(home)
    return small, large


def _add_bands_and_noise(home: Home) -> None:
    """One day has no history to give it bands, and copies of it would have errors that never vary."""
    bands = ", ".join(f"{name} = price_eur_mwh + {offset}" for name, offset in _QUANTILE_OFFSETS.items())
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS grown (STORAGE_VERSION '{STORAGE_VERSION}'); USE grown")
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"UPDATE stored.final SET {bands}, negative_probability = 0")
        noise = "hash(time, zone) % 4000 / 100 - 20"
        connection.execute(f"UPDATE stored.observed_prices SET price_eur_mwh = round(price_eur_mwh + {noise}, 2)")


def _first_visit(browser: Browser, url: str) -> float:
    """With an empty browser cache."""
    with browser.new_context() as context:
        page, started = context.new_page(), time.perf_counter()
        if not (reply := page.goto(url)) or not reply.ok:
            raise SystemExit(f"{url} did not open")
        return time.perf_counter() - started


def _served(home: Home) -> str:
    server = create_server(create_app(home), host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()
    return f"http://127.0.0.1:{server.effective_port}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--years", type=float, default=3, help="years of forecasts stored (default: 3)")
    parser.add_argument("--settings", type=Path, help="a settings file in place of the full market's")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--page", action="append", choices=_PAGES, help="only this one; may be repeated")
    options = parser.parse_args()
    if not shutil.which("chromium"):
        raise SystemExit("chromium is not on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        measure(
            Path(scratch),
            options.years,
            options.settings.read_text() if options.settings else _SETTINGS,
            options.repeats,
            options.page or list(_PAGES),
        )
