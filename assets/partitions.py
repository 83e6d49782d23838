"""Delivery days as Dagster partitions."""

from datetime import date

import dagster as dg

from pipeline.common.market_time import BRUSSELS

# An end offset of 2 makes tomorrow a partition.
DAYS = dg.DailyPartitionsDefinition(start_date="2015-01-01", timezone=BRUSSELS.key, end_offset=2)
# The pipeline spreads a range over cores or a cluster itself, and publishes once.
WHOLE_RANGE = dg.BackfillPolicy.single_run()


def days_of(context: dg.AssetExecutionContext) -> list[date]:
    return [date.fromisoformat(key) for key in context.partition_keys]


def range_tags(first: date, last: date) -> dict[str, str]:
    return {"dagster/asset_partition_range_start": str(first), "dagster/asset_partition_range_end": str(last)}
