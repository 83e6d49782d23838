"""The changes that are made in a day's inputs, as new data would make them: fuels, load, weather and outages."""

from dataclasses import replace

import numpy as np

from models.case import Floats
from pipeline.desk.what_if.change import ALL_HOURS, Change
from pipeline.desk.zone_names import zone_named
from pipeline.known.forecasts import KINDS
from pipeline.known.fuels import costs_at
from pipeline.known.inputs import Inputs
from pipeline.known.outages import Outage

FUEL_PRICES = {"gas": "gas_eur_mwh", "coal": "coal_eur_t", "oil": "oil_eur_bbl", "carbon": "co2_eur_t"}
_HOURS = np.array(ALL_HOURS)


def changes_a_series(change: Change) -> bool:
    target = change.target.casefold()
    return not target.startswith("unit:") and (target in FUEL_PRICES or target.rpartition(".")[2] in (*KINDS, "price"))


def with_changed_series(inputs: Inputs, change: Change) -> Inputs:
    """On the delivery day alone."""
    zone, _, name = change.target.casefold().rpartition(".")
    zone = zone and zone_named(zone, list(inputs.market.all_zones), change.refused)
    if name in KINDS:
        return _with_forecast(inputs, change, name, zone)
    unit = FUEL_PRICES.get(name, "price_eur_mwh").partition("_")[2].replace("_", "/")
    if change.unit not in ("%", "", "eur", unit):
        example = f"like +20% or +2EUR, or is set, like {change.target}=40. Its unit is {unit.upper()}"
        raise change.refused(f"a price changes by a percentage or an amount, {example.replace('MWH', 'MWh')}")
    return _with_fuel_price(inputs, change, FUEL_PRICES[name]) if name in FUEL_PRICES else _priced(inputs, change, zone)


def _with_forecast(inputs: Inputs, change: Change, kind: str, zone: str) -> Inputs:
    if change.unit not in (("%", "mw", "gw") if zone else ("%",)):
        raise change.refused("a forecast changes by a percentage, like +20%; one zone's also by MW, like -3GW")
    held = inputs.forecasts.mw
    if zone and (kind, zone) not in held:
        raise change.refused(f"{zone} has no {kind} forecast on {inputs.day}")
    keys = [(kind, area) for area in ([zone] if zone else inputs.market.areas) if (kind, area) in held]
    days_mw = {key: change.applied(held[key][-1], _HOURS) for key in keys}
    for key, leaders in inputs.forecasts.follows.items():
        moved_mw = sum(share * (days_mw[it] - held[it][-1]) for it, share in leaders if it in keys)
        days_mw.setdefault(key, (held[key][-1] + moved_mw).clip(min=0))
    return with_forecasts(inputs, {key: with_last(held[key], mw) for key, mw in days_mw.items()})


def _with_fuel_price(inputs: Inputs, change: Change, column: str) -> Inputs:
    if change.hours != ALL_HOURS:
        raise change.refused("a fuel has one price for the whole day")
    fuels, (factor, added) = inputs.fuels, change.terms(_HOURS[:1])
    if (price := fuels.quotes[column][-1:] * factor + added) < 0:
        raise change.refused(f"the price is only {fuels.quotes[column][-1]:.2f} for {inputs.day}")
    quotes = fuels.quotes | {column: with_last(fuels.quotes[column], price[0])}
    return replace(inputs, fuels=costs_at(quotes, fuels.guessed, inputs.market))


def _priced(inputs: Inputs, change: Change, zone: str) -> Inputs:
    if zone not in (neighbours := [name for name in inputs.market.neighbours if name in inputs.prices]):
        raise change.refused(f"only a neighbour's price is an input; choose from {', '.join(neighbours)}")
    (factor, added), before = change.terms(_HOURS), inputs.supposed_prices.get(zone, (1.0, 0.0))
    terms = before[0] * factor, before[1] * factor + added
    return replace(inputs, supposed_prices=inputs.supposed_prices | {zone: terms})


def with_outage(inputs: Inputs, zone: str, technology: str, unit: str, lost_mw: Floats) -> Inputs:
    """`lost_mw` is by period, and negative for added plant. Without a `unit`, it is the zone's total that changes."""
    window, hourly_mw = inputs.window, np.zeros(len(inputs.window.hours))
    hourly_mw[window.period_hours[window.delivery.start :]] = lost_mw[window.delivery.start :]
    outage = Outage(zone, technology, unit, "", float(np.abs(lost_mw).max()), hourly_mw, supposed=True)
    return replace(inputs, outages=(*inputs.outages, outage))


def with_forecasts(inputs: Inputs, changed_mw: dict[tuple[str, str], Floats]) -> Inputs:
    return replace(inputs, forecasts=replace(inputs.forecasts, mw=inputs.forecasts.mw | changed_mw))


def with_last(by_day: Floats, last: Floats | float) -> Floats:
    """With other values on the delivery day."""
    changed = by_day.copy()
    changed[-1] = last
    return changed
