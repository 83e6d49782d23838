"""Giving a day one kind of input from another view: an earlier forecast's, or what is known now."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_time import day_start
from pipeline.day.build import DayFit
from pipeline.desk.what_if.input_changes import with_last
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs
from pipeline.known.outages import Outage

Arrays = dict[Any, Floats]


@dataclass(frozen=True, eq=False)
class View:
    fit: DayFit
    inputs: Inputs

    def given(self, **inputs: Any) -> "View":
        return View(self.fit, replace(self.inputs, **inputs))


Swap = Callable[[View], View]


def swaps_from(other: View) -> dict[str, Swap]:
    """By cause. Another day's values are carried over by clock hour."""
    swaps: dict[str, Swap] = {kind: partial(_forecast, kind, other.inputs) for kind in KINDS}
    return swaps | {it.__name__.lstrip("_"): partial(it, other) for it in (_availability, _fuels, _grid)}


def with_neighbours_at(prices_eur_mwh: Mapping[str, Floats], view: View) -> View:
    """By clock hour. Where a price is NaN, the neighbour keeps its own."""
    inputs = view.inputs
    held = {
        zone: it for zone, it in prices_eur_mwh.items() if zone in inputs.market.neighbours and zone in inputs.prices
    }
    return view.given(supposed_prices={zone: (1.0 * np.isnan(it), np.nan_to_num(it)) for zone, it in held.items()})


def _forecast(kind: str, other: Inputs, view: View) -> View:
    own = view.inputs
    mw = _days_of({key: mw for key, mw in other.forecasts.mw.items() if key[0] == kind}, own.forecasts.mw, own, other)
    shapes = {key: it for key, it in own.forecasts.period_shapes.items() if key[0] != kind}
    if len(own.window.times) == len(other.window.times):
        shapes |= {key: it for key, it in other.forecasts.period_shapes.items() if key[0] == kind}
    view = view.given(forecasts=replace(own.forecasts, mw=mw, period_shapes=shapes))
    if kind == "wind":
        shares = _days_of(other.forecasts.offshore_shares, own.forecasts.offshore_shares, own, other)
        return view.given(forecasts=replace(view.inputs.forecasts, offshore_shares=shares))
    if kind == "solar":
        return view
    # The models read the kind of day as they read the load.
    return view.given(rest=_days_of(other.rest, own.rest, own, other), dates=own.dates[:-1].append(other.dates[-1:]))


def _availability(other: View, view: View) -> View:
    own, theirs = view.inputs, other.inputs
    window, outages = own.window, theirs.outages
    if not _aligned(own, theirs):
        coming = window.hours[window.today.start :]
        same_hours = (coming - window.today.start + theirs.window.today.start).clip(max=theirs.window.hours[-1])

        def spliced(outage: Outage, past_mw: Floats, coming_mw: Floats) -> Outage:
            return replace(outage, lost_mw=np.append(past_mw[: coming[0]], coming_mw))

        outages = (
            *(spliced(it, it.lost_mw, np.zeros(len(coming))) for it in own.outages),
            *(spliced(it, np.zeros(len(window.hours)), it.lost_mw[same_hours]) for it in theirs.outages),
        )
    lists = {name: getattr(theirs, name) for name in ("units", "efficiencies", "installed_capacity")}
    # Recent output shows reactors that are out without a filing.
    plant = replace(view.fit.market.plant, nuclear=view.fit.market.plant.nuclear | other.fit.market.plant.nuclear)
    fit = replace(view.fit, market=replace(view.fit.market, plant=plant))
    return View(fit, replace(own, outages=outages, **lists))


def _fuels(other: View, view: View) -> View:
    own, theirs = view.inputs, other.inputs
    costs = {
        name: _days_of(getattr(theirs.fuels, name), getattr(own.fuels, name), own, theirs)
        for name in ("fuel_eur_mwh", "carbon_eur_mwh", "quotes")
    }
    return view.given(fuels=replace(own.fuels, guessed=theirs.fuels.guessed, **costs))


def _grid(other: View, view: View) -> View:
    own, theirs = view.inputs, other.inputs
    periods = np.arange(count := len(own.window.times)) * len(theirs.window.times) // count
    unpublished = {key: with_last(mw, np.nan) for key, mw in own.transfer_capacity_mw.items()}
    later = pd.Timedelta(day_start(own.day) - day_start(theirs.day))
    view = view.given(
        transfer_capacity_mw=_days_of(theirs.transfer_capacity_mw, unpublished, own, theirs),
        limits_mw={name: {key: mw[periods] for key, mw in it.items()} for name, it in theirs.limits_mw.items()},
        domain=theirs.domain.assign(time=theirs.domain["time"] + later),
        # A day before a longer one lacks some of its periods, and then stands in by the clock.
        last_domain=theirs.last_domain if theirs.domain.empty or not later else theirs.domain,
        reference_ntc=theirs.reference_ntc,
    )
    return replace(view, fit=replace(view.fit, market=replace(view.fit.market, faces=other.fit.market.faces)))


def _aligned(own: Inputs, other: Inputs) -> bool:
    return own.window.starts.equals(other.window.starts)


def _days_of(theirs: Arrays, ours: Arrays, own: Inputs, other: Inputs) -> Arrays:
    """Our series with their delivery day. Another view of the same days gives its past too."""
    whole = _aligned(own, other)
    return ours | {key: it if whole else with_last(ours[key], it[-1]) for key, it in theirs.items() if key in ours}
