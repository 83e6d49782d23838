from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.common.errors import InputError
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

NOON = datetime(2025, 10, 1, 12, tzinfo=UTC)
HOUR = timedelta(hours=1)


@pytest.fixture
def home(tmp_path):
    return Home.open(tmp_path)


def store_prices(home, minutes, values, start=NOON, zone="BE"):
    times = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    rows = pd.DataFrame({"time": times, "minutes": minutes, "zone": zone, "price_eur_mwh": values})
    return add_batch(home, {"prices": rows}, "test")


def held(home, through=None):
    rows = Snapshot(home, through).rows("prices", NOON, NOON + 3 * HOUR)
    return list(zip(rows["minutes"], rows["price_eur_mwh"], strict=True))


def test_a_later_batch_wins_and_the_earlier_view_stays_readable(home):
    first = store_prices(home, 60, [10, 20])
    store_prices(home, 60, [99], NOON + HOUR)
    assert held(home) == [(60, 10), (60, 99)]
    assert held(home, through=first.number) == [(60, 10), (60, 20)]


def test_an_hour_replaces_all_four_of_its_quarters(home):
    store_prices(home, 15, [1, 2, 3, 4, 5])
    store_prices(home, 60, [50])
    assert held(home) == [(60, 50), (15, 5)]


def test_one_quarter_leaves_the_rest_of_its_hour(home):
    store_prices(home, 60, [50])
    store_prices(home, 15, [10], NOON + HOUR / 4)
    assert held(home) == [(15, 50), (15, 10), (15, 50), (15, 50)]
    assert Snapshot(home).series("prices", NOON, NOON + HOUR, 60)["BE"].tolist() == [40]


def test_a_gap_is_nan_and_never_zero(home):
    store_prices(home, 60, [50])
    values = Snapshot(home).series("prices", NOON, NOON + 2 * HOUR, 60)["BE"]
    assert values.iloc[0] == 50 and np.isnan(values.iloc[1])


def test_a_long_series_is_read_whole_across_blocks(home):
    values = np.arange(200 * 24.0)
    store_prices(home, 60, values)
    snapshot, end = Snapshot(home), NOON + timedelta(200)
    assert snapshot.series("prices", NOON, end, 60)["BE"].tolist() == values.tolist()
    assert snapshot.rows("prices", NOON, end)["price_eur_mwh"].tolist() == values.tolist()


def test_the_digest_follows_the_values_in_the_window_and_nothing_else(home):
    def digest():
        return Snapshot(home).digest("prices", NOON, NOON + 2 * HOUR)

    store_prices(home, 60, [10, 20])
    before = digest()
    store_prices(home, 60, [10, 20])
    store_prices(home, 60, [7], NOON + 2 * HOUR, zone="FR")
    assert digest() == before
    store_prices(home, 60, [20, 10])
    assert digest() != before


def test_a_file_with_gas_alone_keeps_that_days_coal(home):
    day = {"date": [pd.Timestamp("2024-01-02")]}
    add_batch(home, {"fuel_prices": pd.DataFrame(day | {"gas_eur_mwh": 30, "coal_eur_t": 100})}, "test")
    add_batch(home, {"fuel_prices": pd.DataFrame(day | {"gas_eur_mwh": 31})}, "test")
    row = Snapshot(home).table("fuel_prices").iloc[0]
    assert (row["gas_eur_mwh"], row["coal_eur_t"]) == (31, 100)


def test_a_batch_with_one_bad_table_stores_nothing(home):
    good = pd.DataFrame({"time": [NOON], "minutes": 60, "zone": "BE", "price_eur_mwh": 1.0})
    with pytest.raises(KeyError):
        add_batch(home, {"prices": good, "generation": good}, "test")
    assert Snapshot(home).batches == []


def test_a_damaged_file_is_named(home):
    batch = store_prices(home, 60, [10])
    (batch.folder / "prices.parquet").write_bytes(b"rubbish")
    with pytest.raises(InputError, match=r"prices\.parquet.*damaged"):
        held(home)
