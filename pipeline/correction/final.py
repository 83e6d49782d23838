"""The desk's forecast for one day."""

import hashlib
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pipeline.correction.bands import QUANTILES, bands
from pipeline.correction.learners import Learners, fit_learners
from pipeline.correction.panel import FeaturesOf, Panel, earlier_runs, read_panel
from pipeline.correction.quarter_hours import within_hour
from pipeline.day.model import Fallback
from pipeline.errors import MissingInputError
from pipeline.gate import Known
from pipeline.market_time import period_minutes
from pipeline.settings.market import MarketSettings, on_day
from pipeline.store.snapshot import table_digest

LEAST_SCORED_DAYS = 7

# The last weekly fit, under a digest of everything it was made from.
_fitted: dict[str, Learners] = {}


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    fallbacks: tuple[Fallback, ...]


def final_forecast(known: Known, market: MarketSettings, features_of: FeaturesOf) -> FinalForecast:
    """`features_of` gives the features of a day's run, or None. It is asked for this day and earlier ones only."""
    today = features_of(known.day)
    if today is None:
        raise ValueError(f"{known.day} has not been solved")
    earlier = earlier_runs(known.day, features_of)
    scored_days = len(earlier)
    if scored_days >= LEAST_SCORED_DAYS:
        # One thread, so that sums are taken in the same order on every run.
        with threadpool_limits(limits=1):
            panel = read_panel(known, market, [*earlier, today])
            if (scored_days := panel.scored_days) >= LEAST_SCORED_DAYS:
                return _corrected(known, market, panel, today, _weekly_learners(known, market, features_of, panel))
    table = today[["time", "minutes", "zone"]].assign(price_eur_mwh=today["chp_eur_mwh"])
    detail = f"{scored_days} earlier days to learn from, {LEAST_SCORED_DAYS} needed; final is chp, without bands"
    empty = dict.fromkeys([*QUANTILES, "negative_probability"], np.nan)
    return FinalForecast(table.assign(**empty), (Fallback("earlier_runs", None, detail),))


def _corrected(
    known: Known, market: MarketSettings, panel: Panel, today: pd.DataFrame, learners: Learners
) -> FinalForecast:
    zone, _, hour = panel.positions(today)
    price, extra_error = learners.predict(panel, market)[zone, hour], np.zeros(len(today))
    if period_minutes(known.day) == 15:
        shape, extra_error = within_hour(known, market, panel, today)
        price = price + shape
    spread = bands(panel, zone, hour, price, extra_error)
    limits = on_day(market.price_floor_eur_mwh, known.day), on_day(market.price_cap_eur_mwh, known.day)
    prices = {"price_eur_mwh": price} | {name: spread[name] for name in QUANTILES} | {"q50": price}
    ordered = np.array([prices[name] for name in QUANTILES])
    # Rounding in the bands must not put a quantile on the wrong side of the median.
    for name, level, values in zip(QUANTILES, QUANTILES.values(), ordered, strict=True):
        prices[name] = np.minimum(values, price) if level < 0.5 else np.maximum(values, price)
    table = today[["time", "minutes", "zone"]].assign(
        **{name: values.clip(*limits).round(2) for name, values in prices.items()},
        negative_probability=spread["negative_probability"],
    )
    return FinalForecast(table, ())


def _weekly_learners(known: Known, market: MarketSettings, features_of: FeaturesOf, panel: Panel) -> Learners:
    """Fitted on what was known for the week's Monday, so that any day of the week finds the same fit."""
    monday = known.earlier(known.day - timedelta(known.day.weekday()))
    runs = earlier_runs(monday.day, features_of)
    if len(runs) < LEAST_SCORED_DAYS:
        return fit_learners(panel, market)
    made_from = (monday.fingerprint(), market.model_dump_json(), table_digest(pd.concat(runs)))
    key = hashlib.sha256(repr((monday.day, made_from)).encode()).hexdigest()
    if (learners := _fitted.get(key)) is None:
        try:
            learners = fit_learners(read_panel(monday, market, runs), market)
        except MissingInputError:
            return fit_learners(panel, market)
        _fitted.clear()
        _fitted[key] = learners
    return learners
