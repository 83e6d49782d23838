"""The day's flow-based domain: the published one, else the last one published, else one learnt from auctions."""

import numpy as np
import pandas as pd

from pipeline.common.market_time import BRUSSELS, delivery_day
from pipeline.estimate.network.learnt_faces import learnt_faces
from pipeline.estimate.shared.history import History

# If the domain is due, and has lately been there.
_DOUBTS = {"learnt": 0.15, "atc": 0.3}


def day_domain(history: History) -> tuple[str, pd.DataFrame | None]:
    """The kind of network, and the rows for each period. The hours outside the day borrow those at its nearer end."""
    known, window = history.known, history.window
    rows = known.flow_based_domain()
    in_day = _rows_by_period(rows, window.times[window.delivery], window.minutes)
    missing = sum(not len(positions) for positions in in_day)
    if not missing:
        return "flow_based", _over_horizon(history, rows, in_day)
    kind, domain, used = _stand_in(history)
    detail = f"{'no domain for the day' if rows.empty else f'the domain lacks {missing} periods'}; used {used}"
    if not rows.empty or (known.is_due("flow_based") and known.held_lately("flow_based")):
        history.notes.warn("flow_based", None, detail, _DOUBTS[kind])
    else:
        history.notes.note("flow_based", None, detail)
    return kind, domain


def _stand_in(history: History) -> tuple[str, pd.DataFrame | None, str]:
    window = history.window
    if history.market.flow_based.learn:
        if not (rows := history.known.last_domain).empty:
            day = delivery_day(rows["time"].iloc[0])
            clocks = window.times[window.delivery].tz_convert(BRUSSELS).tz_localize(None) - (window.day - day)
            times = clocks.tz_localize(BRUSSELS, ambiguous=np.ones(len(clocks), bool), nonexistent="shift_forward")
            rows = rows.assign(name="learnt: " + rows["name"].fillna("unnamed"))
            in_day = _rows_by_period(rows, times, window.minutes)
            if all(map(len, in_day)):
                return "learnt", _over_horizon(history, rows, in_day), f"a learnt one, that of {day}"
        if (faces := learnt_faces(history)) is not None:
            return "learnt", faces, "one learnt from recent auctions"
    return "atc", None, "ATC borders"


def _rows_by_period(rows: pd.DataFrame, times: pd.DatetimeIndex, minutes: int) -> list[np.ndarray]:
    starts = rows["time"].dt.as_unit("s").array.asi8
    ends = starts + 60 * rows["minutes"].to_numpy()
    return [np.flatnonzero((starts < time + 60 * minutes) & (ends > time)) for time in times.as_unit("s").asi8]


def _over_horizon(history: History, rows: pd.DataFrame, in_day: list[np.ndarray]) -> pd.DataFrame:
    window = history.window
    nearest = (np.arange(len(window.times)) - window.delivery.start).clip(0, len(in_day) - 1)
    periods = np.repeat(np.arange(len(nearest)), [len(in_day[i]) for i in nearest])
    rows = rows.drop(columns=[name for name in rows.filter(like="ptdf_") if rows[name].isna().all()])
    return rows.iloc[np.concatenate([in_day[i] for i in nearest])].assign(period=periods).reset_index(drop=True)
