"""The named predictors from which the first guess is corrected.

For a forecast made further ahead, "yesterday" is the last day whose auction it knew.
"""

import numpy as np

from pipeline.correction.panel import Panel
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.lags import Predictors, daily_mean


def run_predictors(panel: Panel) -> Predictors:
    """What the runs know: how the members differ, margins, congestion and recent errors.

    Hardly any is the same all day, since trees would use it to tell the days apart and learn each by heart.
    """
    guess, chp, lags = panel.guess, panel.chp, panel.table.lags
    error, yesterday = panel.observed - guess, lags.last(panel.past_prices)
    padded = np.pad(guess, ((0, 0), (0, 0), (1, 1)), mode="edge")
    in_euro = {
        "guess": guess,
        "chp_less_guess": chp - guess,
        **{f"{name}_less_guess": panel.member(name) - guess for name in MEMBER_SHARES},
        "median_less_guess": np.median(panel.members, axis=0) - guess,
        "chp_less_statistical_modelled": (chp - panel.statistical)[panel.modelled].mean(axis=0),
        "chp_less_dispatch": chp - panel.plant["dispatch_eur_mwh"],
        "spread": guess - guess[panel.modelled].mean(axis=0),
        "chp_spread": chp - chp[panel.modelled].mean(axis=0),
        "less_baseload": guess - daily_mean(guess),
        "less_highest": guess - guess.max(axis=-1, keepdims=True),
        "less_lowest": guess - guess.min(axis=-1, keepdims=True),
        "less_hour_before": guess - padded[..., :-2],
        "less_hour_after": guess - padded[..., 2:],
        "less_yesterday": guess - yesterday,
        "less_last_night": guess - yesterday[..., -1:],
        "reserve_price": panel.plant["reserve_eur_mwh"],
        "error_yesterday": lags.last(error),
        "error_last_night": lags.last(error[..., -1:]),
        "recent_error": lags.recent(error, 7),
    }
    # A gas plant's cost makes years of cheap and dear fuel alike. But prices stick at zero whatever it is.
    return {name: grid / panel.table.scale_eur_mwh for name, grid in in_euro.items()} | {
        "guess_eur_mwh": guess,
        "chp_eur_mwh": chp,
        "lowest_member_eur_mwh": panel.members.min(axis=0),
        "highest_member_eur_mwh": panel.members.max(axis=0),
        "yesterday_eur_mwh": yesterday,
        "zone": np.arange(len(panel.zones))[:, None, None],
        "hour": np.arange(24),
        **{name: panel.plant[name] for name in ("margin_mw", "held_back_mw", "storage_mw")},
    }
