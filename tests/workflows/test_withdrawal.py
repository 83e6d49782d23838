"""Which batches a reader sees: withdrawals, and the batches of a variant."""

from datetime import timedelta

import pandas as pd
import pytest

from pipeline.common.errors import InputError
from pipeline.common.fallbacks import Notes
from pipeline.common.market_time import cut_off
from pipeline.known.gate import Known
from pipeline.known.late_rows import note_late_rows
from pipeline.store.home import Home
from pipeline.store.inputs import packs
from pipeline.store.inputs.batches import add_batch, compact
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows import withdrawal
from tests.support.commands import query
from tests.support.days import DAY, at, outage


@pytest.fixture
def home(tmp_path):
    return Home.open(tmp_path)


@pytest.fixture
def withdraw(home, monkeypatch):
    monkeypatch.setattr(withdrawal, "publish", lambda home: None)

    def withdraw(number, dataset=None, first=None, last=None, undo=False):
        return " | ".join(withdrawal.withdraw(home, number, dataset, first, last, undo)[1])

    return withdraw


def prices(*values):
    """One a day, up to the day before DAY."""
    times = [at(day) for day in range(-len(values), 0)]
    return {"prices": pd.DataFrame({"time": times, "minutes": 60, "zone": "BE", "price_eur_mwh": map(float, values)})}


def seen(home, through=None):
    return Known(Snapshot(home, through), DAY).series("prices", 3)["BE"].dropna().tolist()


def test_the_command_withdraws_a_span_or_all_and_undoes_it(home, hullcast):
    add_batch(home, prices(1, 2, 3), "import good.csv")
    add_batch(home, prices(7, 8, 9), "import bad.csv")
    day = DAY - timedelta(2)
    for options, expected in (
        (["--dataset", "prices", "--first", day, "--last", day], [7, 2, 9]),
        ([], [1, 2, 3]),
        (["--undo"], [7, 8, 9]),
    ):
        assert hullcast(home, "withdraw", 2, *options)[0] == 0
        assert (
            seen(home) == query(home, "SELECT list(price_eur_mwh ORDER BY time) FROM observed_prices")[0][0] == expected
        )
    assert [seen(home, through) for through in (2, 3, 4)] == [[7, 8, 9], [7, 2, 9], [1, 2, 3]]
    listed = hullcast(home, "imports", "--json")[1]["imports"]
    assert [it["number"] for it in listed] == [1, 2, 3, 4, 5] and listed[1]["origin"] == "import bad.csv"
    assert listed[1]["holds"] == "prices 2024-03-23 to 2024-03-25"


def test_rows_that_a_later_fetch_confirmed_stay_and_other_holes_are_named(home, withdraw):
    add_batch(home, prices(1, 2, 900), "fetch")
    add_batch(home, prices(3), "fetch", delivered=prices(2, 3))
    said = withdraw(1)
    assert seen(home) == [2, 3]
    assert "1 of its rows again" in said and "withdraw 3" in said and "1 rows of prices from 2024-03-23" in said
    withdraw(3)
    assert seen(home) == [3]


def test_a_confirmed_row_that_was_revised_since_does_not_come_back(home, withdraw):
    add_batch(home, prices(1, 2), "fetch")
    add_batch(home, prices(3), "fetch", delivered=prices(1, 3))
    add_batch(home, prices(4, 3), "import")
    withdraw(1)
    assert seen(home) == [4, 3]


def test_tables_without_periods_are_withdrawn_by_their_own_days(home, withdraw):
    quotes = pd.DataFrame({"date": pd.date_range(end=DAY - timedelta(2), periods=2), "gas_eur_mwh": [30.0, 300.0]})
    outages = pd.DataFrame([outage("ended", at(-9), at(-2)), outage("touching", at(-9), at(-2, 1))])
    units = pd.DataFrame({"source": ["own"], "zone": "BE", "technology": "gas", "name": "A", "capacity_mw": 400.0})
    add_batch(home, {"fuel_prices": quotes, "outages": outages, "units": units}, "import")
    withdraw(1, first=DAY - timedelta(2))
    known = Known(Snapshot(home), DAY)
    assert known.fuel_prices()["gas_eur_mwh"].tolist() == [30] and known.outages()["outage_id"].tolist() == ["ended"]
    assert len(known.unit_lists.rows) == 1
    withdraw(1, "units")
    assert Known(Snapshot(home), DAY).unit_lists.rows.empty


def test_a_wrong_withdrawal_is_refused_and_stores_nothing(home, withdraw):
    add_batch(home, prices(1), "import")
    withdraw(1)
    for call, cause in (
        ((9,), "no batch 9"),
        ((2,), "withdraw 1 --undo"),
        ((1,), "no such rows"),
        ((1, "price"), "nearest are: prices"),
        ((1, "prices", None, None, True), "no options"),
    ):
        with pytest.raises(InputError, match=cause):
            withdraw(*call)
    assert Snapshot(home).last_batch == 2


@pytest.mark.parametrize("dated", [{}, {"published_at": at(-1)}], ids=["undated", "dated"])
def test_a_variants_rows_win_over_the_bases_later_ones_also_from_a_pack(home, withdraw, monkeypatch, dated):
    monkeypatch.setattr(packs, "BATCHES_PER_PACK", 2)
    add_batch(home.in_variant("mine"), prices(9), "import")
    add_batch(home, {"prices": prices(1, 2)["prices"].assign(**dated)}, "fetch")
    compact(home)
    fresh = Home.open(home.root)
    assert [seen(fresh.in_variant(name)) for name in (None, "mine", "other")] == [[1, 2], [1, 9], [1, 2]]
    withdraw(1)
    assert seen(fresh.in_variant("mine")) == [1, 2]


def test_a_run_names_the_users_rows_that_came_after_its_moment(home):
    late = cut_off(DAY) + timedelta(minutes=5)
    wind = pd.DataFrame({"time": [at(0)], "minutes": 60, "zone": "BE", "technology": "solar", "power_mw": 1.0})

    def said():
        note_late_rows(Known(Snapshot(home), DAY), notes := Notes())
        return [(it.input, it.routine, it.detail) for it in notes.fallbacks]

    add_batch(home, {"renewable_forecast": wind.assign(published_at=late)}, "fetch")
    assert said() == []
    add_batch(home, {"renewable_forecast": wind.assign(origin="own", published_at=late)}, "import")
    [(name, is_routine, detail)] = said()
    assert (name, is_routine) == ("renewable_forecast", False) and "(batch 2)" in detail and "11:05 CET" in detail
    add_batch(home, {"renewable_forecast": wind.assign(origin="own", published_at=at(-2))}, "import")
    assert said()[0][1]
