"""The pages in headless Chromium, served by the real command to a browser far from Brussels."""

import re
import shutil
from datetime import date

import pytest

from pipeline.store.home import Home
from tests.dashboard.test_dashboard import curves
from tests.support.commands import start
from tests.support.desk_days import AWKWARD_NAMES, FLOW_BASED_DAY
from tests.support.invented import invent, publish_invented

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")


@pytest.fixture(scope="module")
def served(desk_store, tmp_path_factory):
    """A copy of `desk_store`, and the address of its dashboard."""
    home = Home.open(shutil.copytree(desk_store.root, tmp_path_factory.mktemp("served") / "home"))
    with start(home, "dashboard", "--port", 0) as server:
        try:
            yield home, re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.kill()


@pytest.fixture(scope="module")
def tab():
    with playwright.sync_playwright() as driver:
        # Playwright itself turns off Chromium's background networking, updates and sync.
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"]
        )
        yield browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="America/New_York")


@pytest.fixture
def visit(served, tab):
    """Opens a path on a home's database. The test fails on any script error or request to another address."""
    home, url = served
    problems = []
    listeners = {
        "pageerror": lambda error: problems.append(error),
        "console": lambda message: message.type == "error" and problems.append(message.text),
        "request": lambda request: request.url.startswith((url, "data:")) or problems.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(source, path):
        shutil.copy(source.database, home.database)
        tab.goto(url + path)
        return drawn(tab)

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert problems == []


def drawn(tab):
    tab.wait_for_selector("body.drawn")
    return tab


def follow(tab, action):
    with tab.expect_navigation():
        action()
    drawn(tab)


def test_a_trader_can_click_through_every_page(visit, desk_store):
    tab = visit(desk_store, "/")
    assert tab.inner_text("h1") == "Sunday 31 March 2024" and tab.locator(".curves .forecast").count() == 2
    follow(tab, lambda: tab.click("[rel=prev]"))
    follow(tab, lambda: tab.click("#blocks a:text('NL')"))
    assert tab.inner_text("h1") == "NL, Wednesday 27 March 2024" and "flow-based" in tab.inner_text("#congestion")
    follow(tab, lambda: tab.select_option("#why select", "13:00"))
    assert "NL, 2024-03-27 13:00" in tab.inner_text("#why") and tab.locator("#chart-merit .point").count() > 20
    follow(tab, lambda: tab.click("#chart-stack .nsewdrag", position={"x": 3, "y": 150}))
    assert "NL, 2024-03-27 00:00" in tab.inner_text("#why")
    follow(tab, lambda: tab.click("text=Track record"))
    assert tab.inner_text("h1") == "Track record in NL" and tab.locator("#chart-hour .point").count() == 5 * 24
    follow(tab, lambda: tab.select_option(".tabs select", "GB"))
    assert tab.inner_text("h1") == "Track record in GB"
    follow(tab, lambda: tab.click("header >> text=Runs"))
    assert tab.locator("#runs tbody tr").count() == 2 and tab.locator("#chart-effort .point").count() == 2


def test_the_pages_fit_a_phone_and_a_period_leads_to_its_explanation(visit, tab, desk_store):
    tab.set_viewport_size({"width": 380, "height": 800})
    try:
        for path in ("/", "/week", "/scenario", "/overview"):
            assert visit(desk_store, path).evaluate("document.documentElement.scrollWidth") == 380
        follow(tab, lambda: tab.click("#heat [title^='NL 18:00']"))
        assert "NL, 2024-03-31 18:00" in tab.inner_text("#why")
        assert tab.evaluate("document.documentElement.scrollWidth") == 380
    finally:
        tab.set_viewport_size({"width": 1400, "height": 900})


def test_a_scenario_is_priced_drawn_and_not_stored(visit, served, desk_store):
    tab, (home, _) = visit(desk_store, "/scenario"), served
    before = {path: path.stat().st_mtime_ns for path in home.root.rglob("*")}
    tab.fill("textarea", "# dearer\ngas=+50%")
    with tab.expect_navigation(timeout=0):
        tab.click("text=Price it", no_wait_after=True)
    differences = curves(drawn(tab).content(), "NL")["difference"]
    shown = float(tab.inner_text("#effect tr:has(th:text('NL')) td >> nth=0"))
    assert len(differences) == 23 and shown > 1 and shown == pytest.approx(sum(differences) / 23, abs=0.011)
    assert before == {path: path.stat().st_mtime_ns for path in home.root.rglob("*")}


def test_awkward_names_stay_text_in_tables_and_charts(visit, desk_store):
    tab = visit(desk_store, f"/day?day={FLOW_BASED_DAY}&zone=BE")
    listed = set(tab.locator("#offers td:first-child").all_inner_texts())
    assert listed & set(AWKWARD_NAMES)
    hover = """(point) => {
        const chart = document.getElementById("chart-merit");
        const curve = chart.data.findIndex((trace) => trace.name === "gas");
        if (point >= chart.data[curve].x.length) return null;
        Plotly.relayout(chart, { "xaxis.autorange": true, "yaxis.autorange": true });
        Plotly.Fx.unhover(chart);
        Plotly.Fx.hover(chart, [{ curveNumber: curve, pointNumber: point }]);
        return chart.querySelector(".hovertext tspan.line").textContent;
    }"""
    hovered = set()
    for point in range(100):
        if (name := tab.evaluate(hover, point)) is None:
            break
        hovered.add(name)
        assert tab.locator("main script, main img, .chart a").count() == 0
    assert hovered >= set(AWKWARD_NAMES) and tab.title() != "ran"


def test_clock_changes_draw_every_period_once_with_its_bands(visit, tmp_path):
    publish_invented(home := Home.open(tmp_path), *invent())
    around_the_change = {
        date(2025, 3, 30): (23, ["00:00", "01:00", "03:00", "04:00"]),
        date(2024, 10, 27): (25, ["01:00", "02:00 CEST", "02:00 CET", "03:00"]),
        date(2025, 10, 26): (100, ["02:30 CEST", "02:45 CEST", "02:00 CET", "02:15 CET"]),
    }
    for day, (count, labels) in around_the_change.items():
        tab = visit(home, f"/?day={day}")
        shown = tab.eval_on_selector_all("#chart-BE a", "(all) => all.map((a) => new URL(a).searchParams.get('time'))")
        assert len(set(shown)) == len(shown) == count and "|".join(labels) in "|".join(shown)
        assert tab.locator("#chart-BE .tick").all_text_contents() == [f"{hour:02}:00" for hour in range(0, 24, 4)]
        widths = tab.eval_on_selector_all("#chart-BE .band", "(all) => all.map((path) => path.getBBox().width)")
        assert widths == [count, count]
        assert visit(home, f"/overview?day={day}").locator("#heat .hour a").count() == 3 * count
