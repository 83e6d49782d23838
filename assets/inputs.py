"""The inputs of a delivery day. Each asset fetches and stores its own datasets, and checks what is held.

Steps run one after another, and the slowest service would then take twice as long. So when `downloads` is in the
run, it makes the first attempt for all the run's inputs side by side, and hands each what came of it.
"""

import dagster as dg

from assets.checks import verdict
from assets.ingestion import RETRIES, DownloadConfig, fetched, fetched_check, judged, selected_assets, shown
from assets.partitions import DAYS, WHOLE_RANGE, days_of
from assets.resources import Store
from pipeline.ingest.fetching.fetch_report import FetchReport
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import DATASETS
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.holdings import input_gaps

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
# By run and asset.
_first_attempts: dict[tuple[str, str], FetchReport] = {}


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
    own = set(DATASETS).difference(*(datasets for _, datasets in _INPUTS.values() if followers))
    report = fetched(context, config, store, own.union(*followers.values()))
    _first_attempts.update({(context.run.run_id, name): report.about(part) for name, part in followers.items()})
    return dg.MaterializeResult(
        metadata={"warnings": len(report.warnings)} | shown(report.about(own)),
        check_results=[judged(context, store, report.about(own), others_wait=len(selected_assets(context)) > 1)],
    )


def _input(name: str, description: str, datasets: tuple[str, ...]) -> dg.AssetsDefinition:
    complete = dg.AssetCheckSpec("complete", asset=name, description="Nothing that the forecast looks for is missing.")
    # Most mornings do without the early auctions, and a warning that is always there is not read.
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
        report = _first_attempts.pop((context.run.run_id, name), None)
        if report is None or config.past_days:
            report = fetched(context, config, store, datasets)
        results = [judged(context, store, report, others_wait="day_case" in selected_assets(context))]
        snapshot, days = Snapshot(store.home()), days_of(context)
        if is_expected:
            results.append(verdict(complete, input_gaps(snapshot, store.settings(), datasets[0], days), warning=True))
        sources = Known(snapshot, days[-1]).sources().get(datasets[0], [])
        metadata = {"sources": ", ".join(sources), "last_batch": snapshot.last_batch, **shown(report)}
        return dg.MaterializeResult(metadata=metadata, check_results=results)

    return ingested


INPUTS = [_input(name, *details) for name, details in _INPUTS.items()]
