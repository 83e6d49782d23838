"""The forecasts as JSON and CSV."""

import csv
import json
import shutil

import pytest

from pipeline.dashboard.app import create_app
from pipeline.publish.database import publish
from pipeline.publish.reading import read_database
from pipeline.store.home import Home
from tests.dashboard.test_dashboard import alter, page
from tests.support.desk_days import FLOW_BASED_DAY, SHORT_DAY


def feed_rows(home, query=""):
    return json.loads(page(home, f"/api/forecast?{query}"), parse_constant=pytest.fail)["rows"]


def test_json_and_csv_hold_the_published_rows(desk_store):
    query = f"zone=be&first={FLOW_BASED_DAY}&last={SHORT_DAY}"
    rows = feed_rows(desk_store, query)
    with read_database(desk_store) as connection:
        published = connection.sql("FROM price_quantiles WHERE zone = 'BE' ORDER BY time").df()
    assert list(rows[0]) == [*published, "as_of", "lead_days", "quality"]
    assert [row["price_eur_mwh"] for row in rows] == pytest.approx(published["price_eur_mwh"].tolist())
    assert [row["time"] for row in rows[25:27]] == ["2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"]
    assert (rows[0]["delivery_day"], rows[0]["as_of"]) == ("2024-03-27", "2024-03-26T11:00:00+01:00")
    lines = list(csv.DictReader(page(desk_store, f"/api/forecast?{query}&format=csv").splitlines()))
    assert [(line["time"], float(line["q90"])) for line in lines] == [
        (r["time"], pytest.approx(r["q90"])) for r in rows
    ]


@pytest.mark.parametrize(
    "query, count",
    [("", 115), ("zone=&first=&last=", 115), ("first=2024-03-27&zone=BE,NL", 48), ("last=2024-03-28", 0)],
)
def test_parameters_may_be_left_out(desk_store, query, count):
    assert len(feed_rows(desk_store, query)) == count


@pytest.mark.parametrize(
    "query, start",
    [
        ("zone=XX'--", "zone: there is no zone"),
        ("first=27/03/2024", "first: '27/03/2024' is not a day"),
        ("first=2024-03-27&last=2024-03-26", "last: 2024-03-26 is before"),
        ("first=2024-01-01&last=2025-01-01", "first, last: a request may span at most 366 days"),
        ("last=today&last=tomorrow", "last: give it only once"),
        ("wide=perhaps", "wide: must be true or false"),
        ("wide=1&column=zone", "column: the forecast has no figure"),
        ("format=xml", "format: must be json or csv"),
        ("from=2024-03-27", "from: there is no such parameter"),
    ],
)
def test_a_bad_parameter_is_named(desk_store, query, start):
    assert json.loads(page(desk_store, f"/api/forecast?{query}", 400))["error"].startswith(start)


def test_no_number_breaks_the_json_and_no_text_becomes_a_formula(desk_store, tmp_path):
    shutil.copy(desk_store.database, (home := Home.open(tmp_path)).database)
    alter(home, "UPDATE stored.final SET q05 = 'nan', q10 = NULL, q95 = 'inf', price_eur_mwh = -5, zone = '=' || zone")
    row = feed_rows(home)[0]
    assert [row[name] for name in ("q05", "q10", "q95", "zone")] == [None, None, None, "=BE"]
    line = next(csv.DictReader(page(home, "/api/forecast?format=csv").splitlines()))
    assert [line[name] for name in ("q05", "price_eur_mwh", "zone")] == ["", "-5.0", "'=BE"]


def test_a_home_without_forecasts_has_no_rows(tmp_path):
    home = Home.open(tmp_path)
    assert "does not exist yet" in create_app(home).test_client().get("/api/forecast").json["error"]
    publish(home)
    assert feed_rows(home, "zone=BE") == [] and page(home, "/api/forecast?format=csv").startswith("delivery_day,")
