"""The selections of assets that the schedules run."""

import dagster as dg

from assets.mornings import MORNING_JOB
from assets.publication import auction_result, database, on_time, price_comparison

FORECAST = dg.AssetSelection.assets(database).upstream()
# Ahead of any queued backfill, and ended if it hangs.
_URGENT = {"dagster/priority": "10", "dagster/max_runtime": "3600"}

morning_forecast = dg.define_asset_job(
    MORNING_JOB, FORECAST, run_tags=_URGENT, description="Fetch, forecast and publish one day."
)
deadline_check = dg.define_asset_job(
    "deadline_check", dg.AssetSelection.checks(on_time), run_tags=_URGENT, description="Fail if the forecast is late."
)
auction_scoring = dg.define_asset_job(
    "auction_scoring",
    dg.AssetSelection.assets(auction_result, price_comparison),
    run_tags=_URGENT,
    description="Collect the auction's result and score the forecast.",
)
backfill = dg.define_asset_job(
    "backfill",
    FORECAST | dg.AssetSelection.assets(price_comparison),
    description="Forecast, publish and score a range of days.",
)
