"""The gate's whole history as days by 24 clock hours, so that a lag of one day is one row up."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import BRUSSELS
from pipeline.common.periods import clock_positions
from pipeline.known.auctions import auction_prices
from pipeline.known.forecasts import KINDS, Forecasts
from pipeline.known.fuels import FuelCosts
from pipeline.known.gate import Known
from pipeline.known.lags import Lags
from pipeline.known.rest_days import rest_by_zone, rest_share
from pipeline.store.inputs.datasets import HISTORY_DAYS

LEAST_PRICE_HOURS = 23


@dataclass(frozen=True, eq=False)
class PriceTable:
    """All that the second stage needs. The last row is the delivery day."""

    dates: pd.DatetimeIndex
    positions: np.ndarray  # of each cell among the history's hours
    prices: dict[str, Floats]  # for zones with recent prices; NaN where unknown
    rest: Floats  # days by one, over the modelled zones
    own_rest: dict[str, Floats]  # the same for each zone alone
    fuels: FuelCosts
    lags: Lags

    @property
    def scale_eur_mwh(self) -> Floats:
        """Days by one. Prices divided by it can be compared across years of cheap and dear fuel."""
        return self.fuels.gas_plant_eur_mwh[:, None]

    def last_days(self, days: int) -> Self:
        def cut(part: Any) -> Any:
            if isinstance(part, dict):
                return {key: cut(value) for key, value in part.items()}
            if isinstance(part, PriceTable | FuelCosts):
                return replace(part, **cut(vars(part)))
            return part[-days:] if isinstance(part, np.ndarray | pd.Index) else part

        return cut(self)


@dataclass(frozen=True, eq=False)
class ClockTable(PriceTable):
    forecasts_mw: dict[tuple[str, str], Floats]
    residual_mw: dict[str, Floats]  # load less wind and solar
    published: np.ndarray  # where most forecasts are real and not filled in

    def residual_share(self, market: MarketSettings, *zones: str) -> Floats:
        """Of some modelled zones together: their residual load over their mean load."""
        mean_load_mw = sum(market.zones[zone].mean_load_mw for zone in zones)
        return np.sum([self.residual_mw[zone] for zone in zones], axis=0) / mean_load_mw


def clock_cells(times: pd.DatetimeIndex, first_date: pd.Timestamp) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each instant."""
    codes, instants = pd.factorize(times)
    local = instants.tz_convert(BRUSSELS).tz_localize(None)
    return (local.normalize() - first_date).days.to_numpy()[codes], local.hour.to_numpy()[codes]


def price_table(known: Known, market: MarketSettings, fuels: FuelCosts) -> PriceTable:
    prices = auction_prices(known, market, HISTORY_DAYS)
    dates, positions = clock_positions(prices.index)
    held = dict(zip(prices.columns, prices.to_numpy().T[:, positions], strict=True))
    grids = {
        zone: held[zone]
        for zone in market.all_zones
        if zone in held and np.isfinite(held[zone][-market.calibration.days - 1 :]).sum() >= LEAST_PRICE_HOURS
    }
    own_rest = {zone: rest[:, None] for zone, rest in rest_by_zone(market, dates).items()}
    rest = rest_share(market, dates)[:, None]
    return PriceTable(dates, positions, grids, rest, own_rest, fuels, Lags(known.lead_days))


def clock_table(table: PriceTable, forecasts: Forecasts) -> ClockTable:
    forecasts_mw = {key: mw[table.positions] for key, mw in forecasts.hourly_mw.items()}
    residual_mw = {
        zone: load_mw - sum(forecasts_mw.get((other, zone), 0) for other in KINDS[1:])
        for (kind, zone), load_mw in forecasts_mw.items()
        if kind == "load"
    }
    published = forecasts.published[table.positions]
    return ClockTable(**vars(table), forecasts_mw=forecasts_mw, residual_mw=residual_mw, published=published)
