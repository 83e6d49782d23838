"""Four statistical forecasts of each zone's price. Their mean prices the neighbours, and `final` blends them."""

from dataclasses import dataclass, replace

import numpy as np

from models.case import Floats
from pipeline.estimate.prices.predictors import PastPrices, Regions, price_predictors
from pipeline.estimate.prices.recent_weeks import fit_recent_weeks, recent_weeks_prices
from pipeline.estimate.prices.ridge import Ridge
from pipeline.known.inputs import Inputs
from pipeline.learning.gaussian_process import GaussianProcess, recent_hours
from pipeline.learning.lags import Cells, cells_at, last_day, matrix, recency, sampled
from pipeline.learning.neural_net import NeuralNet, Training
from pipeline.learning.regressions import Trees

MEMBER_SHARES = {"ridge": 0.1, "trees": 0.1, "net": 0.15, "recent": 0.65}

# With fewer days of prices, the ridge regression stands in for the trees and the network.
LEAST_DAYS = 45
_HALF_LIFE_DAYS, _MODELLED_WEIGHT = 180, 2.0
# A prediction reads this many days. Older ones have all but faded from every predictor.
_RECENT_DAYS = 84
# The share of the history's hours that each learner sees, as neighbouring hours say much the same.
_TREE_SHARE, _NET_SHARE, _LEAST_ROWS = 0.09, 0.35, 15_000
_TREE_ROUNDS, _ROWS_A_STEP, _LEAST_STEPS = 100, 100, 700
_TREE_OPTIONS = {"learning_rate": 0.25, "num_leaves": 48, "min_data_in_leaf": 40}
_TRAINING = Training((96, 32), learning_rate=0.01, weight_decay=0.1, input_noise=0.04, huber_width=0.1)
# `recent` starts from this share of the network's forecast, which has seen more than the last seven weeks.
_PRIOR_SHARE = 0.3
# One fit serves all the days beyond tomorrow.
_FURTHER_LEAD_DAYS = 4


@dataclass(frozen=True, eq=False)
class WeeklyModels:
    """Those that learn from the whole history."""

    series: tuple[object, ...]
    regions: Regions
    ridge: Ridge
    trees: Trees | None
    net: NeuralNet | None

    def can_forecast(self, inputs: Inputs) -> bool:
        return self.series == _series(inputs)


def has_long_history(inputs: Inputs) -> bool:
    return bool(_is_priced(inputs).sum() >= LEAST_DAYS)


def fit_weekly(inputs: Inputs, beyond_tomorrow: bool) -> WeeklyModels:
    priced = inputs.last_days(len(inputs.dates) - int(_is_priced(inputs).argmax()))
    past = PastPrices(replace(priced, lead_days=_FURTHER_LEAD_DAYS if beyond_tomorrow else 1))
    regions, trees, net = Regions.fit(past), None, None
    if has_long_history(inputs):
        columns, hours = price_predictors(regions, past), past.usable.sum()
        weights = past.usable * recency(len(priced.dates), _HALF_LIFE_DAYS)[:, None]
        weights[np.isin(past.zones, list(inputs.market.zones))] *= _MODELLED_WEIGHT
        cells = sampled(weights, max(_LEAST_ROWS, _TREE_SHARE * hours))
        rows = np.column_stack([matrix(columns, cells), cells[0].astype(np.float32)])
        trees = Trees.fit(rows, past.changes[cells], _TREE_ROUNDS, **_TREE_OPTIONS)
        cells = sampled(weights, max(3 * _LEAST_ROWS, _NET_SHARE * hours))
        steps = max(_LEAST_STEPS, len(cells[0]) // _ROWS_A_STEP)
        net = NeuralNet.fit(matrix(columns, cells), cells[0], len(past.zones), past.changes[cells], steps, _TRAINING)
    return WeeklyModels(_series(inputs), regions, Ridge.fit(past), trees, net)


def fit_daily(weekly: WeeklyModels, inputs: Inputs) -> GaussianProcess:
    past = PastPrices(inputs.last_days(_RECENT_DAYS))
    hours = recent_hours(len(past.inputs.dates), inputs.lead_days)
    cells = cells_at(len(past.zones), hours)
    prior = _places(past, cells, weekly.net.predict(_rows(weekly, past, cells), cells[0])) if weekly.net else 0.0
    return fit_recent_weeks(past, weekly.regions, hours, _PRIOR_SHARE * prior)


def statistical_prices(weekly: WeeklyModels, daily: GaussianProcess, inputs: Inputs) -> dict[str, Floats]:
    """By member, the delivery day's prices in the zones of `inputs.prices`, by clock hours."""
    past, places = PastPrices(inputs.last_days(_RECENT_DAYS)), {}
    if weekly.trees and weekly.net:
        rows = _rows(weekly, past, cells := last_day(len(past.zones)))
        places["trees"] = _places(past, cells, weekly.trees.predict(np.column_stack([rows, cells[0]])))
        places["net"] = _places(past, cells, weekly.net.predict(rows, cells[0]))
    found = dict.fromkeys(MEMBER_SHARES, weekly.ridge.predict(past))
    found["recent"] = recent_weeks_prices(daily, past, weekly.regions, _PRIOR_SHARE * places.get("net", 0.0))
    return found | {name: past.priced(it * inputs.scale_eur_mwh[-1]) for name, it in places.items()}


def _rows(weekly: WeeklyModels, past: PastPrices, cells: Cells) -> np.ndarray:
    return matrix(price_predictors(weekly.regions, past), cells)


def _places(past: PastPrices, cells: Cells, changes: Floats) -> Floats:
    """Zones by hours, as multiples of a gas plant's cost."""
    places = past.start[cells] + changes * past.scale_eur_mwh[..., 0][cells[:2]]
    return np.reshape(places / past.inputs.scale_eur_mwh[cells[1], 0], (len(past.zones), -1))


def _series(inputs: Inputs) -> tuple[object, ...]:
    return *inputs.prices, *inputs.forecasts.mw


def _is_priced(inputs: Inputs) -> np.ndarray:
    return np.asarray((np.isfinite(list(inputs.prices.values())) & inputs.forecasts.published).any(axis=(0, 2)))
