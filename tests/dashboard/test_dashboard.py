"""The pages as the server sends them."""

import json
import re
import shutil
import socket
from datetime import timedelta
from html import unescape

import duckdb
import pytest

from pipeline.dashboard.app import PAGES, create_app
from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.scoring.scores import price_scores, scorecard
from pipeline.store.home import Home
from tests.support.commands import query, revise, set_clock
from tests.support.desk_days import FLOW_BASED_DAY, SHORT_DAY

PATHS = [path for path, _, _ in PAGES.values()]


def page(home, path, status=200):
    reply = create_app(home).test_client().get(path)
    assert reply.status_code == status, reply.text
    return reply.text


def traces(html, chart):
    figure = re.search(rf"id=\"chart-{chart}\" data-figure='([^']*)'", html)[1]
    return {trace["name"]: trace["y"] for trace in json.loads(unescape(figure))["data"]}


def curves(html, chart):
    """What hovering over each period of a server-drawn chart shows, by line."""
    drawn = re.search(rf'id="chart-{chart}">(.*?)</div>', html, re.DOTALL)[1]
    found = {}
    for name, value in re.findall(r"^([a-z]+) ([-+\d.]+)(?:$|\")", drawn, re.MULTILINE):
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
        series = traces(html, chart)
        expected_mw = series.pop(total)
        assert list(map(sum, zip(*series.values(), strict=True))) == pytest.approx(expected_mw, abs=2)
    assert "flow-based region" in series and ("learnt domain" in html) == (day == SHORT_DAY)


def test_a_periods_explanation_is_that_of_the_command(desk_store, hullcast):
    shown = words_of(page(desk_store, f"/day?day={FLOW_BASED_DAY}&zone=BE&time=19:00"))
    printed = hullcast(desk_store, "explain", FLOW_BASED_DAY, "BE", "19:00")[1].splitlines()
    assert len(printed) > 8 and all(" ".join(line.split()) in shown for line in printed)


def test_the_week_shows_each_days_lead_quality_and_hindsight(database_alone):
    alter(
        database_alone,
        f"UPDATE stored.runs SET lead_days = 5, hindsight = true, quality = 'poor' WHERE delivery_day = '{SHORT_DAY}'",
    )
    html = page(database_alone, "/week?zone=NL")
    shown = words_of(html)
    assert "Wed 27 Mar 1 day ahead quality degraded Thu 28 Mar no forecast" in shown
    assert "Sun 31 Mar 5 days ahead quality poor hindsight" in shown and "POOR FORECAST for Sunday" in shown
    published = query(database_alone, "SELECT price_eur_mwh FROM price_quantiles WHERE zone = 'NL' ORDER BY time")
    assert curves(html, "NL")["forecast"] == pytest.approx([price for (price,) in published], abs=0.0051)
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
    by_month = {name.replace(" ", "_"): mae for name, [mae] in traces(html, "month").items()}
    assert by_month == pytest.approx(scores.set_index("model")["mae_eur_mwh"].to_dict(), abs=0.0051)
    battery = scorecard(desk_store, FLOW_BASED_DAY, SHORT_DAY).battery.query("zone == 'NL'")
    assert len(battery) == 4 and all(f"<b>{share:.1%}</b>" in html for share in battery["share_of_perfect"])
    assert "2 of 5 days forecast" in html and len(traces(html, "hour")["final"]) == 24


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


def test_inputs_that_came_after_the_run_show_without_a_restart(desk_store, tmp_path, monkeypatch):
    home = Home.open(shutil.copytree(desk_store.root, tmp_path / "home"))
    set_clock(monkeypatch, SHORT_DAY, "11:30")
    client = create_app(home).test_client()
    assert "have arrived since" not in client.get("/").text
    revise(home, "load_forecast", SHORT_DAY, "load_mw", 1.1)
    publish(home)
    assert "load forecast, at 2024-03-30 11:30" in client.get("/").text


def test_a_day_without_convergence_auction_or_units_still_opens_and_says_so(database_alone):
    alter(database_alone, "UPDATE stored.runs SET status = 'time_limit', gap = NULL")
    alter(database_alone, "DELETE FROM stored.observed_prices; DELETE FROM stored.schedule; DELETE FROM stored.storage")
    alter(database_alone, "UPDATE stored.final SET q10 = NULL")
    forecast, _, overview, week, day, scenario, record, runs = (page(database_alone, path) for path in PATHS)
    assert "did not converge (time limit)" in forecast and "The auction is not known yet" in forecast
    assert "No bands" in forecast and curves(forecast, "BE").keys() == {"chp", "forecast"}
    assert all("did not converge" in html for html in (overview, day, scenario)) and "No bands" in week
    assert "latest days only" in day and "needs the stored run" in day
    assert "has an auction price yet" in record and "2 not converged" in runs


@pytest.mark.parametrize(
    "path, status, message",
    [
        ("/?day=<b>", 400, "&lt;b&gt;&#39; is not a day"),
        ("/?day=2024-03-28", 404, "run hullcast forecast 2024-03-28"),
        ("/day?zone=BE'--", 404, "Choose from BE, NL"),
        ("/day?time=02:00", 404, "no period that starts at 02:00"),
        ("/record?first=2024-04-02&last=2024-04-01", 400, "is before the first"),
        ("/record?last=2020-01-01", 404, "hullcast backfill"),
        ("/runs?last=2020-01-01", 404, "No day up to"),
    ],
)
def test_a_wrong_address_is_explained(desk_store, path, status, message):
    assert message in page(desk_store, path, status)


def test_a_database_of_another_release_is_published_anew_on_first_use(forecast_home):
    alter(forecast_home, "UPDATE stored.layout SET digest = 'old'; DROP VIEW price_errors")
    assert "Track record in BE" in page(forecast_home, "/record")


def test_a_damaged_or_altered_database_says_how_to_mend_it(database_alone):
    alter(database_alone, "DROP VIEW price_errors")
    assert "hullcast rebuild" in page(database_alone, "/record", 500)
    database_alone.database.write_bytes(b"not a database")
    assert "hullcast rebuild" in page(database_alone, "/", 500)


def test_only_local_names_are_served(desk_store):
    assert create_app(desk_store).test_client().get("/", headers={"Host": "desk.invalid"}).status_code == 400


def test_a_port_in_use_is_reported(desk_store, hullcast):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = hullcast(desk_store, "dashboard", "--port", taken.getsockname()[1])
    assert status == 1 and "choose another with --port" in errors
