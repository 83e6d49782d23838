"""How an input asset fetches its datasets, what it shows of them, and when it fails."""

from collections.abc import Collection
from typing import Any

import dagster as dg

from assets.checks import listed, verdict
from assets.partitions import days_of
from assets.resources import Store
from pipeline.ingest.fetching.fetch_report import Arrival, FetchReport
from pipeline.workflows.when_to_fetch import fetch_inputs

RETRIES = dg.RetryPolicy(max_retries=2)
# With the default of feeds.retry_wait_s, half a minute.
_RETRY_WAITS = 15


class DownloadConfig(dg.Config):
    past_days: bool = False


def fetched(
    context: dg.AssetExecutionContext, config: DownloadConfig, store: Store, datasets: Collection[str]
) -> FetchReport:
    report = fetch_inputs(store.home(), store.settings(), days_of(context), datasets, config.past_days)
    for warning in report.warnings:
        context.log.warning(warning)
    return report


def selected_assets(context: dg.AssetExecutionContext) -> set[str]:
    return {key.to_user_string() for key in context.job_def.asset_layer.selected_asset_keys}


def fetched_check(asset: str) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec("fetched", asset=asset, description="A source answered for everything that was asked.")


def judged(
    context: dg.AssetExecutionContext, store: Store, report: FetchReport, others_wait: bool
) -> dg.AssetCheckResult:
    """Failed feeds are tried again and then fail the step. While `others_wait`, they only fail its check.

    A failed step would stop the steps after it, and a forecast on stand-ins is better than none.
    """
    problems = [line for _, line in report.failures]
    if problems and not others_wait:
        if context.op_execution_context.retry_number < RETRIES.max_retries:
            raise dg.RetryRequested(RETRIES.max_retries, _RETRY_WAITS * store.settings().feeds.retry_wait_s)
        raise dg.Failure(listed(problems), metadata=shown(report), allow_retries=False)
    return verdict(fetched_check(context.asset_key.to_user_string()), problems)


def shown(report: FetchReport) -> dict[str, Any]:
    previews = [_preview(arrival) for arrival in report.arrivals if arrival.stored_rows]
    return {
        "dagster/row_count": sum(arrival.stored_rows for arrival in report.arrivals),
        "fetched_rows": sum(arrival.fetched_rows for arrival in report.arrivals),
        "preview": dg.MetadataValue.md("\n\n".join(previews) or "Nothing new."),
    }


def _preview(arrival: Arrival) -> str:
    table = arrival.preview.iloc[:, :8]
    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    lines = ["| " + " | ".join(str(cell).replace("|", "/") for cell in row) + " |" for row in rows]
    return "\n".join([f"{arrival.stored_rows:,} new rows of {arrival.dataset} from {arrival.sources}", "", *lines])
