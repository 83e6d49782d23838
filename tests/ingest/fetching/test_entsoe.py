"""The ENTSO-E client, on invented replies in the platform's shapes."""

import logging
from datetime import date, timedelta

import pandas as pd
import pytest

from pipeline.ingest.fetching.keeping.novelty import new_rows
from pipeline.ingest.fetching.occasions import fetch_auction
from pipeline.known.gate import Known
from pipeline.settings import load_settings
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.conftest import keep_zones
from tests.ingest.fetching.replies import (
    acknowledgement,
    document,
    outage,
    period,
    price_series,
    series,
    utc,
    yearly,
    zipped,
)
from tests.ingest.fetching.server import Reply
from tests.ingest.fetching.world import KEY

MIDNIGHT = "2026-04-09T22:00Z"


@pytest.fixture
def answer(ask, server, keyed):
    """What the client makes of these replies, followed by "no data"."""
    server.handlers["entsoe"] = lambda request: acknowledgement()

    def answer(dataset, subject, *bodies, first="2026-04-10", last=None):
        server.cue("entsoe", *bodies)
        outcome = ask(dataset, subject, first, last, only="ENTSO-E")
        return outcome.rows.get("ENTSO-E"), outcome

    return answer


def span(request):
    return utc(request.query["periodStart"]), utc(request.query["periodEnd"])


def flat_prices(start, end):
    hours = (end - start) // pd.Timedelta(hours=1)
    return document("A44", price_series("FR", start, 60, [50] + [None] * (hours - 1)))


def test_omitted_points_repeat_to_the_end_of_their_period_and_no_further(answer):
    periods = (
        period("2026-04-10T04:00Z", 60, [7, None], "price.amount"),
        period(MIDNIGHT, 60, [1, None, 3, None], "price.amount"),
    )
    rows, outcome = answer("prices", "FR", document("A44", series({"in_Domain.mRID": "FR"}, *periods)))
    by_hour = dict(zip(rows["time"].dt.hour, rows["price_eur_mwh"], strict=True))
    assert by_hour == {22: 1, 23: 1, 0: 3, 1: 3, 4: 7, 5: 7}
    assert outcome.open_days == [date(2026, 4, 10)]


def test_a_gap_in_a_curve_with_every_point_stays_a_gap(answer):
    rows, _ = answer("prices", "FR", document("A44", price_series("FR", MIDNIGHT, 60, [1, None, 3], curve="A01")))
    assert rows["price_eur_mwh"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("day", "start", "quarters"), [("2026-03-29", "03-28T23", 92), ("2026-10-25", "10-24T22", 100)]
)
def test_days_with_a_clock_change(answer, server, day, start, quarters):
    body = document("A44", price_series("FR", f"2026-{start}:00Z", 15, list(range(quarters))))
    rows, outcome = answer("prices", "FR", body, first=day)
    assert len(rows) == quarters and outcome.open_days == []
    asked = span(server.requests[0])
    assert asked[1] - asked[0] == pd.Timedelta(minutes=15 * quarters)


