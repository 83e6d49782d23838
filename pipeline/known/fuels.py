"""Fuel and carbon prices for each delivery day, as they were known before its auction."""

from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import Fuel, MarketSettings
from pipeline.known.changes import Changes
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import FUEL_LAG_DAYS, HISTORY_DAYS

STALE_FUEL_DAYS = 7
_GAS_USELESS_DAYS = 90
_REFERENCE_EFFICIENCY = 0.5


@dataclass(frozen=True, eq=False)
class FuelCosts:
    """Per MWh of heat, one value for each day up to the delivery day."""

    fuel_eur_mwh: dict[Fuel, Floats]
    carbon_eur_mwh: dict[Fuel, Floats]

    def heat_eur_mwh(self, fuel: Fuel) -> Floats:
        return self.fuel_eur_mwh[fuel] + self.carbon_eur_mwh[fuel]

    @property
    def gas_plant_eur_mwh(self) -> Floats:
        """The cost of power from an ordinary gas plant: the yardstick for bids that follow the fuel markets."""
        return self.heat_eur_mwh("gas").clip(min=5) / _REFERENCE_EFFICIENCY


def fuel_costs(known: Known, market: MarketSettings, changes: Changes, notes: Notes) -> FuelCosts:
    quotes = known.fuel_prices()
    last = pd.Timestamp(known.day - timedelta(FUEL_LAG_DAYS))
    dates = pd.date_range(end=last, periods=HISTORY_DAYS + 1, unit="us")
    # Plants pay the day-ahead gas price; the front month stands in where that is not held.
    spot = quotes["gas_day_ahead_eur_mwh"].reindex(quotes.index.union(dates)).ffill(limit=3)
    quotes = quotes.reindex(spot.index).assign(gas_eur_mwh=lambda rows: spot.fillna(rows["gas_eur_mwh"]))
    prices = {}
    for column in dict.fromkeys([fuel.price for fuel in market.fuels.values() if fuel.price] + ["co2_eur_t"]):
        prices[column] = _daily(quotes[column].dropna(), dates, market, notes).to_numpy(copy=True)
        prices[column][-1] *= changes.fuel_price_factors.get(column, 1.0)
    free = 0 * prices["co2_eur_t"]
    return FuelCosts(
        {
            name: (prices[fuel.price] / fuel.mwh_per_unit if fuel.price else free) + fuel.surcharge_eur_mwh
            for name, fuel in market.fuels.items()
        },
        {name: prices["co2_eur_t"] * fuel.co2_t_mwh for name, fuel in market.fuels.items()},
    )


def _daily(quotes: pd.Series, dates: pd.DatetimeIndex, market: MarketSettings, notes: Notes) -> pd.Series:
    column = quotes.name
    default = market.default_fuel_prices.get(column)
    age_days = (dates[-1] - quotes.index[-1]).days if len(quotes) else None
    if age_days is None or (column == "gas_eur_mwh" and age_days > _GAS_USELESS_DAYS):
        if default is None:
            raise MissingInputError(
                f"fuel_prices: no {column} in the {_GAS_USELESS_DAYS} days to {dates[-1]:%Y-%m-%d}; import or fetch it"
            )
        notes.add("fuel_prices", None, f"no {column} held; used the default, {default:g}")
        return pd.Series(default, dates, dtype=float)
    if age_days > STALE_FUEL_DAYS:
        notes.add("fuel_prices", None, f"{column} is stale; used {quotes.iloc[-1]:g} from {quotes.index[-1]:%Y-%m-%d}")
    return quotes.reindex(dates, method="ffill").fillna(quotes.iloc[0])
