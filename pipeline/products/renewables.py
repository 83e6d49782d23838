"""The wind and solar forecasts that weigh a day's capture prices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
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


def with_stand_ins(profiles: pd.DataFrame, zones: Sequence[str], market: MarketSettings, notes: Notes) -> pd.DataFrame:
    """In these zones alone. One without output takes that of the zones that it borders, else of the modelled ones."""
    names, borders, filled = list(profiles["zone"].unique()), set(market.border_pairs()), {}
    for kind in CAPTURED:
        output_mw = np.nan_to_num(profiles[f"{kind}_mw"].to_numpy()).reshape(len(names), -1)
        held = {zone: mw for zone, mw in zip(names, output_mw, strict=True) if mw.any()}
        if lacking := [zone for zone in zones if zone not in held]:
            detail = f"no {kind} forecast in {', '.join(lacking)}; {kind}_capture is weighed by that of other zones"
            notes.note("capture_prices", None, detail)
        for zone in lacking:
            near = [it for it in held if (zone, it) in borders] or [it for it in held if it in market.zones]
            output_mw[names.index(zone)] = sum(held[it] for it in near)
        filled[f"{kind}_mw"] = output_mw.ravel()
    return profiles.assign(**filled)[profiles["zone"].isin(zones)].reset_index(drop=True)
