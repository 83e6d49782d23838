"""The gate's whole history as days by 24 clock hours, so that a lag of one day is one row up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import BRUSSELS
from pipeline.common.periods import clock_positions
from pipeline.known.forecasts import KINDS, Forecasts
from pipeline.known.fuels import FuelCosts
from pipeline.known.gate import Known
from pipeline.known.lags import Lags
from pipeline.known.rest_days import rest_share
from pipeline.store.inputs.datasets import HISTORY_DAYS

LEAST_PRICE_HOURS = 23


@dataclass(frozen=True, eq=False)
class ClockTable:
    """The last row is the delivery day."""

    dates: pd.DatetimeIndex
    prices: dict[str, Floats]  # for areas with recent prices; NaN where unknown
    forecasts_mw: dict[tuple[str, str], Floats]
    residual_mw: dict[str, Floats]  # load less wind and solar
    published: np.ndarray  # where most forecasts are real and not filled in
    rest: Floats  # days by one
    fuels: FuelCosts
    lags: Lags

    @property
    def scale_eur_mwh(self) -> Floats:
        """Days by one. Prices divided by it can be compared across years of cheap and dear fuel."""
        return self.fuels.gas_plant_eur_mwh[:, None]


def clock_cells(times: pd.DatetimeIndex, first_date: pd.Timestamp) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each instant."""
    local = times.tz_convert(BRUSSELS).tz_localize(None)
    return (local.normalize() - first_date).days.to_numpy(), local.hour.to_numpy()


def clock_table(known: Known, market: MarketSettings, forecasts: Forecasts, fuels: FuelCosts) -> ClockTable:
    prices = known.series("prices", HISTORY_DAYS)
    dates, position = clock_positions(prices.index)
    recent = prices.iloc[position[HISTORY_DAYS - market.calibration.days, 0] :].count()
    grids = {
        area: prices[area].to_numpy()[position] for area in market.areas if recent.get(area, 0) >= LEAST_PRICE_HOURS
    }
    forecasts_mw = {key: series.to_numpy()[position] for key, series in forecasts.hourly_mw.items()}
    residual_mw = {
        area: forecasts_mw["load", area] - sum(forecasts_mw.get((kind, area), 0) for kind in KINDS[1:])
        for area in market.areas
        if ("load", area) in forecasts_mw
    }
    published = forecasts.published.to_numpy()[position]
    rest = rest_share(market, dates)[:, None]
    return ClockTable(dates, grids, forecasts_mw, residual_mw, published, rest, fuels, Lags(known.lead_days))
