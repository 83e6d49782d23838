"""The changes that are made in a day's inputs, as new data would make them: fuels, load, weather and outages."""

from dataclasses import replace

import numpy as np

from models.case import Floats
from pipeline.desk.what_if.change import Change
from pipeline.desk.zone_names import zone_named
from pipeline.known.forecasts import KINDS
from pipeline.known.fuels import costs_at
from pipeline.known.inputs import Inputs
from pipeline.known.outages import Outage

FUEL_PRICES = {"gas": "gas_eur_mwh", "coal": "coal_eur_t", "oil": "oil_eur_bbl", "carbon": "co2_eur_t"}


def changes_a_series(change: Change) -> bool:
    target = change.target.casefold()
    return not target.startswith("unit:") and (target in FUEL_PRICES or target.rpartition(".")[2] in KINDS)


def with_changed_series(inputs: Inputs, change: Change) -> Inputs:
    """On the delivery day alone."""
    zone, _, name = change.target.casefold().rpartition(".")
    if change.factor is None and zone and name in KINDS:
        key = name, zone_named(zone, list(inputs.market.areas), change.refused)
        if key not in inputs.forecasts.mw:
            raise change.refused(f"{key[1]} has no {name} forecast on {inputs.day}")
        return _with_forecasts(inputs, {key: _last_changed(inputs.forecasts.mw[key], 1.0, change.added_mw or 0.0)})
    if change.factor is None or "%" not in change.text:
        raise change.refused("a price or a forecast changes by a percentage, like +20%; a zone's forecast also by MW")
    if name in FUEL_PRICES:
        column, fuels = FUEL_PRICES[name], inputs.fuels
        quotes = {it: _last_changed(mw, change.factor if it == column else 1.0) for it, mw in fuels.quotes.items()}
        return replace(inputs, fuels=costs_at(quotes, fuels.guessed, inputs.market))
    areas = [zone_named(zone, list(inputs.market.areas), change.refused)] if zone else inputs.market.areas
    held = {key: mw for key, mw in inputs.forecasts.mw.items() if key[0] == name and key[1] in areas}
    return _with_forecasts(inputs, {key: _last_changed(mw, change.factor) for key, mw in held.items()})


def with_outage(inputs: Inputs, zone: str, technology: str, unit: str, lost_mw: Floats) -> Inputs:
    """`lost_mw` is by period, and negative for added plant. Without a `unit`, it is the zone's total that changes."""
    window, hourly_mw = inputs.window, np.zeros(len(inputs.window.hours))
    hourly_mw[window.period_hours[window.delivery.start :]] = lost_mw[window.delivery.start :]
    outage = Outage(zone, technology, unit, "", float(np.abs(lost_mw).max()), hourly_mw, supposed=True)
    return replace(inputs, outages=(*inputs.outages, outage))


def _with_forecasts(inputs: Inputs, changed_mw: dict[tuple[str, str], Floats]) -> Inputs:
    return replace(inputs, forecasts=replace(inputs.forecasts, mw=inputs.forecasts.mw | changed_mw))


def _last_changed(by_day: Floats, factor: float, added: float = 0.0) -> Floats:
    last = by_day[-1:] * factor
    return np.concatenate([by_day[:-1], (last + added).clip(min=0) if added else last])
