"""A forecast's inputs, read through the gate and cleaned once. Both stages work from the result."""

from functools import cached_property

from threadpoolctl import threadpool_limits

from pipeline.common.fallbacks import Fallback, Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.known.changes import NO_CHANGES, Changes
from pipeline.known.clock_table import ClockTable, PriceTable, clock_table, price_table
from pipeline.known.forecasts import Forecasts, read_forecasts
from pipeline.known.fuels import fuel_costs
from pipeline.known.gate import Known
from pipeline.known.screened import Screened


class CleanInputs:
    """Each part is cleaned when it is first read: correcting a stored solution needs the prices alone."""

    def __init__(self, known: Known, market: MarketSettings, changes: Changes = NO_CHANGES) -> None:
        self.known, self.market, self._changes = Screened(known, market), market, changes
        self._forecast_notes, self._fuel_notes = Notes(), Notes()

    @cached_property
    def prices(self) -> PriceTable:
        fuels = fuel_costs(self.known, self.market, self._changes, self._fuel_notes)
        return price_table(self.known, self.market, fuels)

    @cached_property
    def forecasts(self) -> Forecasts:
        # One thread, so that sums are taken in the same order on every run.
        with threadpool_limits(limits=1):
            self.known.report(self._forecast_notes)
            return read_forecasts(self.known, self.market, self._changes, self._forecast_notes)

    @cached_property
    def table(self) -> ClockTable:
        forecasts = self.forecasts
        return clock_table(self.prices, forecasts)

    @property
    def fallbacks(self) -> tuple[Fallback, ...]:
        _ = self.table
        return *self._forecast_notes.fallbacks, *self._fuel_notes.fallbacks
