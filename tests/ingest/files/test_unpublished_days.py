"""A whole day of zero prices stands for prices that are not out yet."""

import pandas as pd
import pytest

from pipeline.ingest.rows.soundness import sound_rows


def prices(day, hours, zone="BE", price=0.0):
    time = pd.date_range(day, periods=hours, freq="h", tz="Europe/Brussels").tz_convert("UTC")
    return pd.DataFrame({"time": time, "minutes": 60, "zone": zone, "price_eur_mwh": price})


@pytest.mark.parametrize(
    ("day", "hours", "kept"),
    [("2025-06-01", 24, 0), ("2025-03-30", 23, 0), ("2025-10-26", 24, 24), ("2025-06-01", 5, 5)],
)
def test_only_a_whole_day_is_left_out_of_files_and_feeds(load, day, hours, kept):
    rows = pd.concat([prices(day, hours), prices(day, hours, "FR", 30.0)])
    fetched, warnings = sound_rows("prices", rows)
    for stored, notes in ((load(rows.to_csv(index=False))["prices"], load.report.notes), (fetched, warnings)):
        assert [(stored["zone"] == zone).sum() for zone in ("BE", "FR")] == [kept, hours]
        assert any(f"BE has a price of zero all day on {day}" in note for note in notes) == (kept == 0)


def test_a_file_with_nothing_else_says_why_it_is_empty(refusal):
    assert "zero all day on 2025-06-01" in refusal(prices("2025-06-01", 24).to_csv(index=False))
