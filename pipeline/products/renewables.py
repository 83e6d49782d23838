"""The wind and solar forecasts that weigh a day's capture prices."""

import numpy as np
import pandas as pd

from pipeline.known.inputs import Inputs

CAPTURED = ("solar", "wind")


def renewable_profiles(inputs: Inputs) -> pd.DataFrame:
    """`solar_mw` and `wind_mw` in each period of each zone. NaN where the zone has no such forecast."""
    window, zones = inputs.window, list(inputs.market.all_zones)
    times = window.times[window.delivery]

    def period_mw(kind: str, zone: str) -> np.ndarray:
        held = (kind, zone) in inputs.forecasts.mw
        return inputs.period_mw(kind, zone)[window.delivery].round() if held else np.full(len(times), np.nan)

    keys = {"time": times[np.tile(np.arange(len(times)), len(zones))], "zone": np.repeat(zones, len(times))}
    return pd.DataFrame(
        keys | {f"{kind}_mw": np.concatenate([period_mw(kind, zone) for zone in zones]) for kind in CAPTURED}
    )
