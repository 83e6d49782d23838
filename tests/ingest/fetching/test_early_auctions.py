"""EXAA and N2EX, which are never the coupled auction."""

import json
from datetime import timedelta

import pytest

from pipeline.store.inputs.snapshot import Snapshot
from tests.ingest.fetching.conftest import keep_zones
from tests.ingest.fetching.mornings import fetch, of_the_day, versions


def test_each_auction_is_stored_once_it_is_out(home, server, world, clock, keyed, configure):
    keep_zones(home, "DE_LU", "GB")
    configure(feeds__nord_pool__enabled="true", feeds__history_days=14)
    clock.set(world.day - timedelta(1), 8)
    fetch(home, world.day, "early_prices")
    assert not server.asked(f"date={world.day}") and not server.asked("periodEnd=20260415")
    for hour, minute in ((10, 45), (11, 30)):
        clock.set(world.day - timedelta(1), hour, minute)
        assert fetch(home, world.day, "early_prices").warnings == []

    assert versions(home, "early_prices", world.day) == ["10:45", "11:30"]
    early = of_the_day(home, "early_prices", world.day, 15)
    assert early["DE_LU", "exaa"].tolist() == world.series["exaa", "DE_LU"].iloc[-96:].tolist()
    assert early["GB", "n2ex"].iloc[::4].tolist() == world.series["n2ex", "GB"].iloc[-24:].tolist()
    assert not Snapshot(home).having("prices")


def test_exaa_alone_is_no_coupled_price(ask, world, keyed):
    outcome = ask("prices", "DE_LU", str(world.day))
    assert outcome.rows == {} and outcome.open_days == [world.day]


@pytest.mark.parametrize(("market", "currency"), [("DayAhead", "EUR"), ("N2EX_DayAhead", "GBP")])
def test_another_market_or_currency_is_refused(ask, server, configure, market, currency):
    configure(feeds__nord_pool__enabled="true")
    reply = {"market": market, "currency": currency, "multiAreaEntries": []}
    server.handlers["nord_pool"] = lambda request: json.dumps(reply).encode()
    assert "not N2EX_DayAhead in EUR" in ask("early_prices", "GB", "2026-04-15").troubles[0][1]
