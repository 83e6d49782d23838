"""The inputs of a delivery day. Their checks only warn: the case says what stood in for a gap, or refuses the day."""

from collections.abc import Callable
from functools import partial

import dagster as dg

from assets.checks import verdict
from assets.partitions import DAYS, WHOLE_RANGE, days_of
from assets.resources import Store
from pipeline.gate import Known
from pipeline.runs import coverage
from pipeline.runs.fetching import fetch_if_current, fetch_past
from pipeline.settings.market import MarketSettings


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


def _input(
    name: str, description: str, measure: Callable[[Known, MarketSettings], coverage.Coverage]
) -> dg.AssetsDefinition:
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
    def released(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
        basis = store.basis()
        found = {day: measure(basis.known(day), basis.market) for day in days_of(context)}
        gaps = [f"{day}: {gap}" for day, held in found.items() for gap in held.gaps]
        return dg.MaterializeResult(
            metadata={"values": sum(held.values for held in found.values()), "last_batch": basis.snapshot.last_batch},
            check_results=[verdict(complete, gaps, warning=True)],
        )

    return released


INPUTS = [
    _input("demand_forecasts", "Load forecasts for the day.", partial(coverage.zone_series, "load_forecast")),
    _input("renewable_forecasts", "Wind and solar for the day.", partial(coverage.zone_series, "renewable_forecast")),
    _input("generation_history", "Actual output up to two days before.", partial(coverage.zone_series, "generation")),
    _input("observed_prices", "Auction prices up to the day before.", partial(coverage.zone_series, "prices")),
    _input("fleet", "Imported unit lists and installed capacity.", coverage.fleet),
    _input("fuel_and_carbon_prices", "Closing prices up to two days before.", coverage.fuel_prices),
    _input("flow_based_domain", "The Core domain for the day.", coverage.flow_based_domain),
    _input("transfer_capacity", "Day-ahead capacity (ATC) of each border.", coverage.transfer_capacity),
]
