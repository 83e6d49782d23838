"""A zone's load, wind or solar forecast on the window's hours and on the case's periods."""

import numpy as np

from models.case import Floats
from pipeline.estimate.shared.history import History


def hourly_mw(history: History, kind: str, zone: str) -> Floats:
    """Zero for wind or solar that is never published. The demand calibration makes up for it, as the run notes."""
    if (kind, zone) not in history.forecasts.hourly_mw:
        return np.zeros(len(history.window.hours))
    return history.window.continued(history.forecasts.hourly_mw[kind, zone]).clip(min=0)


def period_mw(history: History, kind: str, zone: str) -> Floats:
    """Real quarter-hours where they are held, and elsewhere a slope through each hour."""
    window, by_hour_mw = history.window, hourly_mw(history, kind, zone)
    sloped_mw = window.ramps(by_hour_mw).clip(min=0)
    if (shape := history.forecasts.quarter_shapes.get((kind, zone))) is None:
        return sloped_mw
    shaped_mw = window.steps(by_hour_mw) * shape.reindex(window.times).to_numpy()
    return np.where(np.isfinite(shaped_mw), shaped_mw, sloped_mw)
