"""Delivery days as Dagster partitions, and the days that a run is about."""

from collections.abc import Sequence
from datetime import date, timedelta

import dagster as dg

from assets.mornings import WEEK_JOB
from assets.resources import Store
from pipeline.common import market_time
from pipeline.common.moment import MOST_LEAD_DAYS

# The partitions reach a week ahead.
DAYS = dg.DailyPartitionsDefinition(
    start_date="2015-01-01", timezone=market_time.BRUSSELS.key, end_offset=1 + MOST_LEAD_DAYS
)
# The pipeline spreads a range over cores or a cluster itself, and publishes once.
WHOLE_RANGE = dg.BackfillPolicy.single_run()
# A run's partitions must be a range. This tag names the days in it that are to be made.
_ONLY_TAG = "hullcast/only_days"


def days_of(context: dg.AssetExecutionContext) -> list[date]:
    only = context.run.tags.get(_ONLY_TAG)
    return [date.fromisoformat(key) for key in context.partition_keys if not only or key in only]


def further_days(store: Store) -> list[date]:
    """From the day after tomorrow up to operations.days_ahead."""
    today = market_time.delivery_day(market_time.now())
    return [today + timedelta(ahead) for ahead in range(2, 1 + max(2, store.settings().operations.days_ahead))]


def is_live(context: dg.AssetExecutionContext) -> bool:
    days = days_of(context)
    together = context.job_name == WEEK_JOB or (len(days) == 1 and "dagster/backfill" not in context.run.tags)
    return together and market_time.now() < market_time.auction_time(days[0])


def range_tags(first: date, last: date) -> dict[str, str]:
    return {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}


def only_tags(days: Sequence[date]) -> dict[str, str]:
    return range_tags(min(days), max(days)) | {_ONLY_TAG: " ".join(map(str, days))}
