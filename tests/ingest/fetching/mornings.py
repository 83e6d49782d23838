"""Fetching for a day, and looking at what that stored."""

from pipeline.common.market_time import BRUSSELS, day_end, day_start
from pipeline.ingest.fetching.occasions import fetch_for_forecast
from pipeline.settings import load_settings
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.precedence import EVERYTHING
from pipeline.store.inputs.snapshot import Snapshot

FORECASTS = ("load_forecast", "renewable_forecast")


def fetch(home, day, *datasets, **options):
    return fetch_for_forecast(home, load_settings(home), day, datasets=datasets or DATASETS, **options)


def of_the_day(home, dataset, day, minutes=60, vintage=EVERYTHING):
    return Snapshot(home).series(dataset, day_start(day), day_end(day), minutes, vintage)


def versions(home, dataset, day):
    """The origin and Brussels arrival time of each stored version of a day, oldest batch first."""
    found = []
    for batch in Snapshot(home).having(dataset):
        rows = batch.read(dataset)
        rows = rows[rows["time"].between(day_start(day), day_end(day), inclusive="left")]
        times = rows["published_at"] if "published_at" in rows else rows["time"].where(rows["time"].isna())
        labels = times.dt.tz_convert(BRUSSELS).dt.strftime("%H:%M").fillna("undated")
        found += sorted(set(rows["origin"].astype(str) + " " + labels if "origin" in rows else labels))
    return found


def relative_miss(ours_mw, published_mw):
    return (ours_mw - published_mw).abs().mean() / published_mw.max()
