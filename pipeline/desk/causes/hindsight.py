"""What is known of a day afterwards. Only `review` reads it, and nothing made from it is stored."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property

import numpy as np

from models.case import Floats
from pipeline.common import market_time
from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.moment import Moment
from pipeline.desk.causes.swaps import View
from pipeline.desk.what_if.input_changes import with_forecasts, with_last
from pipeline.known import mending
from pipeline.known.gate import Known
from pipeline.known.inputs import Inputs, read_inputs
from pipeline.known.screening import Grids, Screening
from pipeline.store.inputs.snapshot import Snapshot

_PAST_DAYS, _LEAST_PAST_DAYS = 28, 5
# The gate releases a day's outturn to the forecast of this many days later.
_OUTTURN_LAG_DAYS = 2
# An outturn that is usually further than this from its forecast measures something else.
_MOST_RATIO = 2.0


@dataclass(frozen=True)
class _Afterwards(Moment):
    """It stands at the end of the day before delivery, but sees every publication up to now."""

    eve: date = date.min

    @cached_property
    def day(self) -> date:
        return self.eve

    @cached_property
    def clock(self) -> time:
        return time.max


def _known(snapshot: Snapshot, day: date) -> Known:
    return Known(snapshot, day, _Afterwards(market_time.now(), True, day - timedelta(1)))


def later_inputs(snapshot: Snapshot, market: MarketSettings, day: date) -> Inputs:
    return read_inputs(_known(snapshot, day), market)


def outturns_mw(snapshot: Snapshot, market: MarketSettings, day: date) -> Grids:
    """By kind and zone, up to the day."""
    screening = Screening(_known(snapshot, day + timedelta(_OUTTURN_LAG_DAYS)), market, Notes())
    load, generation = (screening.grids(it, _PAST_DAYS + _OUTTURN_LAG_DAYS) for it in ("load_actual", "generation"))
    return {key: mw[:-_OUTTURN_LAG_DAYS] for key, mw in mending.outturns_mw(load, generation).items()}


def with_outturn(outturns: Grids, kind: str, view: View) -> View:
    held = view.inputs.forecasts.mw
    changed = {key: _as_forecast(mw, held[key]) for key, mw in outturns.items() if key[0] == kind and key in held}
    return View(view.fit, with_forecasts(view.inputs, changed))


def _as_forecast(outturn_mw: Floats, forecast_mw: Floats) -> Floats:
    """The model is fitted to the forecasts, so it already allows for how they usually differ from the outturn."""
    both = np.array([forecast_mw[-len(outturn_mw) : -1], outturn_mw[:-1]])
    seen = np.isfinite(both).all(axis=0)
    usual_mw, usual_outturn_mw = np.where(seen, both, 0).sum(axis=1)
    if (
        seen.sum() < 24 * _LEAST_PAST_DAYS
        or not 1 / _MOST_RATIO < (usual_mw.sum() + 1) / (usual_outturn_mw.sum() + 1) < _MOST_RATIO
    ):
        return forecast_mw
    # Dawn and dusk have too little sun for a ratio of their own.
    pull_mw = 0.1 * usual_outturn_mw.mean() + 1
    day_mw = outturn_mw[-1] * (usual_mw + pull_mw) / (usual_outturn_mw + pull_mw)
    return with_last(forecast_mw, np.where(np.isnan(day_mw), forecast_mw[-1], day_mw))
