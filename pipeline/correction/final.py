"""The desk's forecast for one day: fitted on earlier runs, and applied to the day's own."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.fallbacks import Fallback, Notes
from pipeline.common.market_time import BRUSSELS
from pipeline.correction.bands import ErrorModel, bands, chance_below, outcomes, rough_errors, spike_level
from pipeline.correction.early_auctions import EarlyFit, early_move, fit_early
from pipeline.correction.early_check import with_sound_auctions
from pipeline.correction.features import HourlyFeatures
from pipeline.correction.learners import Corrector, corrected_hours
from pipeline.correction.panel import EarlierRuns, Panel, read_panel
from pipeline.correction.quarter_hours import QuarterFit, fit_quarters, within_hour
from pipeline.known.prices import Prices

LEAST_SCORED_DAYS = 7


@dataclass(frozen=True, eq=False)
class WeeklyLearners:
    corrector: Corrector
    errors: ErrorModel

    @classmethod
    def fit(cls, panel: Panel) -> Self | None:
        return cls(Corrector.fit(panel), ErrorModel.fit(panel)) if panel.scored.sum() >= LEAST_SCORED_DAYS else None


@dataclass(frozen=True, eq=False)
class Learnt:
    weekly: WeeklyLearners
    early: EarlyFit
    quarters: QuarterFit | None


@dataclass(frozen=True, eq=False)
class CorrectionFit:
    day: Panel  # the delivery day, without its run
    spike_level_eur_mwh: Floats
    scored_days: int
    learnt: Learnt | None  # None with too few days
    rough_errors: Floats
    # Zones by days by hours, up to the delivery day: each error over its expected width. NaN where there is none.
    past_errors: np.ndarray


@dataclass(frozen=True, eq=False)
class FinalForecast:
    table: pd.DataFrame
    outcomes: Floats  # for each of its rows: equally likely prices, rising
    fallbacks: tuple[Fallback, ...]


def fit_correction(
    prices: Prices, zones: tuple[str, ...], earlier: EarlierRuns, weekly: WeeklyLearners | None
) -> CorrectionFit:
    """Without `weekly` learners, it fits its own."""
    panel, learnt = read_panel(prices, zones, earlier), None
    if weekly := weekly or WeeklyLearners.fit(panel):
        quarters = fit_quarters(prices, panel, earlier) if prices.quarter_shapes else None
        learnt = Learnt(weekly, fit_early(prices, panel), quarters)
    rough = np.empty(0) if learnt else rough_errors(panel)
    past = learnt.weekly.errors.relative_errors(panel) if learnt else panel.observed - panel.known["price_yesterday"]
    return CorrectionFit(
        panel.last_day(), spike_level(panel), int(panel.scored.sum()), learnt, rough, past.astype(np.float32)
    )


def final_forecast(fit: CorrectionFit, prices: Prices, today: pd.DataFrame) -> FinalForecast:
    """`today` holds the features of the day's own solution."""
    run, notes, chp = HourlyFeatures.of(today), Notes(), today["chp_eur_mwh"]
    panel, hour = fit.day.with_run(run, prices), today["time"].dt.tz_convert(BRUSSELS).dt.hour.to_numpy()
    zone = pd.Index(panel.zones).get_indexer(today["zone"])
    if learnt := fit.learnt:
        hourly = corrected_hours(learnt.weekly.corrector, panel)
        prices = with_sound_auctions(prices, panel.zones, hourly, notes)
        price, extra_error = (hourly + early_move(learnt.early, prices, panel, hourly))[zone, hour], np.zeros(len(zone))
        # Autumn's two 02:00 hours differ by as much as their `chp` does.
        by_hour = chp.groupby([zone, today["time"].dt.floor("h")]).transform("mean").to_numpy()
        price = price + np.nan_to_num(by_hour - panel.chp[zone, -1, hour])
        if learnt.quarters:
            price += within_hour(learnt.quarters, prices.market, panel, run)[zone, hour, today["time"].dt.minute // 15]
            extra_error = learnt.quarters.error_eur_mwh[zone]
        price, errors = (
            price.round(2),
            learnt.weekly.errors.errors(panel, (zone, hour), learnt.early.error_left, extra_error),
        )
    else:
        guess, errors = panel.guess[zone, -1, hour].round(2), fit.rough_errors[zone]
        held = f"{fit.scored_days} earlier days to learn from, {LEAST_SCORED_DAYS} needed"
        if prices.lead_days <= 1:
            notes.warn("earlier_runs", None, f"{held}; final is chp, with rough bands")
            price = np.where(np.array(panel.modelled)[zone], chp, guess)
        else:
            notes.warn("earlier_runs", None, f"{held} at this lead; final is the first guess, with rough bands")
            price = np.round(guess + np.nan_to_num(chp.to_numpy() - panel.chp[zone, -1, hour]), 2)
    floor, cap = np.array([prices.market.price_limits_eur_mwh(name, prices.day) for name in panel.zones])[zone].T
    price = price.clip(floor, cap)
    likely = outcomes(price, errors, panel.scale_eur_mwh[-1]).clip(floor[:, None], cap[:, None])
    table = today[["time", "minutes", "zone"]].assign(
        price_eur_mwh=price,
        **bands(price, likely),
        negative_probability=chance_below(likely, 0 * price),
        spike_probability=(1 - chance_below(likely, fit.spike_level_eur_mwh[zone])).round(4),
        mean_eur_mwh=likely.mean(axis=1).round(2),
    )
    return FinalForecast(table, likely, tuple(notes.fallbacks))
