"""The inputs of a delivery day. Their checks only warn: the case says what stood in for a gap, or refuses the day."""

import dagster as dg

from assets.checks import verdict
from assets.partitions import DAYS, WHOLE_RANGE, days_of
from assets.resources import Store
from pipeline.known.gate import Known
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.input_gaps import input_gaps
from pipeline.workflows.when_to_fetch import fetch_if_current, fetch_past


class DownloadConfig(dg.Config):
    past_days: bool = False


@dg.asset(partitions_def=DAYS, backfill_policy=WHOLE_RANGE, group_name="inputs")
def downloads(context: dg.AssetExecutionContext, config: DownloadConfig, store: Store) -> dg.MaterializeResult:
    """What the live services have for today or tomorrow. Earlier days are fetched only with `past_days`."""
    home, settings, days = store.home(), store.settings(), days_of(context)
    if config.past_days:
        warnings = fetch_past(home, settings, days[0], days[-1])
    else:
        warnings = fetch_if_current(home, settings, days[0]) if len(days) == 1 else []
    for warning in warnings:
        context.log.warning(warning)
    return dg.MaterializeResult(metadata={"warnings": len(warnings)})


def _input(name: str, dataset: str, description: str) -> dg.AssetsDefinition:
    complete = dg.AssetCheckSpec("complete", asset=name, description="Nothing that the forecast looks for is missing.")

    @dg.asset(
        name=name,
        description=description,
        deps=[downloads],
        partitions_def=DAYS,
        backfill_policy=WHOLE_RANGE,
        group_name="inputs",
        check_specs=[complete],
    )
    def stored(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
        snapshot, days = Snapshot(store.home()), days_of(context)
        sources = Known(snapshot, days[-1]).sources().get(dataset, [])
        gaps = input_gaps(snapshot, store.settings(), dataset, days)
        return dg.MaterializeResult(
            metadata={"sources": ", ".join(sources), "last_batch": snapshot.last_batch},
            check_results=[verdict(complete, gaps, warning=True)],
        )

    return stored


INPUTS = [
    _input("demand_forecasts", "load_forecast", "Load forecasts for the day."),
    _input("renewable_forecasts", "renewable_forecast", "Wind and solar forecasts for the day."),
    _input("generation_history", "generation", "Actual output up to two days before."),
    _input("observed_prices", "prices", "Auction prices up to the day before."),
    _input("fleet", "installed_capacity", "Installed capacity, which imported unit lists refine."),
    _input("fuel_and_carbon_prices", "fuel_prices", "Closing prices up to two days before."),
    _input("flow_based_domain", "flow_based", "The Core domain for the day."),
    _input("transfer_capacity", "transfer_capacity", "Day-ahead capacity (ATC) of each border."),
]
