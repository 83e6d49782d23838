"""Reactors: what outages and recent peaks show to be available, and the share of it that follows prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import on_day
from pipeline.estimate.plant.availability import Standing, scattered, standing
from pipeline.estimate.plant.capacity import records, service_days
from pipeline.estimate.plant.offers import Offer, SupplyCurve
from pipeline.estimate.plant.unit_changes import changed_reactors
from pipeline.known.inputs import Inputs

# Where outages are filed for most reactors and there is no output to go by, this much of the rest is taken to run.
_RUNNING_SHARE, _LEAST_FILING_SHARE, _LEAST_FILERS = 0.95, 0.3, 5
_PEAK_DAYS = 2
# The share that follows prices is drawn to this value, with the weight of so many hours out of merit.
_FLEXIBLE_SHARE, _PULL_HOURS = 0.15, 3
# Our bids only roughly say which reactors were out of merit, so a fit on them understates that share.
_FLEXIBLE_FACTOR, _MOST_FLEXIBLE_SHARE = 1.5, 0.5
_NOTABLE_SHORTFALL_MW = 500


@dataclass(frozen=True, eq=False)
class Reactors:
    zone: str
    names: list[str]
    capacity_mw: Floats  # the zone's, over the window. The settings may give it more or less than its units have
    standing: Standing
    nameplate_mw: Floats  # units by hours


@dataclass(frozen=True, eq=False)
class NuclearFit:
    unfiled_mw: Floats  # for each day from the window's first: what is unavailable without a filing
    flexible_share: float


def reactors(inputs: Inputs, zone: str, capacity_mw: Floats, notes: Notes) -> Reactors:
    """The user's own list, else the settings'. A zone with neither has one unit that stands for all."""
    dates = inputs.window.dates
    if (rows := inputs.units.get((zone, "nuclear", "own"))) is not None:
        labels = [(row.name, row.name, row.eic) for row in records(rows)]
        daily_mw = np.nan_to_num(rows["capacity_mw"])[:, None] * service_days(rows, dates)
    else:
        listed = inputs.market.zones[zone].reactor_units_mw
        labels = [(name, name, "") for name in listed]
        daily_mw = np.array([[on_day(mw, day) for day in dates.date] for mw in listed.values()], dtype=float)
    unit_mw = inputs.window.daily(daily_mw.reshape(len(labels), len(dates)))
    if (unlisted_mw := (capacity_mw - unit_mw.sum(axis=0)).clip(min=0)).max() >= 1 or not labels:
        labels, unit_mw = [*labels, (f"{zone} nuclear 1", "", "")], np.vstack([unit_mw, unlisted_mw])
    labels, unit_mw, capacity_mw = changed_reactors(labels, unit_mw, capacity_mw, inputs, zone, notes)
    names = [name for name, *_ in labels]
    names = [
        f"{name} ({names[:place].count(name) + 1})" if name in names[:place] else name
        for place, name in enumerate(names)
    ]
    return Reactors(zone, names, capacity_mw, standing(inputs, zone, "nuclear", labels, unit_mw, notes), unit_mw)


def fit_nuclear(plant: Reactors, inputs: Inputs) -> NuclearFit:
    window, zone, lost_mw = inputs.window, plant.zone, plant.standing.lost_mw
    if (grid_mw := inputs.generation_mw.get((zone, "nuclear"))) is None:
        low, high = inputs.market.typical_shares(zone, "nuclear")
        filers = sum(
            (it.zone, it.technology) == (zone, "nuclear") and it.lost_mw[window.past].any() for it in inputs.outages
        )
        if filers >= max(_LEAST_FILERS, _LEAST_FILING_SHARE * len(plant.names)):
            unfiled_mw = (1 - _RUNNING_SHARE) * np.mean((plant.capacity_mw - lost_mw)[window.past])
        else:
            unfiled_mw = max(0.0, np.median(((1 - high) * plant.capacity_mw - lost_mw)[window.past]))
        return NuclearFit(np.array([unfiled_mw]), max(0.0, 1 - low / high) if high else 0.0)
    # Recent peaks show what was available. Closures and announced outages move it from there.
    output_mw, prices = window.over(grid_mw), inputs.past_prices(zone)
    shortfall_mw = pd.Series(np.fmin.reduce(window.by_day(plant.capacity_mw - lost_mw - output_mw), axis=1))
    least_mw = shortfall_mw.rolling(_PEAK_DAYS, min_periods=1).min()
    daily_mw = least_mw.where(shortfall_mw.notna()).ffill().bfill().to_numpy()
    available_mw = (plant.capacity_mw - lost_mw - window.carried(daily_mw)).clip(min=0)
    seen = np.isfinite(output_mw + prices)
    out_of_merit_mw = ((_bids_eur_mwh(plant, inputs) > prices).mean(axis=0) * available_mw)[seen]
    pull = _PULL_HOURS * available_mw[window.past].mean() ** 2 + 1
    explained = _FLEXIBLE_FACTOR * out_of_merit_mw @ (available_mw - output_mw)[seen] + pull * _FLEXIBLE_SHARE
    share = explained / (out_of_merit_mw @ out_of_merit_mw + pull)
    return NuclearFit(daily_mw, float(np.clip(share, 0, _MOST_FLEXIBLE_SHARE)))


def nuclear_offers(plant: Reactors, fitted: NuclearFit, inputs: Inputs, notes: Notes) -> SupplyCurve:
    unfiled_mw = inputs.window.carried(fitted.unfiled_mw)
    if unfiled_mw[-1] >= _NOTABLE_SHORTFALL_MW:
        detail = f"{unfiled_mw[-1]:.0f} MW of nuclear plant is taken to be out without a filing"
        notes.note("outages", plant.zone, f"{detail}; the smallest reactors stand for it")
    largest_first = np.argsort(-plant.standing.unit_mw.max(axis=1), kind="stable")
    sizes_mw = plant.standing.offered_mw(plant.capacity_mw - unfiled_mw, largest_first)
    bids = _bids_eur_mwh(plant, inputs)
    return SupplyCurve(
        plant.zone, "nuclear", Offer("nuclear"), sizes_mw, bids, None, plant.names, 1 - fitted.flexible_share
    )


def _bids_eur_mwh(plant: Reactors, inputs: Inputs) -> Floats:
    """Each reactor values its fuel differently, from the lowest of the settings' bids to the highest."""
    multiples = np.quantile(inputs.market.nuclear_bids, scattered(len(plant.names)))
    return multiples[:, None] * inputs.window.daily(inputs.fuels.gas_plant_eur_mwh)
