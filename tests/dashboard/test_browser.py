"""The pages in headless Chromium, served to a desk and a phone far from Brussels."""

import shutil
import threading

import pytest
from werkzeug.serving import make_server

from pipeline.dashboard.app import create_app
from pipeline.store.home import Home
from tests.dashboard.test_dashboard import PATHS, alter, curves
from tests.support.desk_days import AWKWARD_NAMES, FLOW_BASED_DAY, SHORT_DAY

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
PHONE, DESK = 360, 1280
# What a reader could not see or reach, with every table scrolled to its end.
FAULTS = """(phone) => {
    const all = (selector) => [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
    const box = (it) => it.getBoundingClientRect(), faults = [];
    const fault = (what, it) => faults.push(`${what}: ${(it.textContent.trim() || it.outerHTML).slice(0, 60)}`);
    for (const it of document.querySelectorAll("details")) it.open = true;
    if (document.documentElement.scrollWidth > document.body.clientWidth) faults.push("the page is too wide");
    for (const it of all("th, td")) if (it.scrollWidth > it.clientWidth + 1) fault("cut off", it);
    for (const it of all("th, td")) {
        const text = document.createRange(), word = it.textContent.trim();
        text.selectNodeContents(it);
        if (/^\\S{1,9}$/.test(word) && box(text).height > 45) fault("broken up", it);
    }
    for (const it of all(".level i")) if (box(it).left < box(it.closest("section")).left) fault("cut off", it);
    for (const table of all("table")) {
        const frame = table.closest(".wide, section");
        frame.scrollLeft = 1e4;
        if (!phone && table.closest("#why") && frame.scrollLeft) fault("needs scrolling", table);
        if (box(table).right > box(frame).right + 1) fault("out of reach", table);
        const titles = [...table.rows[0].cells];
        for (const { cells } of table.rows) {
            if (box(cells[0]).left < box(frame).left - 1) fault("name out of view", cells[0]);
            if (frame.scrollLeft && box(cells[0]).width > 0.6 * box(frame).width) fault("name hides figures", cells[0]);
            for (const [n, it] of [...cells].entries()) if (box(it).left !== box(titles[n]).left) fault("astray", it);
        }
    }
    for (const it of phone ? all("button, select, input, .picker a, .reader a, #heat div") : [])
        if (Math.min(box(it).width, box(it).height) < 40) fault("too small to tap", it);
    return [...new Set(faults)].slice(0, 5);
}"""


