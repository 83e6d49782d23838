"""The inputs of a delivery day. Each asset fetches and stores its own datasets, and checks what is held.

Steps run one after another, and the slowest service would then take twice as long. So when `downloads` is in the
run, it makes the first attempt for all the run's inputs side by side, and hands each what came of it.
"""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import Any

import dagster as dg

from assets.checks import listed, verdict, version
from assets.partitions import DAYS, WHOLE_RANGE, days_of, is_live
from assets.resources import Store
from pipeline.common import market_time
from pipeline.ingest.fetching.fetch_report import Arrival, FetchReport
from pipeline.ingest.fetching.keeping.dating import FORECASTS
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import DATASETS, HISTORY_DAYS
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.holdings import empty_days, input_gaps
from pipeline.workflows.when_to_fetch import fetch_inputs

RETRIES = dg.RetryPolicy(max_retries=2)
# With the default of feeds.retry_wait_s, half a minute.
_RETRY_WAITS = 15


class DownloadConfig(dg.Config):
    past_days: bool = False


def fetched(
    context: dg.AssetExecutionContext, config: DownloadConfig, store: Store, datasets: Collection[str]
) -> FetchReport:
    days = days_of(context)
    # Fetching for a coming day covers the days before it.
    days = days[-1:] if is_live(context) else days
    report = fetch_inputs(store.home(), store.settings(), days, datasets, config.past_days)
    for warning in report.warnings:
        context.log.warning(warning)
    return report


def selected_assets(context: dg.AssetExecutionContext) -> set[str]:
    return {key.to_user_string() for key in context.job_def.asset_layer.selected_asset_keys}


def fetched_check(asset: str) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        "fetched", asset=asset, description="The sources answered, and something is held for the day."
    )


def judged(
    context: dg.AssetExecutionContext, store: Store, report: FetchReport, others_wait: bool, empty: Sequence[date] = ()
) -> dg.AssetCheckResult:
    """Failed feeds are tried again and then fail the step. While `others_wait`, they only fail its check.

    A failed step would stop the steps after it, and a forecast on stand-ins is better than none.
    """
    problems = [line for _, line in report.failures]
    if problems and not others_wait:
        if context.op_execution_context.retry_number < RETRIES.max_retries:
            raise dg.RetryRequested(RETRIES.max_retries, _RETRY_WAITS * store.settings().feeds.retry_wait_s)
        raise dg.Failure(listed(problems), metadata=shown(report), allow_retries=False)
    nothing = [f"nothing is held for {day}" for day in empty]
    return verdict(fetched_check(context.asset_key.to_user_string()), problems + nothing, warning=not problems)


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


# Each asset's description and datasets. Its check `complete` looks at the first of them.
_INPUTS = {
    "demand_forecasts": ("Load forecasts for the day.", ("load_forecast",)),
    "renewable_forecasts": ("Wind and solar forecasts for the day.", ("renewable_forecast",)),
    "generation_history": ("Actual output up to two days before.", ("generation",)),
    "observed_prices": ("Auction prices up to the day before.", ("prices",)),
    "early_prices": ("The day's prices at the auctions that close before noon.", ("early_prices",)),
    "fleet": ("Installed capacity, unit lists and outages.", ("installed_capacity", "units", "outages")),
    "fuel_and_carbon_prices": ("Closing prices up to two days before.", ("fuel_prices",)),
    "flow_based_domain": (
        "The Core domain for the day, with its long-term allocations and allocation constraints.",
        ("flow_based", "long_term_allocation", "allocation_constraint"),
    ),
    "transfer_capacity": ("Day-ahead capacity (ATC) of each border.", ("transfer_capacity",)),
}
_WITHOUT_AN_ASSET = set(DATASETS).difference(*(datasets for _, datasets in _INPUTS.values()))


@dg.asset(
    partitions_def=DAYS,
    backfill_policy=WHOLE_RANGE,
    group_name="inputs",
    retry_policy=RETRIES,
    check_specs=[fetched_check("downloads")],
)
def downloads(context: dg.AssetExecutionContext, config: DownloadConfig, store: Store) -> dg.MaterializeResult:
    """Net positions and the other datasets that have no asset; by itself, everything. Past days need `past_days`."""
    followers = {name: _INPUTS[name][1] for name in selected_assets(context) & _INPUTS.keys()}
    own = _WITHOUT_AN_ASSET if followers else set(DATASETS)
    report = fetched(context, config, store, own.union(*followers.values()))
    store.first_fetches().update({name: report.about(part) for name, part in followers.items()})
    return dg.MaterializeResult(
        metadata={"warnings": len(report.warnings)} | shown(report.about(own)),
        data_version=_held_version(Snapshot(store.home()), _WITHOUT_AN_ASSET, days_of(context)),
        check_results=[judged(context, store, report.about(own), others_wait=len(selected_assets(context)) > 1)],
    )


def _held_version(snapshot: Snapshot, datasets: Collection[str], days: Sequence[date]) -> dg.DataVersion:
    """It changes when a batch arrives that the days' forecasts could read."""
    numbers = []
    for name in sorted(datasets):
        if (through := DATASETS[name].known_through) is None:
            batches = snapshot.having(name)
        else:
            first, last = days[0] - timedelta(HISTORY_DAYS), days[-1] + timedelta(through)
            batches = snapshot.holding(name, market_time.day_start(first), market_time.day_end(last))
        numbers.append([batch.number for batch in batches])
    return version(numbers)


def _input(name: str, description: str, datasets: tuple[str, ...]) -> dg.AssetsDefinition:
    complete = dg.AssetCheckSpec("complete", asset=name, description="Nothing that the forecast looks for is missing.")
    # Only a few zones have an early auction, so there is no complete set to ask for.
    is_expected = name != "early_prices"

    @dg.asset(
        name=name,
        description=description,
        deps=[downloads],
        partitions_def=DAYS,
        backfill_policy=WHOLE_RANGE,
        group_name="inputs",
        retry_policy=RETRIES,
        check_specs=[fetched_check(name), *([complete] if is_expected else [])],
    )
    def ingested(context: dg.AssetExecutionContext, config: DownloadConfig, store: Store) -> dg.MaterializeResult:
        report = store.first_fetches().pop(name, None)
        if report is None or config.past_days:
            report = fetched(context, config, store, datasets)
        snapshot, days = Snapshot(store.home()), days_of(context)
        if datasets[0] not in FORECASTS and is_live(context):
            # Only load, wind and solar can be had further ahead. Later days use tomorrow's other inputs.
            days = [min(days[0], market_time.delivery_day(market_time.now()) + timedelta(1))]
        others_wait = bool({"fits", "day_case"} & selected_assets(context))
        results = [judged(context, store, report, others_wait, empty_days(snapshot, datasets[0], days))]
        if is_expected:
            results.append(verdict(complete, input_gaps(snapshot, store.settings(), datasets[0], days), warning=True))
        sources = Known(snapshot, days[-1]).sources().get(datasets[0], [])
        metadata = {"sources": ", ".join(sources), "last_batch": snapshot.last_batch, **shown(report)}
        return dg.MaterializeResult(
            metadata=metadata, check_results=results, data_version=_held_version(snapshot, datasets, days)
        )

    return ingested


INPUTS = [_input(name, *details) for name, details in _INPUTS.items()]
