"""The pages as the server sends them."""

import re
import shutil
import socket
from datetime import date, timedelta
from functools import lru_cache
from html import unescape

import duckdb
import pytest

from pipeline.common.moment import Timing
from pipeline.dashboard.app import PAGES, create_app
from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.scoring.scores import price_scores, scorecard
from pipeline.store.failures import record_failure
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from tests.support.commands import query, set_clock
from tests.support.days import at
from tests.support.desk_days import FLOW_BASED_DAY, SHORT_DAY
from tests.support.invented import invent, publish_invented

PATHS = [path for path, *_ in PAGES.values() if path != "/outlook"]


@lru_cache(maxsize=2)
def client_of(home):
    """Each new application compiles the templates again."""
    return create_app(home).test_client()


def page(home, path, status=200):
    reply = client_of(home).get(path)
    assert reply.status_code == status, reply.text
    return reply.text


def figures(html, chart):
    """What a chart shows of each of its periods."""
    drawn = re.search(rf'id="chart-{chart}">(.*?)</figure>', html, re.DOTALL)[1]
    return [unescape(text) for text in re.findall(r'data-figures="([^"]*)"', drawn)]


def curves(html, chart):
    """Those figures, by line."""
    found = {}
    for period in figures(html, chart):
        for name, value in re.findall(r"\n([A-Za-z][^\n%]*?) ([-+]?[\d.]+)(?=\n|$)", period):
            found.setdefault(name, []).append(float(value))
    return found


def words_of(html):
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


def alter(home, sql):
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{home.database}' AS hullcast; USE hullcast; {sql}")


@pytest.fixture
def database_alone(desk_store, tmp_path):
    """A home with nothing but the published file, its data no longer labelled as generated."""
    home = Home.open(tmp_path / "alone")
    shutil.copy(desk_store.database, home.database)
    alter(home, "UPDATE stored.batches SET source = 'a file'")
    return home


def test_an_empty_home_says_what_to_run(tmp_path):
    home = Home.open(tmp_path)
    assert all("hullcast demo" in page(home, path) for path in PATHS)
    publish(home)
    assert all("hullcast forecast" in page(home, path) for path in PATHS)


def test_generated_data_is_labelled_on_every_page(desk_store, database_alone):
    for path in PATHS:
        assert "Generated demo data" in page(desk_store, path)
        assert "Generated demo data" not in page(database_alone, path)


def test_the_forecast_page_shows_the_published_prices(desk_store):
    html = page(desk_store, "/")
    with read_database(desk_store) as connection:
        query = "FROM price_comparison WHERE zone = 'BE' AND model = 'final' AND delivery_day = ? ORDER BY time"
        rows = connection.execute(query, [SHORT_DAY]).df()
    assert curves(html, "BE")["forecast"] == pytest.approx(rows["price_eur_mwh"].tolist(), abs=0.0051)
    assert curves(html, "BE")["auction"] == pytest.approx(rows["observed_eur_mwh"].tolist(), abs=0.0051)
    peak = rows["price_eur_mwh"][rows["time"].dt.hour.between(8, 19)]
    assert f"<b>{rows['price_eur_mwh'].mean():.2f}</b>" in html and f"<b>{peak.mean():.2f}</b>" in html
    assert "Fallbacks stood in" in html and "earlier days to learn from" in html


@pytest.mark.parametrize("day", [FLOW_BASED_DAY, SHORT_DAY])
def test_the_stack_meets_demand_and_the_borders_make_the_net_export(desk_store, day):
    html = page(desk_store, f"/day?day={day}&zone=BE")
    for chart, total in (("stack", "demand"), ("exports", "net export")):
        series = curves(html, chart)
        expected_mw = series.pop(total)
        assert list(map(sum, zip(*series.values(), strict=True))) == pytest.approx(expected_mw, abs=8)
    assert "flow-based region" in series and ("learnt domain" in html) == (day == SHORT_DAY)


def test_a_periods_explanation_is_that_of_the_command(desk_store, hullcast):
    shown = words_of(page(desk_store, f"/day?day={FLOW_BASED_DAY}&zone=BE&time=19:00"))
    printed = hullcast(desk_store, "explain", FLOW_BASED_DAY, "BE", "19:00")[1].splitlines()
    assert "in the forecast, " in shown and "learnt correction" not in shown
    assert len(printed) > 8 and all(" ".join(line.split()) in shown for line in printed)


def test_the_week_shows_each_days_lead_quality_and_hindsight(database_alone):
    alter(
        database_alone,
        f"UPDATE stored.runs SET lead_days = 5, hindsight = true, quality = 'poor' WHERE delivery_day = '{SHORT_DAY}'",
    )
    html = page(database_alone, "/week?zone=NL")
    shown = words_of(html)
    assert "Wed 27 Mar 1 day ahead quality degraded rough bands Thu 28 Mar no forecast" in shown
    assert "Sun 31 Mar 5 days ahead quality poor hindsight" in shown and "POOR FORECAST for Sunday" in shown
    published = query(database_alone, "SELECT price_eur_mwh FROM price_quantiles WHERE zone = 'NL' ORDER BY time")
    assert curves(html, "NL")["forecast"] == pytest.approx([price for (price,) in published], abs=0.0051)
    week = figures(html, "NL")
    assert len(week) == 7 * 24 - 1 and week[24] == "Thu 00:00\nno forecast"
    assert "rough bands" in shown and 'class="band rough"' in html and 'class="band inner"' not in html
    for path in ("/", "/overview", "/day", "/scenario"):
        assert "Hindsight: this replay from 5 days ahead" in page(database_alone, f"{path}?day={SHORT_DAY}")


