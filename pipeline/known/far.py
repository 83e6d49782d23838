"""The gate as an outlook uses it: years into the past, and filings and forward prices weeks ahead."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import pandas as pd

from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.known.gate import Known
from pipeline.known.inputs import RECENT_DAYS, Inputs, read_inputs
from pipeline.known.screening import Grids, Screening

OUTLOOK_DAYS = 46
_YEAR_DAYS, _MOST_YEARS, _MARGIN_DAYS = 365, 4, 35


class _FarGate(Known):
    overrun_share = 0.0

    @classmethod
    def of(cls, known: Known, day: date, overrun_share: float) -> Self:
        gate = cls(known.snapshot, day, known.moment)
        gate.overrun_share = overrun_share
        return gate

    def outages(self) -> pd.DataFrame:
        """A planned outage that has not ended yet ends later than filed."""
        if (rows := super().outages()).empty:
            return rows
        start, end = (
            rows.groupby("outage_id")[edge].transform(how) for edge, how in (("start", "min"), ("end", "max"))
        )
        is_late = (rows["kind"] == "planned") & (rows["end"] == end) & (end > self.moment.as_of)
        return rows.assign(end=rows["end"].mask(is_late, end + ((end - start) * self.overrun_share).dt.floor("h")))

    def _reach_days(self, dataset: str) -> int:
        return _MOST_YEARS * _YEAR_DAYS + _MARGIN_DAYS + self.further_days


@dataclass(frozen=True, eq=False)
class FarInputs:
    past: Inputs  # tomorrow's, with the years before
    last: Inputs  # the last day's. Its calendar and outages count; its forecasts and fuel prices do not
    nuclear_mw: Grids  # output by zone over `past`, where it is still being published
    filings: pd.DataFrame
    fuel_forwards: pd.DataFrame


def read_far(tomorrow: Known, market: MarketSettings, overrun_share: float) -> FarInputs:
    gate, days = _FarGate.of(tomorrow, tomorrow.day, 0.0), RECENT_DAYS
    if span := tomorrow.snapshot.span("load_forecast"):
        days = min(max(days, (tomorrow.day - span[0].date()).days), _MOST_YEARS * _YEAR_DAYS + _MARGIN_DAYS)
    past, output_mw = read_inputs(gate, market, days), Screening(gate, market, Notes()).grids("generation", days)
    end = _FarGate.of(tomorrow, tomorrow.day + timedelta(OUTLOOK_DAYS - 1), overrun_share)
    return FarInputs(
        past,
        read_inputs(end, market, market.calibration.days, hourly=True),
        {zone: output_mw[zone, kind] for zone, kind in past.generation_mw if kind == "nuclear"},
        end.outages(),
        tomorrow.outside_prices("fuel_forwards"),
    )


def read_far_day(tomorrow: Known, market: MarketSettings, day: date) -> Inputs:
    """By the hour. Its forecasts, fuel prices and outages are for the outlook to replace."""
    return read_inputs(Known(tomorrow.snapshot, day, tomorrow.moment), market, market.calibration.days, hourly=True)
