"""Learning what the first guess misses, by one model for all zones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from models.case import Floats
from pipeline.correction.panel import ENOUGH_LIKE_DAYS, Panel
from pipeline.correction.peers import of_peers, pull_of_peers
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.learning.lags import Cells, Predictors, beside, daily_mean, last_day, matrix, sampled
from pipeline.learning.neural_net import NeuralNet, Training
from pipeline.learning.price_scale import compressed, expanded

_HALF_LIFE_DAYS, _MODELLED_WEIGHT, _ROWS = 180, 4.0, 60_000
# A short history would be overfitted, so it gets fewer steps, and half of its correction at so many days.
_LEAST_ROWS, _LEAST_STEPS, _STEPS_A_DAY, _MOST_STEPS, _TRUST_DAYS = 400, 100, 4, 700, 25
_TRAINING = Training((48, 24), learning_rate=0.01, weight_decay=0.1, input_noise=0.2, huber_width=0.1)
_TARGET_SCALE = 4.0
# The errors that it learns from are mostly noise, so only this share of what it finds holds on later days.
_KEPT_SHARE = 0.6
_NEAR_ZERO_EUR_MWH = 5.0
_REMEMBERED = ("error_yesterday", "recent_error", "lasting_error", "lasting_error_shape", "usual_chp_less_statistical")
_HOUR = np.arange(24)


@dataclass(frozen=True, eq=False)
class Corrector:
    net: NeuralNet | None
    trust: float

    @classmethod
    def fit(cls, panel: Panel) -> Self:
        target = panel.error / panel.scale_eur_mwh
        weights = np.isfinite(target) * panel.weights(ENOUGH_LIKE_DAYS, _HALF_LIFE_DAYS)
        weights[list(panel.modelled)] *= _MODELLED_WEIGHT
        if len((cells := sampled(weights, _ROWS))[0]) < _LEAST_ROWS:
            return cls(None, 0.0)
        rows, days = np.nan_to_num(matrix(_predictors(panel), cells)), int(panel.scored.sum())
        steps = min(_MOST_STEPS, _LEAST_STEPS + _STEPS_A_DAY * days)
        net = NeuralNet.fit(rows, cells[0], len(panel.zones), target[cells] * _TARGET_SCALE, steps, _TRAINING)
        return cls(net, days / (days + _TRUST_DAYS))

    def predict(self, panel: Panel, cells: Cells) -> Floats:
        """As a share of a gas plant's cost."""
        if self.net is None:
            return np.zeros(len(cells[0]))
        return self.trust / _TARGET_SCALE * self.net.predict(np.nan_to_num(matrix(_predictors(panel), cells)), cells[0])


def corrected_hours(corrector: Corrector, panel: Panel) -> Floats:
    """Zones by hours, for the panel's last day."""
    modelled, scale = np.array(panel.modelled), panel.scale_eur_mwh[-1]
    missed = corrector.predict(panel, last_day(len(modelled))).reshape(-1, 24) * scale
    price = compressed(panel.guess[:, -1], scale) + _KEPT_SHARE * missed
    # The market model has already coupled its own zones.
    price[~modelled] += pull_of_peers(panel.known["coupled"], price[:, None], scale)[0][~modelled, 0]
    return expanded(price, scale)


def _predictors(panel: Panel) -> Predictors:
    """What the runs know: how the members differ, margins, congestion and recent errors.

    Hardly any is the same all day, since a model would use it to tell the days apart and learn each by heart.
    """
    guess, chp, yesterday = panel.guess, panel.chp, panel.known["price_yesterday"]
    peers, change, apart = panel.known["peers"], guess - yesterday, chp - panel.statistical
    pull, near_peers = pull_of_peers(np.swapaxes(peers, 1, 2)[..., None], guess, panel.scale_eur_mwh)
    in_euro = {
        "guess": guess,
        "chp_less_guess": chp - guess,
        **{f"{name}_less_guess": panel.member(name) - guess for name in MEMBER_SHARES},
        "median_less_guess": np.median(panel.members, axis=0) - guess,
        "chp_less_statistical_modelled": panel.over_modelled(apart),
        "chp_less_statistical_around": beside(apart).mean(axis=0),
        "spread": guess - panel.over_modelled(guess),
        "chp_spread": chp - panel.over_modelled(chp),
        "less_baseload": guess - daily_mean(guess),
        "less_highest": guess - guess.max(axis=-1, keepdims=True),
        "less_lowest": guess - guess.min(axis=-1, keepdims=True),
        **dict(zip(("less_hour_before", "less_hour_after"), guess - beside(guess), strict=True)),
        "less_yesterday": change,
        "less_yesterday_bend": change - beside(change).mean(axis=0),
        "less_yesterday_spread": change - panel.over_modelled(change),
        "peers_less_yesterday": of_peers(peers, change),
        "less_last_night": guess - yesterday[..., -1:],
        "reserve_price": panel.plant["reserve_eur_mwh"],
        "error_last_night": panel.known["error_yesterday"][..., -1:],
        **{name: panel.known[name] for name in _REMEMBERED},
        "pull_of_peers": pull,
        "peers_less_guess": of_peers(peers, guess) - guess * of_peers(peers, np.isfinite(guess)),
        "peers_chp_less_statistical": of_peers(peers, apart),
        **{f"peers_{name}": of_peers(peers, panel.known[name]) for name in ("error_yesterday", "recent_error")},
    }
    near_zero = {"guess": guess, "chp": chp, "yesterday": yesterday}
    near_zero |= {"lowest_member": panel.members.min(axis=0), "highest_member": panel.members.max(axis=0)}
    # A gas plant's cost makes years of cheap and dear fuel alike. But prices stick at zero whatever it is.
    return {name: grid / panel.scale_eur_mwh for name, grid in in_euro.items()} | {
        **{f"{name}_near_zero": np.tanh(grid / _NEAR_ZERO_EUR_MWH) for name, grid in near_zero.items()},
        "guess_below_zero": np.arcsinh(guess.clip(max=0) / _NEAR_ZERO_EUR_MWH),
        "guess_near_zero_widely": np.tanh(guess / (5 * _NEAR_ZERO_EUR_MWH)),
        **{
            f"hour_{wave.__name__}_{cycles}": wave(cycles * _HOUR * np.pi / 12)
            for wave in (np.sin, np.cos)
            for cycles in (1, 2)
        },
        "modelled": np.array(panel.modelled, float)[:, None, None],
        "saturday": panel.saturday.astype(float),
        "near_peers": np.log(near_peers + 0.1),
        "place_less_guess": panel.guess_place - compressed(guess, panel.scale_eur_mwh) / panel.scale_eur_mwh,
        "chp_less_guess_in_places": panel.place(chp) - panel.guess_place,
        **panel.thickness,
        **{name: panel.plant[name] for name in ("margin_mw", "held_back_mw", "storage_mw")},
    }