@pytest.mark.parametrize("clock, stale", [("10:59", False), ("11:01", True)])
def test_a_run_from_further_ahead_does_not_hide_a_missed_morning(database_alone, monkeypatch, clock, stale):
    alter(database_alone, "UPDATE stored.runs SET lead_days = 2")
    set_clock(monkeypatch, SHORT_DAY, clock)
    assert ("Stale: this forecast was made 2 days ahead" in page(database_alone, "/")) == stale


def test_drivers_stand_beside_those_of_the_day_before(database_alone):
    assert "The day before has no forecast" in page(database_alone, "/")
    for table in ("runs", "drivers"):
        alter(
            database_alone, f"UPDATE stored.{table} SET delivery_day = '2024-03-30' WHERE delivery_day < '2024-03-30'"
        )
    alter(
        database_alone, "UPDATE stored.drivers SET wind_mw = 100 * day(delivery_day), load_mw = 300 * day(delivery_day)"
    )
    html = page(database_alone, "/")
    assert re.search(r"BE 9,300 \+300 on 9,000 .* 3,100 \+100 on 3,000", words_of(html))
    assert '"up">+300<' in html and '"down">+100<' in html


def test_a_risk_names_its_likeliest_period(database_alone):
    alter(database_alone, "UPDATE stored.final SET negative_probability = 0.6 * (time = '2024-03-31 13:00+02')::INT")
    for path in ("/", "/overview", "/week"):
        assert '"chip high">60% at 13:00<' in page(database_alone, path)


def test_the_track_record_is_that_of_the_command(desk_store):
    html = page(desk_store, "/record?zone=NL")
    scores = price_scores(str(desk_store.root), FLOW_BASED_DAY, SHORT_DAY).query("zone == 'NL' and slice == 'baseload'")
    assert len(scores) == 5 and all(f"<b>{mae:.2f}</b>" in html for mae in scores["mae_eur_mwh"])
    by_month = {name.replace(" ", "_"): mae for name, [mae] in curves(html, "month").items()}
    assert by_month == pytest.approx(scores.set_index("model")["mae_eur_mwh"].to_dict(), abs=0.0051)
    battery = scorecard(desk_store, FLOW_BASED_DAY, SHORT_DAY).battery.query("zone == 'NL'")
    assert len(battery) == 4 and all(f"<b>{share:.1%}</b>" in html for share in battery["share_of_perfect"])
    assert "2 of 5 days forecast" in html and len(curves(html, "hour")["final"]) == 24


@pytest.mark.parametrize(
    "days_later, clock, stale", [(0, "11:30", False), (1, "10:59", False), (1, "11:01", True), (2, "06:00", True)]
)
def test_a_forecast_is_stale_once_the_next_is_due(database_alone, monkeypatch, days_later, clock, stale):
    set_clock(monkeypatch, SHORT_DAY + timedelta(days_later), clock)
    for path in ("/", "/runs"):
        assert ("Stale: there is no forecast for Monday 1 April 2024" in page(database_alone, path)) == stale


def test_freshness_counts_the_days_that_an_input_lacks(database_alone, monkeypatch):
    set_clock(monkeypatch, SHORT_DAY.replace(month=4, day=2), "09:00")
    html = words_of(page(database_alone, "/runs"))
    for line in ("load forecast {} 2 days short", "prices {} 1 day short", "generation {} held"):
        assert line.format("2024-04-01 00:00") in html


def test_the_record_keeps_to_its_moment_and_names_the_days_that_it_leaves_out(desk_store, tmp_path, hullcast):
    home = Home.open(shutil.copytree(desk_store.root, tmp_path / "home"))
    rows = Snapshot(home).rows("load_forecast", at(0, day=SHORT_DAY), at(1, day=SHORT_DAY))
    later = rows.assign(load_mw=1.1 * rows["load_mw"], origin="own", published_at=at(-1, 11.2, SHORT_DAY))
    add_batch(home, {"load_forecast": later}, "later")
    hullcast(home, "forecast", SHORT_DAY, "--at", "11:30")
    errors = set()
    for clock in (None, "11:30"):
        scores = scorecard(home, SHORT_DAY, SHORT_DAY, Timing.parse(clock, None)).prices
        errors.add(mae := scores.query("zone == 'BE' and model == 'final'")["mae_eur_mwh"].iloc[0])
        assert f"final 23 {mae:.2f}" in words_of(page(home, f"/record?zone=be&first={SHORT_DAY}&at={clock or ''}"))
    alter(home, f"DELETE FROM stored.observed_prices WHERE delivery_day = '{SHORT_DAY}'")
    assert len(errors) == 2 and "auction price: 1 of these days (2024-03-31)" in words_of(page(home, "/record"))


