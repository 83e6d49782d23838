"""Fuel and carbon prices for each delivery day, as they were known before its auction."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import LEAST_DOUBT, POOR_DOUBT, POOR_PRICE_SHARE, Notes
from pipeline.common.market_settings import Fuel, MarketSettings
from pipeline.common.plausibility.fuels import implausible_quotes, is_at_odds
from pipeline.known.gate import Known
from pipeline.store.inputs.datasets import FUEL_LAG_DAYS, FUEL_PRICE_COLUMNS, HISTORY_DAYS

STALE_FUEL_DAYS = 7
_GAS_USELESS_DAYS, _LEVEL_DAYS = 90, 28
_REFERENCE_EFFICIENCY = 0.5
# How far a day's change in each price typically moves the power price, as a share of it. Coal and oil hardly do.
_DRIFT = {"gas_eur_mwh": 0.025, "co2_eur_t": 0.004}


@dataclass(frozen=True, eq=False)
class FuelCosts:
    """Per MWh of heat, one value for each day up to the delivery day."""

    fuel_eur_mwh: dict[Fuel, Floats]
    carbon_eur_mwh: dict[Fuel, Floats]
    quotes: dict[str, Floats]  # as the markets quote them
    guessed: frozenset[Fuel]  # priced by a default or a stale quote

    def heat_eur_mwh(self, fuel: Fuel) -> Floats:
        return self.fuel_eur_mwh[fuel] + self.carbon_eur_mwh[fuel]

    @property
    def gas_plant_eur_mwh(self) -> Floats:
        """The cost of power from an ordinary gas plant: the yardstick for bids that follow the fuel markets."""
        return self.heat_eur_mwh("gas").clip(min=5) / _REFERENCE_EFFICIENCY


def fuel_costs(known: Known, market: MarketSettings, peaks_eur_mwh: pd.Series, notes: Notes) -> FuelCosts:
    """`peaks_eur_mwh` has the highest power price of each day up to the delivery day."""
    quotes = _plausible(known, peaks_eur_mwh, notes)
    last = pd.Timestamp(known.moment.day - timedelta(FUEL_LAG_DAYS - 1))
    # Every day of the history takes the quote that was as old for it as the default rule makes today's.
    dates = pd.date_range(end=last, periods=len(peaks_eur_mwh), unit="us")
    # Plants pay the day-ahead gas price; the front month stands in where that is not held.
    spot = quotes["gas_day_ahead_eur_mwh"].reindex(quotes.index.union(dates)).ffill(limit=3)
    quotes = quotes.reindex(spot.index).assign(gas_eur_mwh=lambda rows: spot.fillna(rows["gas_eur_mwh"]))
    prices, guessed = {}, set()
    for column in dict.fromkeys([fuel.price for fuel in market.fuels.values() if fuel.price] + ["co2_eur_t"]):
        prices[column], fresh = _daily(quotes[column].dropna(), dates, market, notes)
        guessed |= {name for name, fuel in market.fuels.items() if fuel.price == column and not fresh}
    _check_gas(known, quotes["gas_eur_mwh"].dropna(), peaks_eur_mwh, notes)
    return costs_at(prices, frozenset(guessed), market)


def costs_at(prices: dict[str, Floats], guessed: frozenset[Fuel], market: MarketSettings) -> FuelCosts:
    free = 0 * prices["co2_eur_t"]
    fuel_eur_mwh = {
        name: (prices[fuel.price] / fuel.mwh_per_unit if fuel.price else free) + fuel.surcharge_eur_mwh
        for name, fuel in market.fuels.items()
    }
    if "oil" in guessed:
        # An old oil price beside a new gas price would make every plant that can burn oil switch to it.
        fuel_eur_mwh["oil"] = np.maximum(fuel_eur_mwh["oil"], fuel_eur_mwh["gas"])
    carbon_eur_mwh = {name: prices["co2_eur_t"] * fuel.co2_t_mwh for name, fuel in market.fuels.items()}
    return FuelCosts(fuel_eur_mwh, carbon_eur_mwh, prices, guessed)


def _plausible(known: Known, peaks_eur_mwh: pd.Series, notes: Notes) -> pd.DataFrame:
    quotes = known.fuel_prices()
    for column in FUEL_PRICE_COLUMNS:
        held, is_gas = quotes[column].dropna()[peaks_eur_mwh.index[0] - timedelta(_LEVEL_DAYS) :], "gas" in column
        if (wrong := implausible_quotes(held, peaks_eur_mwh if is_gas else None)).any():
            quotes.loc[held.index[wrong], column] = np.nan
            first, last = held.index[np.flatnonzero(wrong > np.roll(wrong, 1))[-1]], held.index[wrong][-1]
            detail = f"{column} is far from the quotes before it from {first:%Y-%m-%d}, as if in another unit; left out"
            if wrong[-1] and (known.moment.day - last.date()).days <= STALE_FUEL_DAYS:
                # If the step in gas is real after all, the forecast is far off.
                notes.blame("fuel_prices", None, detail, POOR_DOUBT if is_gas else LEAST_DOUBT, last.date(), column)
            else:
                notes.note("fuel_prices", None, detail)
    return quotes


def _check_gas(known: Known, gas_eur_mwh: pd.Series, peaks_eur_mwh: pd.Series, notes: Notes) -> None:
    if gas_eur_mwh.empty:
        return
    gas, peak = gas_eur_mwh.iloc[-_LEVEL_DAYS:].median(), peaks_eur_mwh.dropna().iloc[-_LEVEL_DAYS:].median()
    if is_at_odds(gas, peak):
        detail = f"gas at {gas:.3g} EUR/MWh cannot give the last weeks' evening prices of {peak:.0f}; kept"
        notes.blame("fuel_prices", None, detail, POOR_DOUBT, gas_eur_mwh.index[-1].date())
    first = gas_eur_mwh.index[0].date()
    if (held_days := (known.moment.day - first).days + STALE_FUEL_DAYS) < HISTORY_DAYS and known.has_prices_before(
        held_days
    ):
        detail = f"no gas price before {first}; earlier days are learnt from as if it had been the same"
        notes.warn("fuel_prices", None, detail)


def _daily(quotes: pd.Series, dates: pd.DatetimeIndex, market: MarketSettings, notes: Notes) -> tuple[Floats, bool]:
    """A price for each date, and whether the last rests on a fresh quote."""
    column = quotes.name
    default = market.default_fuel_prices.get(column)
    age_days = (dates[-1] - quotes.index[-1]).days if len(quotes) else None
    if age_days is None or (column == "gas_eur_mwh" and age_days > _GAS_USELESS_DAYS):
        if default is None:
            raise MissingInputError(
                f"fuel_prices: no {column} in the {_GAS_USELESS_DAYS} days to {dates[-1]:%Y-%m-%d}; import or fetch it"
            )
        detail = f"no {column} held; used the default, {default:g}"
        if column == "gas_eur_mwh":
            notes.warn("fuel_prices", None, detail, doubt=1)
        else:
            notes.note("fuel_prices", None, detail)
        return np.full(len(dates), float(default)), False
    if age_days > STALE_FUEL_DAYS:
        detail = f"{column} is stale; used {quotes.iloc[-1]:g} from {quotes.index[-1]:%Y-%m-%d}"
        if column in _DRIFT:
            notes.warn("fuel_prices", None, detail, _DRIFT[column] * np.sqrt(age_days) / POOR_PRICE_SHARE)
        else:
            notes.note("fuel_prices", None, detail)
    prices = quotes.reindex(dates, method="ffill").fillna(quotes.iloc[0]).to_numpy(copy=True)
    # A quote with a publication time may be newer than the default rule allows.
    prices[-1] = quotes.iloc[-1]
    return prices, age_days <= STALE_FUEL_DAYS
