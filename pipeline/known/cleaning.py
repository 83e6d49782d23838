"""A forecast's inputs, read through the gate and cleaned once. Both stages work from the result."""

from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from pipeline.common.fallbacks import Fallback, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.known.changes import NO_CHANGES, Changes
from pipeline.known.clock_table import ClockTable, clock_table
from pipeline.known.forecasts import Forecasts, read_forecasts
from pipeline.known.fuels import fuel_costs
from pipeline.known.gate import Known
from pipeline.known.screened import Screened


@dataclass(frozen=True, eq=False)
class CleanInputs:
    known: Known
    market: MarketSettings
    forecasts: Forecasts
    table: ClockTable
    fallbacks: tuple[Fallback, ...]


def clean_inputs(known: Known, market: MarketSettings, changes: Changes = NO_CHANGES) -> CleanInputs:
    notes, known = Notes(), Screened(known, market)
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        known.report(notes)
        forecasts = read_forecasts(known, market, changes, notes)
        table = clock_table(known, market, forecasts, fuel_costs(known, market, changes, notes))
    return CleanInputs(known, market, forecasts, table, tuple(notes.fallbacks))
