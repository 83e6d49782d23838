import pandas as pd

from pipeline.common.market_time import cut_off, day_start
from pipeline.store.inputs.batches import add_batch
from tests.support.commands import MONDAY


def test_the_benchmark_scores_a_week_beside_its_future_and_the_shortcuts(run_benchmark, small_home):
    friday = MONDAY - pd.Timedelta(days=3)
    future = {"time": [day_start(MONDAY)], "minutes": 10_020, "zone": "BE", "product": "week", "price_eur_mwh": 1000.0}
    add_batch(
        small_home,
        {"futures": pd.DataFrame(future).assign(published_at=cut_off(friday + pd.Timedelta(days=1)))},
        "close",
    )
    words = "outlook", "unread", "--home", small_home.root, "--span", friday, friday, "--zones", "BE"
    lead, weeks, *_, futures, _, _, _ = run_benchmark(*words).splitlines()[3].strip("| ").split(" | ")
    assert (lead, weeks) == ("3", "1") and 900 < float(futures) < 1000
    assert "| hourly periods | 0.00 |" in run_benchmark(*words, "--shortcuts", 1)