@pytest.fixture(scope="module")
def served(desk_store, tmp_path_factory):
    """A copy of `desk_store` with moves, a failure and prices of four digits, and the address of its dashboard."""
    home = Home.open(shutil.copytree(desk_store.root, tmp_path_factory.mktemp("served") / "home"))
    alter(home, "UPDATE stored.final SET price_eur_mwh = -1234.56 WHERE zone = 'GB'")
    alter(
        home,
        "INSERT INTO stored.price_moves SELECT '', delivery_day, zone, cause, 12.3, -4.5, run_id, run_id "
        "FROM stored.run_zones, (VALUES ('wind'), ('early_auctions')) AS causes (cause)",
    )
    server = make_server("127.0.0.1", 0, create_app(home), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield home, f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        # Playwright itself turns off Chromium's background networking, updates and sync.
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(params=[PHONE, DESK])
def tab(request, served, browser):
    """The test fails on any script error or request to another address."""
    url, problems, size = served[1], [], {"width": request.param, "height": 800}
    options = {"base_url": url, "timezone_id": "America/New_York", "has_touch": request.param == PHONE}
    with browser.new_context(viewport=size, **options) as context:
        tab = context.new_page()
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("request", lambda asked: asked.url.startswith((url, "data:")) or problems.append(asked.url))
        yield tab
    assert problems == []


def follow(tab, action, *arguments):
    with tab.expect_navigation(timeout=120_000):
        action(*arguments)


def picked(tab):
    return tab.evaluate("Object.fromEntries(new FormData(document.getElementById('picker')))")


def test_every_figure_can_be_read_and_names_stay_text(tab):
    for path in (*PATHS, "/day?zone=GB", f"/day?day={FLOW_BASED_DAY}&zone=BE"):
        assert tab.goto(path).ok and tab.evaluate(FAULTS, tab.viewport_size["width"] == PHONE) == [], path
    figures = tab.eval_on_selector_all("#chart-merit [data-figures]", "(all) => all.map((it) => it.dataset.figures)")
    assert {it.splitlines()[0] for it in figures} >= set(AWKWARD_NAMES)
    assert set(tab.locator("#offers th").all_inner_texts()) & set(AWKWARD_NAMES)
    assert tab.locator("main script, main img").count() == 0 and tab.title() != "ran"


def test_the_pickers_name_what_the_figures_show_also_after_back(tab):
    tab.goto(f"/day?day={FLOW_BASED_DAY}&zone=be&time=13:20CET")
    first = {"zone": "BE", "day": str(FLOW_BASED_DAY), "time": "13:00"}
    assert picked(tab) == first
    follow(tab, tab.select_option, "[name=time]", "22:00")
    follow(tab, tab.click, ".tabs >> text=NL")
    follow(tab, tab.select_option, "[name=zone]", "FR")
    row, rows = (tab.locator(it).bounding_box() for it in ("#periods .chosen", "section:has(#periods)"))
    assert rows["y"] < row["y"] < rows["y"] + rows["height"] and "FR, 2024-03-27 22:00" in tab.inner_text("#why")
    tab.fill("[name=day]", "2024-03-28")
    follow(tab, tab.click, "text=Show")
    assert "has no forecast" in tab.inner_text("#problem") and picked(tab)["zone"] == "FR"
    for zone, time in (("FR", "22:00"), ("NL", "22:00"), ("BE", "22:00"), ("BE", "13:00")):
        tab.go_back()
        assert picked(tab) == first | {"zone": zone, "time": time}
        assert f"{zone}, {FLOW_BASED_DAY} {time}" in tab.inner_text("#why")


def test_a_finger_or_a_key_reads_a_period_and_opens_it(tab):
    tab.goto("/")
    chart = tab.locator("#chart-NL .curves")
    if tab.viewport_size["width"] == PHONE:
        chart.tap(position={"x": 1, "y": 50})
        tab.tap("#chart-NL [aria-label='Later period']")
    else:
        chart.press("Home")
        chart.press("ArrowRight")
    figures = tab.inner_text("#chart-NL output")
    assert figures.startswith("Sun 01:00") and "80 % from" in figures and tab.is_visible("#chart-NL output")
    follow(tab, *((tab.tap, "#chart-NL .reader a") if tab.viewport_size["width"] == PHONE else (chart.press, "Enter")))
    assert picked(tab) == {"zone": "NL", "day": str(SHORT_DAY), "time": "01:00"}
    tab.press("[name=time]", "ArrowDown")
    tab.press("[name=time]", "ArrowDown")
    follow(tab, tab.press, "[name=time]", "Enter")
    assert "NL, 2024-03-31 04:00" in tab.inner_text("#why")


def test_a_scenario_keeps_its_changes_takes_the_fields_day_and_survives_back(tab, served, commands_in_process):
    home, typed = served[0], "# dearer\ngas=+50%, BE.nuclear=-1GW"
    before = {path: path.stat().st_mtime_ns for path in home.root.rglob("*")}
    tab.goto(f"/scenario?day={FLOW_BASED_DAY}")
    tab.fill("textarea", typed)
    follow(tab, tab.click, "[rel=next]")
    tab.evaluate("document.querySelector('[name=token]').value = 'of an earlier server'")
    follow(tab, tab.click, "text=Price it")
    assert "out of date" in tab.inner_text("#problem") and tab.input_value("textarea") == typed
    tab.fill("[name=day]", str(FLOW_BASED_DAY))
    follow(tab, tab.click, "text=Price it")
    follow(tab, tab.click, "header >> text=Runs")
    tab.go_back()
    differences = curves(tab.content(), "NL")["difference"]
    shown = float(tab.inner_text("#effect tr:has(th:text('NL')) td >> nth=0"))
    assert len(differences) == 24 and shown > 1 and shown == pytest.approx(sum(differences) / 24, abs=0.011)
    assert tab.evaluate(FAULTS, tab.viewport_size["width"] == PHONE) == [] and len(commands_in_process) == 1
    assert before == {path: path.stat().st_mtime_ns for path in home.root.rglob("*")}
