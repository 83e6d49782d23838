"""The day's flow-based domain: the published one, else the last one published, else one learnt from auctions."""

import numpy as np
import pandas as pd

from pipeline.common.fallbacks import Notes
from pipeline.common.market_time import BRUSSELS, delivery_day
from pipeline.estimate.network.learnt_faces import Faces, learnt_domain
from pipeline.known.inputs import Inputs

# If the domain is due, and has lately been there.
_DOUBTS = {"learnt": 0.15, "atc": 0.3}


def day_domain(inputs: Inputs, faces: Faces | None, notes: Notes) -> tuple[str, pd.DataFrame | None]:
    """The kind of network, and the rows for each period. The hours outside the day borrow those at its nearer end."""
    rows, in_day = inputs.domain, _own_rows(inputs)
    if not (missing := sum(not len(positions) for positions in in_day)):
        return "flow_based", _over_horizon(inputs, rows, in_day)
    kind, domain, used = "atc", None, "ATC borders"
    if in_day := _last_rows(inputs):
        last = inputs.last_domain.assign(name="learnt: " + inputs.last_domain["name"].fillna("unnamed"))
        kind, domain = "learnt", _over_horizon(inputs, last, in_day)
        used = f"a learnt one, that of {delivery_day(last['time'].iloc[0])}"
    elif faces:
        kind, domain, used = "learnt", learnt_domain(faces, inputs), "one learnt from recent auctions"
    detail = f"{'no domain for the day' if rows.empty else f'the domain lacks {missing} periods'}; used {used}"
    if not rows.empty or "flow_based" in inputs.overdue:
        notes.warn("flow_based", None, detail, _DOUBTS[kind])
    else:
        notes.note("flow_based", None, detail)
    return kind, domain


def has_published_domain(inputs: Inputs) -> bool:
    """The day's own, or a recent one that may stand in for it."""
    return all(map(len, _own_rows(inputs))) or bool(_last_rows(inputs))


def _own_rows(inputs: Inputs) -> list[np.ndarray]:
    return _rows_by_period(inputs.domain, inputs.window.times[inputs.window.delivery], inputs.window.minutes)


def _last_rows(inputs: Inputs) -> list[np.ndarray]:
    """For each period, those of the same clock time in the last published domain. Empty unless all have some."""
    window, rows = inputs.window, inputs.last_domain
    if rows.empty or not inputs.market.flow_based.learn:
        return []
    earlier = window.day - delivery_day(rows["time"].iloc[0])
    clocks = window.times[window.delivery].tz_convert(BRUSSELS).tz_localize(None) - earlier
    times = clocks.tz_localize(BRUSSELS, ambiguous=np.ones(len(clocks), bool), nonexistent="shift_forward")
    in_day = _rows_by_period(rows, times, window.minutes)
    return in_day if all(map(len, in_day)) else []


def _rows_by_period(rows: pd.DataFrame, times: pd.DatetimeIndex, minutes: int) -> list[np.ndarray]:
    starts = rows["time"].dt.as_unit("s").array.asi8
    ends = starts + 60 * rows["minutes"].to_numpy()
    return [np.flatnonzero((starts < time + 60 * minutes) & (ends > time)) for time in times.as_unit("s").asi8]


def _over_horizon(inputs: Inputs, rows: pd.DataFrame, in_day: list[np.ndarray]) -> pd.DataFrame:
    window = inputs.window
    nearest = (np.arange(len(window.times)) - window.delivery.start).clip(0, len(in_day) - 1)
    periods = np.repeat(np.arange(len(nearest)), [len(in_day[i]) for i in nearest])
    rows = rows.drop(columns=[name for name in rows.filter(like="ptdf_") if rows[name].isna().all()])
    return rows.iloc[np.concatenate([in_day[i] for i in nearest])].assign(period=periods).reset_index(drop=True)
