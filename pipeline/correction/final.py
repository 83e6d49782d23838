"""The desk's forecast for one day."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Fallback, Notes
from pipeline.common.market_time import period_minutes
from pipeline.correction.bands import ErrorModel, bands, chance_below, rough_errors, spike_level
from pipeline.correction.early_auctions import early_move
from pipeline.correction.features import HourlyFeatures
from pipeline.correction.learners import Corrector
from pipeline.correction.panel import EarlierRuns, Panel, read_panel
from pipeline.correction.quarter_hours import within_hour
from pipeline.known.cleaning import CleanInputs

LEAST_SCORED_DAYS = 7
# A prediction reads this many days. Older ones have all but faded from every predictor.
_RECENT_DAYS = 56

# The last weekly fits, each under everything it was made from. There is one for each origin of wind.
_FITS_KEPT = 3
_fitted: dict[object, tuple[Corrector, ErrorModel] | None] = {}


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    fallbacks: tuple[Fallback, ...]
    like_days: int  # the earlier days on which a run like this one met the auction


def final_forecast(inputs: CleanInputs, today: pd.DataFrame, earlier: EarlierRuns) -> FinalForecast:
    """`today` holds the features of the day's own solution."""
    day, own, notes = inputs.known.day, HourlyFeatures.of(today), Notes()
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        runs = earlier.before(day) | {day: own}
        panel = read_panel(inputs, own.zones, runs, earlier.unlike)
        if panel.scored_days >= LEAST_SCORED_DAYS:
            learners = _weekly_learners(inputs, own.zones, earlier) or (Corrector(panel), ErrorModel(panel))
            price, errors = _corrected(inputs, panel, runs, today, *learners)
        else:
            price, errors = _unlearnt(inputs, panel, today, notes), rough_errors(panel)[panel.cells(today)[0]]
        return FinalForecast(_table(inputs, panel, today, price, errors), tuple(notes.fallbacks), panel.like_days)


def _unlearnt(inputs: CleanInputs, panel: Panel, today: pd.DataFrame, notes: Notes) -> Floats:
    zone, hour = panel.cells(today)
    chp, guess = today["chp_eur_mwh"].to_numpy(), panel.guess[zone, -1, hour].round(2)
    held = f"{panel.scored_days} earlier days to learn from, {LEAST_SCORED_DAYS} needed"
    if inputs.known.lead_days <= 1:
        notes.warn("earlier_runs", None, f"{held}; final is chp, with rough bands")
        return np.where(panel.modelled[zone], chp, guess)
    # Every home starts without a past at these leads, however much it has backfilled.
    notes.note("earlier_runs", None, f"{held} at this lead; final is the first guess, with rough bands")
    return np.round(guess + _beside_clock_hour(panel, today, quarters=True), 2)


def _beside_clock_hour(panel: Panel, today: pd.DataFrame, quarters: bool) -> Floats:
    """What the panel's clock hours hide of `chp`: autumn's two 02:00 hours, and if asked the quarters of an hour."""
    (zone, hour), chp = panel.cells(today), today["chp_eur_mwh"]
    by_hour = chp.groupby([zone, today["time"].dt.floor("h")]).transform("mean")
    return np.nan_to_num((chp if quarters else by_hour).to_numpy() - panel.chp[zone, -1, hour])


def _corrected(
    inputs: CleanInputs,
    panel: Panel,
    runs: Mapping[date, HourlyFeatures],
    today: pd.DataFrame,
    corrector: Corrector,
    error_model: ErrorModel,
) -> tuple[Floats, Floats]:
    (zone, hour), recent = panel.cells(today), panel.last_days(_RECENT_DAYS)
    hourly = corrector.predict(recent)
    move, error_left = early_move(inputs, panel, hourly)
    price, extra_error = (hourly + move)[zone, hour], np.zeros(len(today))
    price = price + _beside_clock_hour(panel, today, quarters=False)
    if period_minutes(inputs.known.day) == 15:
        shape, shape_error = within_hour(inputs, panel, runs)
        price, extra_error = price + shape[zone, hour, today["time"].dt.minute // 15], shape_error[zone]
    return price.round(2), error_model.errors(recent, (zone, hour), error_left, extra_error)


def _table(inputs: CleanInputs, panel: Panel, today: pd.DataFrame, price: Floats, errors: Floats) -> pd.DataFrame:
    zone = panel.cells(today)[0]
    floor, cap = np.array([inputs.market.price_limits_eur_mwh(name, inputs.known.day) for name in panel.zones])[zone].T
    price = price.clip(floor, cap)
    return today[["time", "minutes", "zone"]].assign(
        price_eur_mwh=price,
        **{name: values.clip(floor, cap) for name, values in bands(price, errors).items()},
        negative_probability=chance_below(price, errors, 0 * price) * (floor < 0),
        spike_probability=(1 - chance_below(price, errors, spike_level(panel)[zone])).round(4),
    )


def _weekly_learners(
    inputs: CleanInputs, zones: tuple[str, ...], earlier: EarlierRuns
) -> tuple[Corrector, ErrorModel] | None:
    """Fitted on what was known for the week's Monday, so that any day of the week finds the same fit."""
    known, market = inputs.known, inputs.market
    monday = known.earlier(known.day - timedelta(known.day.weekday()))
    runs = earlier.before(monday.day)
    taught = tuple((day, run.digest, day in earlier.unlike) for day, run in runs.items())
    key = (tuple(monday.snapshot.batches), monday.day, monday.moment, market.model_dump_json(), zones, taught)
    if key not in _fitted:
        if len(_fitted) >= _FITS_KEPT:
            del _fitted[next(iter(_fitted))]
        fit = None
        with suppress(MissingInputError):
            panel = read_panel(CleanInputs(monday, market), zones, runs, earlier.unlike) if runs else None
            if panel and panel.scored_days >= LEAST_SCORED_DAYS:
                fit = Corrector(panel), ErrorModel(panel)
        _fitted[key] = fit
    return _fitted[key]