def test_the_day_opens_on_the_dearest_forecast_with_one_convex_hull_price(database_alone):
    """As in a zone that trades hours, the published price is not the quarter's."""
    alter(database_alone, "UPDATE stored.final SET price_eur_mwh = 999 WHERE time = '2024-03-31 04:00+02'")
    alter(database_alone, "UPDATE stored.prices SET price_eur_mwh = 77.77")
    html = page(database_alone, "/day?zone=BE")
    assert "Merit order at 04:00" in html and {*curves(html, "prices")["BE"], *curves(html, "BE")["chp"]} == {77.77}


def test_runs_names_missing_days_failures_and_the_cause_of_a_poor_run(database_alone, tmp_path):
    record_failure(database_alone, "the backfill of 2024-03-28", "no <wind>")
    alter(database_alone, "UPDATE stored.runs SET quality = 'poor'")
    html = page(database_alone, "/runs")
    assert "2024-03-28 to 2024-03-30 : no <wind>" in words_of(html) and html.count('<tr class="poor') == 2
    assert re.search(r"<div>earlier runs: [^<]*</div>\s*<details[^>]*><summary>routine notes", html)
    record_failure(empty := Home.open(tmp_path / "empty"), "the first forecast", "no load")
    assert "the first forecast : no load" in words_of(page(empty, "/runs"))


def test_clock_changes_draw_every_period_once(tmp_path):
    publish_invented(home := Home.open(tmp_path), *invent())
    around_the_change = {
        date(2025, 3, 30): (23, ["00:00", "01:00", "03:00", "04:00"]),
        date(2024, 10, 27): (25, ["01:00", "02:00 CEST", "02:00 CET", "03:00"]),
        date(2025, 10, 26): (100, ["02:30 CEST", "02:45 CEST", "02:00 CET", "02:15 CET"]),
    }
    for day, (count, labels) in around_the_change.items():
        shown = [text.splitlines()[0][4:] for text in figures(page(home, f"/?day={day}"), "BE")]
        assert len(set(shown)) == len(shown) == count and "|".join(labels) in "|".join(shown)
        assert page(home, f"/overview?day={day}").count('style="background:') == 3 * count


def test_a_day_without_convergence_auction_or_units_still_opens_and_says_so(database_alone):
    alter(database_alone, "UPDATE stored.runs SET status = 'time_limit', gap = NULL")
    alter(database_alone, "DELETE FROM stored.observed_prices; DELETE FROM stored.schedule; DELETE FROM stored.storage")
    alter(database_alone, "UPDATE stored.final SET q10 = NULL")
    forecast, _, overview, _, day, _, scenario, _, record, runs, *_ = (page(database_alone, path) for path in PATHS)
    assert "did not converge (time limit)" in forecast and "The auction is not known yet" in forecast
    assert "80 %" not in figures(forecast, "BE")[0] and curves(forecast, "BE").keys() == {"chp", "forecast"}
    assert all("did not converge" in html for html in (overview, day, scenario))
    assert "latest days only" in day and "needs the stored run" in day
    assert "has an auction price yet" in record and "2 not converged" in runs


@pytest.mark.parametrize(
    "path, status, message",
    [
        ("/?day=<b>", 400, "&lt;b&gt;&#39; is not a day"),
        ("/?day=2024-03-28", 404, "run hullcast forecast 2024-03-28"),
        ("/day?zone=XX'--", 404, "choose from BE, NL"),
        ("/day?time=02:00", 404, "did not show 02:00 on 2024-03-31"),
        ("/record?first=2024-04-02&last=2024-04-01", 400, "is before the first"),
        ("/record?last=2020-01-01", 404, "hullcast backfill"),
        ("/record?lead=2", 404, "hullcast backfill 2024-03-27 2024-03-31 --at 11:00 --lead 2"),
        ("/record?lead=x", 400, "not a whole number"),
        ("/runs?last=2020-01-01", 404, "No day up to"),
    ],
)
def test_a_wrong_address_is_explained(desk_store, path, status, message):
    html = page(desk_store, path, status)
    assert message in html and ('id="picker"' in html) != path.startswith("/runs")


def test_a_database_of_another_release_is_published_anew_on_first_use(forecast_home):
    alter(forecast_home, "UPDATE stored.layout SET digest = 'old'; DROP VIEW price_errors")
    assert "Track record in BE" in page(forecast_home, "/record")


def test_a_damaged_or_altered_database_says_how_to_mend_it(database_alone):
    alter(database_alone, "DROP VIEW run_zones")
    assert "hullcast rebuild" in page(database_alone, "/record", 500)
    database_alone.database.write_bytes(b"not a database")
    assert "hullcast rebuild" in page(database_alone, "/", 500)


def test_only_local_names_are_served(desk_store):
    assert create_app(desk_store).test_client().get("/", headers={"Host": "desk.invalid"}).status_code == 400


def test_a_port_in_use_is_reported(desk_store, hullcast):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = hullcast(desk_store, "dashboard", "--port", taken.getsockname()[1])
    assert status == 1 and "choose another with --port" in errors
