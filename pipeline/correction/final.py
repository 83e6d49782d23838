"""The desk's forecast for one day."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from models.case import Floats
from pipeline.common.digest import table_digest, text_digest
from pipeline.common.errors import MissingInputError
from pipeline.common.fallbacks import Fallback
from pipeline.common.market_settings import MarketSettings, on_day
from pipeline.common.market_time import period_minutes
from pipeline.correction.bands import bands, likely_errors, rough_errors
from pipeline.correction.learners import Learners, fit_learners
from pipeline.correction.panel import FeaturesOf, Panel, earlier_runs, read_panel
from pipeline.correction.quarter_hours import within_hour
from pipeline.known.cleaning import CleanInputs, clean_inputs
from pipeline.known.gate import Known

LEAST_SCORED_DAYS = 7

# The last weekly fit, under a digest of everything it was made from.
_fitted: dict[str, Learners] = {}


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    fallbacks: tuple[Fallback, ...]


def final_forecast(inputs: CleanInputs, features_of: FeaturesOf) -> FinalForecast:
    """`features_of` gives the features of a day's run, or None. It is asked for this day and earlier ones only."""
    known, market = inputs.known, inputs.market
    today = features_of(known.day)
    if today is None:
        raise ValueError(f"{known.day} has not been solved")
    # One thread, so that sums are taken in the same order on every run.
    with threadpool_limits(limits=1):
        panel = read_panel(inputs, [*earlier_runs(known.day, features_of), today])
        if panel.scored_days >= LEAST_SCORED_DAYS:
            return _corrected(known, market, panel, today, _weekly_learners(known, market, features_of, panel))
        price = today["chp_eur_mwh"].to_numpy()
        table = _table(known, market, today, price, rough_errors(panel)[panel.positions(today)[0]])
    detail = (
        f"{panel.scored_days} earlier days to learn from, {LEAST_SCORED_DAYS} needed; final is chp, with rough bands"
    )
    return FinalForecast(table, (Fallback("earlier_runs", None, detail),))


def _corrected(
    known: Known, market: MarketSettings, panel: Panel, today: pd.DataFrame, learners: Learners
) -> FinalForecast:
    zone, _, hour = panel.positions(today)
    price, extra_error = learners.predict(panel, market)[zone, hour], np.zeros(len(today))
    if period_minutes(known.day) == 15:
        shape, extra_error = within_hour(known, market, panel, today)
        price = price + shape
    return FinalForecast(
        _table(known, market, today, price.round(2), likely_errors(panel, zone, hour, extra_error)), ()
    )


def _table(known: Known, market: MarketSettings, today: pd.DataFrame, price: Floats, errors: Floats) -> pd.DataFrame:
    limits = on_day(market.price_floor_eur_mwh, known.day), on_day(market.price_cap_eur_mwh, known.day)
    price = price.clip(*limits)
    quantiles, negative_probability = bands(price, errors)
    return today[["time", "minutes", "zone"]].assign(
        price_eur_mwh=price,
        **{name: values.clip(*limits) for name, values in quantiles.items()},
        negative_probability=negative_probability,
    )


def _weekly_learners(known: Known, market: MarketSettings, features_of: FeaturesOf, panel: Panel) -> Learners:
    """Fitted on what was known for the week's Monday, so that any day of the week finds the same fit."""
    monday = known.earlier(known.day - timedelta(known.day.weekday()))
    runs = earlier_runs(monday.day, features_of)
    if len(runs) < LEAST_SCORED_DAYS:
        return fit_learners(panel, market)
    key = text_digest(monday.day, monday.fingerprint(), market.model_dump_json(), table_digest(pd.concat(runs)))
    if (learners := _fitted.get(key)) is None:
        try:
            learners = fit_learners(read_panel(clean_inputs(monday, market), runs), market)
        except MissingInputError:
            return fit_learners(panel, market)
        _fitted.clear()
        _fitted[key] = learners
    return learners