def test_the_second_auction_is_never_the_price(answer):
    second = price_series("DE_LU", MIDNIGHT, 15, [99] * 96, sequence=2)
    first = price_series("DE_LU", MIDNIGHT, 15, [11] * 96, sequence=1)
    rows, _ = answer("prices", "DE_LU", document("A44", second, first, first))
    assert rows["price_eur_mwh"].tolist() == [11] * 96
    rows, outcome = answer("prices", "DE_LU", document("A44", second))
    assert rows is None and outcome.troubles == []
    untagged = (price_series("AT", "2022-04-09T22:00Z", minutes, [minutes] * (1440 // minutes)) for minutes in (60, 15))
    rows, _ = answer("prices", "AT", document("A44", *untagged), first="2022-04-10")
    assert rows["price_eur_mwh"].tolist() == [60] * 24


@pytest.mark.parametrize("status", [200, 400])
def test_no_data_is_no_failure_but_another_refusal_is(answer, status):
    rows, outcome = answer("prices", "FR", Reply(acknowledgement(), status))
    assert (rows, outcome.troubles, outcome.answered) == (None, [], True)
    _, outcome = answer("prices", "FR", Reply(acknowledgement("Unknown parameter"), status))
    assert "Unknown parameter" in outcome.troubles[0][1] and not outcome.answered


def test_long_ranges_are_sliced_and_halved_when_refused(answer, server):
    def handler(request):
        start, end = span(request)
        return (
            Reply(acknowledgement("Period is larger than 'P1M'"), 400)
            if (end - start).days > 20
            else flat_prices(start, end)
        )

    server.handlers["entsoe"] = handler
    rows, outcome = answer("prices", "FR", first="2026-01-01", last="2026-02-28")
    assert len(rows) == 59 * 24 and outcome.troubles == []
    assert max(end - start for start, end in map(span, server.requests)) == timedelta(28)


def test_a_series_cut_short_is_continued(answer, server):
    server.handlers["entsoe"] = lambda request: flat_prices(
        span(request)[0], min(span(request)[1], span(request)[0] + timedelta(10.5))
    )
    rows, outcome = answer("prices", "FR", first="2026-02-01", last="2026-02-28")
    assert len(rows) == 28 * 24 and outcome.open_days == []


@pytest.mark.parametrize("period_is_cut_too", [True, False])
def test_a_series_cut_at_1000_points_in_its_last_day_is_continued(answer, server, period_is_cut_too):
    def handler(request):
        quarters = pd.date_range(*span(request), freq="15min", inclusive="left")
        wind = [int(time.timestamp()) // 900 % 5000 for time in quarters]
        wind = wind[:1000] + ([] if period_is_cut_too else [None] * (len(wind) - 1000))
        by_code = {"B19": wind, "B16": [5] + [None] * (len(quarters) - 1)}
        zone = {"inBiddingZone_Domain.mRID": "AT"}
        return document("A69", *(series(zone, period(quarters[0], 15, mw), psr=code) for code, mw in by_code.items()))

    server.handlers["entsoe"] = handler
    rows, outcome = answer("renewable_forecast", "AT", first="2026-02-01", last="2026-02-11")
    wind = rows[rows["technology"] == "wind_onshore"]
    assert len(wind) == 11 * 96 and outcome.open_days == [] and len(server.requests) == 2
    assert wind["power_mw"].tolist() == [int(time.timestamp()) // 900 % 5000 for time in wind["time"]]


def test_paging_stops_when_the_offset_is_ignored(answer, server):
    filings = zipped([outage(f"n{number}", MIDNIGHT, [0], "2026-04-01T08:00:00Z") for number in range(200)])
    server.handlers["entsoe"] = lambda request: acknowledgement() if "A13" in request.target else filings
    rows, outcome = answer("outages", "BE")
    assert len(rows) == 200 and outcome.answered
    assert [request.query["offset"] for request in server.asked("A80")] == ["0", "200", "0"]


def test_a_key_refused_in_the_header_goes_into_the_address_and_into_no_log(answer, server, home, caplog):
    caplog.set_level(logging.DEBUG)
    server.handlers["entsoe"] = lambda request: (
        flat_prices(*span(request)) if request.query.get("securityToken") == KEY else Reply(status=401)
    )
    rows, outcome = answer("prices", "FR", first="2026-01-01", last="2026-02-28")
    assert len(rows) == 59 * 24 and outcome.troubles == []
    assert ["securityToken" in request.query for request in server.requests] == [False, True, True, True]
    assert "securityToken=[key]" in caplog.text
    assert KEY not in caplog.text + "".join(path.read_text() for path in home.downloads.glob("*/*.json"))


def test_a_key_refused_both_ways_is_not_tried_again(answer, server):
    server.handlers["entsoe"] = lambda request: Reply(status=401)
    _, outcome = answer("prices", "FR", first="2026-01-01", last="2026-02-28")
    assert outcome.troubles == [("ENTSO-E", "HTTP 401, the key was refused")] and len(server.requests) == 2


def test_a_series_that_is_not_published_costs_one_request(answer, server):
    answer("prices", "FR", first="2025-11-01", last="2026-02-28")
    assert len(server.requests) == 1


def test_prices_are_paged(answer, server):
    quarters = pd.date_range(MIDNIGHT, periods=130, freq="15min")
    parts = [price_series("FR", start, 15, [number]) for number, start in enumerate(quarters)]
    rows, _ = answer(
        "prices", "FR", document("A44", *parts[:100]), zipped([document("A44", *parts[100:])]), last="2026-04-11"
    )
    assert rows["price_eur_mwh"].tolist() == list(range(130))
    assert [request.query["offset"] for request in server.requests] == ["0", "100"]


def test_an_impossible_value_is_dropped_with_a_warning(answer):
    rows, outcome = answer("prices", "FR", document("A44", price_series("FR", MIDNIGHT, 60, [5, 999999, 7])))
    assert rows["price_eur_mwh"].tolist() == [5, 7]
    assert "1 rows dropped" in outcome.troubles[0][1]


def test_generation_parts_output_from_consumption_and_adds_up_small_types(answer):
    def kind(code, side, minutes, values):
        return series({f"{side}BiddingZone_Domain.mRID": "NL"}, period(MIDNIGHT, minutes, values), psr=code)

    parts = [
        kind("B10", "in", 60, [30]),
        kind("B10", "out", 60, [40]),
        kind("B04", "out", 60, [9]),
        kind("B25", "in", 60, [8]),
    ]
    parts += [kind("B17", "in", 60, [100]), kind("B20", "in", 15, [1, 2, 3, 4])]
    rows, _ = answer("generation", "NL", document("A75", *parts, process="A16"))
    assert rows.groupby("technology")["power_mw"].agg(list).to_dict() == {
        "other": [101, 102, 103, 104],
        "pumped_storage": [30],
        "pumped_storage_consumption": [40],
    }


@pytest.mark.parametrize("sign", [1, -1])
def test_net_positions_take_their_sign_from_the_domains(answer, sign):
    exports = series(
        {"out_Domain.mRID": "BE", "in_Domain.mRID": "REGION_CODE-----"}, period(MIDNIGHT, 60, [sign * 300, 0])
    )
    imports = series(
        {"in_Domain.mRID": "BE", "out_Domain.mRID": "REGION_CODE-----"},
        period("2026-04-09T23:00Z", 60, [80, sign * 90]),
    )
    rows, _ = answer("net_position", "BE", document("A25", exports, imports))
    assert rows["export_mw"].tolist() == [300, -80, -90]


def border(kind, source, target, *contracts):
    ends = {"out_Domain.mRID": source, "in_Domain.mRID": target}
    return document(
        kind,
        *(
            series(ends | {"contract_MarketAgreement.type": name}, period(MIDNIGHT, 60, values))
            for name, values in contracts
        ),
    )


def test_borders_keep_their_direction_and_only_the_day_ahead_contract(answer, server):
    rows, _ = answer("scheduled_exchange", "BE NL", border("A09", "BE", "NL", ("A01", [3]), ("A05", [280])))
    assert rows[["from_zone", "to_zone", "flow_mw"]].to_numpy().tolist() == [["BE", "NL", 3]]
    assert server.requests[0].query["out_Domain"] == "10YBE----------2"
    rows, _ = answer("transfer_capacity", "GB BE", border("A61", "GB", "BE", ("A01", [1000] + [None] * 23)))
    assert rows["capacity_mw"].tolist() == [1000] * 24


def test_a_physical_flow_is_net_and_unknown_where_one_direction_is(answer):
    bodies = border("A11", "FR", "GB", ("A01", [500, 0, 9])), border("A11", "GB", "FR", ("A01", [20, 700]))
    rows, _ = answer("physical_flow", "FR GB", *bodies)
    assert rows["flow_mw"].tolist() == [480, -700]


def test_capacity_units_and_reservoirs(answer):
    types = [yearly("NL", code, 2026, mw) for code, mw in (("B04", 9000), ("B17", 300), ("B20", 20))]
    rows, _ = answer("installed_capacity", "NL", document("A68", *types, process="A33"))
    assert rows[["year", "technology", "capacity_mw"]].to_numpy().tolist() == [
        [2026, "gas", 9000],
        [2026, "other", 320],
    ]

    listed = (("Old", 2025), ("Both", 2025), ("Both", 2026), ("New", 2026))
    units = [yearly("NL", "B04", year, year - 1600, mRID=name.upper(), name=name) for name, year in listed]
    rows = answer("units", "NL", document("A71", *units, process="A33"))[0].set_index("name")
    assert rows["capacity_mw"].to_dict() == {"Both": 426, "New": 426} and set(rows["year"]) == {2026}

    week = series(
        {"inBiddingZone_Domain.mRID": "AT"}, period("2026-04-05T22:00Z", 10080, [1500000]).replace("PT10080M", "P7D")
    )
    rows, _ = answer("reservoir", "AT", document("A72", week, process="A16"))
    assert rows[["minutes", "stored_mwh"]].to_numpy().tolist() == [[10080, 1500000]]


def test_outages_are_paged_and_kept_as_stretches(answer, server):
    filings = [outage(f"n{number}", MIDNIGHT, [0], "2026-04-01T08:00:00Z") for number in range(200)]
    stepped = outage("stepped", MIDNIGHT, [0, None, 150, None, None], "2026-04-01T08:00:00Z", business="A54")
    restamped = outage("restamped", MIDNIGHT, [0], "2026-12-01T08:00:00Z")
    rows, _ = answer("outages", "BE", zipped(filings), zipped([stepped, restamped]))
    assert rows["outage_id"].nunique() == 202
    stretches = rows[rows["outage_id"] == "stepped"]
    assert ((stretches["end"] - stretches["start"]).dt.seconds // 3600).tolist() == [2, 3]
    assert stretches[["kind", "available_mw"]].to_numpy().tolist() == [["forced", 0], ["forced", 150]]
    assert rows.loc[rows["published_at"].isna(), "outage_id"].tolist() == ["restamped"]
    assert {(request.query["documentType"], request.query.get("DocStatus")) for request in server.requests} == {
        (kind, status) for kind in ("A80", "A77") for status in (None, "A13")
    }


@pytest.mark.parametrize(("status", "revision"), [("A09", 2), ("A13", 1)])
def test_a_cancellation_counts_only_from_when_it_was_known(answer, home, clock, status, revision):
    def store(created, **fields):
        rows, _ = answer("outages", "BE", zipped([outage("one", MIDNIGHT, [0] + [None] * 300, created, **fields)]))
        rows = new_rows("outages", rows, Snapshot(home))
        add_batch(home, {"outages": rows}, "test")
        return len(rows)

    assert store("2026-04-01T08:00:00Z") == 1
    assert store("2026-04-14T08:00:00Z") == 0
    assert [store("2026-04-14T08:00:00Z", status=status, revision=revision) for _ in range(2)] == [1, 0]
    assert [len(Known(Snapshot(home), date(2026, 4, day)).outages()) for day in (14, 15)] == [1, 0]


def test_a_source_that_keeps_failing_is_asked_last(home, server, world, clock, keyed):
    clock.set(world.day, 9)
    server.handlers["entsoe"] = lambda request: Reply(b"unknown", 400)
    keep_zones(home, *load_settings(home).market.areas)
    report = fetch_auction(home, load_settings(home), world.day)
    assert len(server.asked("entsoe")) == 2
    assert not report.failed and "20 zones" in report.loaded[0]
