"""The JAO client, on invented replies in the tool's shapes."""

import json
from datetime import date

import pandas as pd
import pytest

from pipeline.ingest.fetching.occasions import fetch_for_forecast
from pipeline.ingest.files.importer import import_paths
from pipeline.ingest.sources.jao import client as jao
from pipeline.known.gate import Known
from pipeline.settings import load_settings
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.replies import domain_row, jao_page
from tests.ingest.fetching.server import Reply


def domain(start, hours, ram_mw=500):
    return [
        row
        for hour in pd.date_range(start, periods=hours, freq="h")
        for row in (
            domain_row(hour, "Line", ram_mw, DE=0.1, CH=0.3, FR=None, DE_DK1_VH=0.05, XX_YY9_NEW=0.01),
            domain_row(hour, "External Constraint BE_AL_export", 1000, ALBE=1),
            domain_row(hour, "Equality Constraint Core hubs 01", 0, DE=1),
            domain_row(hour, "Redundant", 9000) | {"presolved": False},
        )
    ]


@pytest.mark.parametrize(
    ("day", "start", "hours"), [("2026-03-29", "2026-03-28T23:00Z", 23), ("2026-10-25", "2026-10-24T22:00Z", 25)]
)
def test_a_domain_is_paged_and_its_hubs_come_from_the_columns(ask, server, monkeypatch, day, start, hours):
    monkeypatch.setattr(jao, "_PAGE_ROWS", 40)
    server.handlers["jao"] = lambda request: jao_page(domain(start, hours), request.query)
    outcome = ask("flow_based", "", day)
    rows = outcome.rows["JAO"]
    assert [request.query["Skip"] for request in server.requests] == ["0", "40", "80"]
    assert json.loads(server.requests[0].query["Filter"]) == {"Presolved": True}
    assert server.requests[0].query["FromUtc"] == start.replace("Z", ":00.000Z")
    assert rows["name"].value_counts().to_dict() == {"Line": hours, "External Constraint BE_AL_export": hours}
    assert "ptdf_CH" not in rows
    line = rows.iloc[0]
    assert line[["ptdf_DE_LU", "ptdf_FR", "ptdf_DE_DK1_VH", "ptdf_XX_YY9_NEW", "minutes"]].tolist() == [
        0.1,
        0,
        0.05,
        0.01,
        60,
    ]
    assert outcome.open_days == []


@pytest.mark.parametrize("missing_hour", [0, 11, 23])
def test_a_domain_with_a_missing_hour_is_not_a_domain(ask, server, missing_hour):
    rows = domain("2026-04-14T22:00Z", 24)
    del rows[4 * missing_hour : 4 * missing_hour + 4]
    server.handlers["jao"] = lambda request: jao_page(rows)
    outcome = ask("flow_based", "", "2026-04-15")
    assert outcome.rows == {} and outcome.open_days == [date(2026, 4, 15)]


def test_a_domain_that_changes_between_pages_is_not_stored(ask, server, monkeypatch):
    monkeypatch.setattr(jao, "_PAGE_ROWS", 60)
    rows = domain("2026-04-14T22:00Z", 24)
    server.cue("jao", jao_page(rows[6:], {"Take": 60}), jao_page(rows, {"Skip": 60}))
    outcome = ask("flow_based", "", "2026-04-15", only="JAO")
    assert outcome.rows == {} and "do not add up" in outcome.troubles[0][1]


def test_the_pre_final_domain_stands_in_until_the_final_one_is_whole(home, server, belgium_only):
    published = {
        "finalComputation": domain("2026-04-14T22:00Z", 9),
        "preFinalComputation": domain("2026-04-14T22:00Z", 24, 444),
    }
    server.handlers["jao"] = lambda request: jao_page(published.get(request.path, []))

    def fetched():
        report = fetch_for_forecast(home, load_settings(home), date(2026, 4, 15), datasets=["flow_based"])
        margins = Known(Snapshot(home), date(2026, 4, 15)).flow_based_domain()["ram_mw"]
        return set(margins), any("pre-final" in warning for warning in report.warnings)

    assert fetched() == ({444, 1000}, True)
    published["finalComputation"] = domain("2026-04-14T22:00Z", 24)
    assert fetched() == ({500, 1000}, False)


def test_external_capacities_skip_nulls_and_virtual_hubs(ask, server):
    borders = {"border_FR_IT": 2500, "border_ES_FR": None, "border_ALBE_ALDE": 0, "border_DE_DK1_VH_DK1": 5}
    quarters = pd.date_range("2026-04-14T22:00Z", periods=96, freq="15min")
    server.cue("jao/atc", jao_page([{"dateTimeUtc": time.isoformat()} | borders for time in quarters]))
    rows = ask("transfer_capacity", "", "2026-04-15").rows["JAO"]
    assert rows.drop(columns="time").drop_duplicates().to_numpy().tolist() == [[15, "FR", "IT_NORD", 2500]]


@pytest.mark.parametrize(("most_hours", "requests"), [(24, 1 + 5 + 4), (1, 2 + 25 + 24)])
def test_a_day_that_is_refused_whole_comes_in_pieces(ask, server, most_hours, requests):
    def handler(request):
        hours = pd.date_range(request.query["FromUtc"], request.query["ToUtc"], freq="h", inclusive="left")
        refused = Reply(b'{"title": "Invalid date range"}', 400)
        return refused if len(hours) > most_hours else jao_page(domain(hours[0], len(hours)))

    server.handlers["jao"] = handler
    outcome = ask("flow_based", "", "2026-10-24", "2026-10-25")
    assert outcome.rows["JAO"]["time"].nunique() == 24 + 25 and outcome.troubles == []
    assert len(server.requests) == requests


HYBRID = {"ALBE": 10, "ALDE": -10, "DE": 300, "FR": -500, "PL": -450, "DE_DK1_VH": 700, "DE_DK2_BigHub": -250}


@pytest.mark.parametrize("route", ["fetched", "saved.json", "download.csv"])
def test_net_positions_leave_out_the_hybrid_borders(ask, server, home, tmp_path, route):
    hours = [
        HYBRID | {"PL_LT_BigHub": 200},
        HYBRID | {"PL_LT_BigHub": None},
        HYBRID | {"PL_LT_BigHub": None, "PL": -250},
        dict.fromkeys(HYBRID) | {"ALBE": 0, "ALDE": 0, "DE": 500, "FR": -400, "PL": -100},
    ]
    table = pd.DataFrame(hours).add_prefix("hub_")
    table["dateTimeUtc"] = [f"2026-08-09T0{hour}:00:00Z" for hour in range(4)]
    reply = jao_page(json.loads(table.to_json(orient="records")))
    if route == "fetched":
        server.cue("netPos", reply)
        rows = ask("core_net_position", "", "2026-08-09").rows["JAO"]
    else:
        (tmp_path / route).write_bytes(reply if route == "saved.json" else table.to_csv(index=False).encode())
        import_paths(home, [tmp_path / route])
        rows = Snapshot(home).batches[0].read("core_net_position")
    by_zone = rows.sort_values("time").groupby("zone", observed=True)["export_mw"].agg(list)
    assert by_zone["DE_LU"] == [750, 750, 750, 500] and by_zone["FR"] == [-500, -500, -500, -400]
    # In the second hour 200 MW are unaccounted for, so Poland's position is unknown.
    assert by_zone["PL"] == [-250, -250, -100]
