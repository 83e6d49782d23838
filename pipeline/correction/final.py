"""The desk's forecast for one day."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.case import Floats
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Fallback, Notes
from pipeline.common.market_settings import MarketSettings, on_day
from pipeline.common.market_time import period_minutes
from pipeline.correction.bands import bands, chance_below, likely_errors, rough_errors, spike_level
from pipeline.correction.early_auctions import early_move
from pipeline.correction.learners import Learners, fit_learners
from pipeline.correction.panel import RUN_DAYS, EarlierRuns, Panel, read_panel
from pipeline.correction.quarter_hours import hourly_mean, within_hour
from pipeline.known.cleaning import CleanInputs, clean_inputs
from pipeline.known.gate import Known

LEAST_SCORED_DAYS = 7

# The last weekly fits, each under a digest of everything it was made from. There is one for each origin of wind.
_FITS_KEPT = 3
_fitted: dict[str, Learners] = {}


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    fallbacks: tuple[Fallback, ...]
    like_days: int  # the earlier days on which a run like this one met the auction


def final_forecast(inputs: CleanInputs, today: pd.DataFrame, earlier: EarlierRuns) -> FinalForecast:
    """`today` holds the features of the day's own solution."""
    known, market, notes = inputs.known, inputs.market, Notes()
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        panel = read_panel(inputs, [*earlier.before(known.day), today], earlier.unlike)
        if panel.scored_days >= LEAST_SCORED_DAYS:
            price, errors = _corrected(inputs, panel, today, _weekly_learners(known, market, earlier, panel))
        else:
            price, errors = today["chp_eur_mwh"].to_numpy(), rough_errors(panel)[panel.positions(today)[0]]
            held = f"{panel.scored_days} earlier days to learn from, {LEAST_SCORED_DAYS} needed"
            notes.warn("earlier_runs", None, f"{held}; final is chp, with rough bands")
        return FinalForecast(_table(inputs, panel, today, price, errors), tuple(notes.fallbacks), panel.like_days)


def _corrected(inputs: CleanInputs, panel: Panel, today: pd.DataFrame, learners: Learners) -> tuple[Floats, Floats]:
    zone, _, hour = panel.positions(today)
    hourly = learners.predict(panel, inputs.market)
    move, error_left = early_move(inputs, panel, hourly)
    price, extra_error = (hourly + move)[zone, hour], np.zeros(len(today))
    # The learners see autumn's two 02:00 hours as one. The model tells them apart.
    price = price + hourly_mean(today, today["chp_eur_mwh"]) - panel.runs["chp_eur_mwh"][zone, -1, hour]
    if period_minutes(inputs.known.day) == 15:
        shape, extra_error = within_hour(inputs.known, inputs.market, panel, today)
        price = price + shape
    return price.round(2), likely_errors(panel, zone, hour, error_left, extra_error)


def _table(inputs: CleanInputs, panel: Panel, today: pd.DataFrame, price: Floats, errors: Floats) -> pd.DataFrame:
    market, day = inputs.market, inputs.known.day
    limits = on_day(market.price_floor_eur_mwh, day), on_day(market.price_cap_eur_mwh, day)
    price = price.clip(*limits)
    return today[["time", "minutes", "zone"]].assign(
        price_eur_mwh=price,
        **{name: values.clip(*limits) for name, values in bands(price, errors).items()},
        negative_probability=chance_below(price, errors, 0 * price),
        spike_probability=(1 - chance_below(price, errors, spike_level(panel)[panel.positions(today)[0]])).round(4),
    )


def _weekly_learners(known: Known, market: MarketSettings, earlier: EarlierRuns, panel: Panel) -> Learners:
    """Fitted on what was known for the week's Monday, so that any day of the week finds the same fit."""
    monday = known.earlier(known.day - timedelta(known.day.weekday()))
    runs = earlier.before(monday.day)
    if len(runs) < LEAST_SCORED_DAYS:
        return fit_learners(panel, market)
    unlike = sorted(day for day in earlier.unlike if monday.day - timedelta(RUN_DAYS) <= day < monday.day)
    key = text_digest(
        monday.day,
        monday.lead_days,
        monday.fingerprint,
        market.model_dump_json(),
        table_digest(pd.concat(runs)),
        unlike,
    )
    if (learners := _fitted.get(key)) is None:
        try:
            learners = fit_learners(read_panel(clean_inputs(monday, market), runs, unlike), market)
        except MissingInputError:
            return fit_learners(panel, market)
        if len(_fitted) >= _FITS_KEPT:
            del _fitted[next(iter(_fitted))]
        _fitted[key] = learners
    return learners
