"""Four statistical forecasts of each zone's price. Their mean prices the neighbours, and `final` blends them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from models.case import Floats
from pipeline.common.errors import MissingInputError
from pipeline.common.market_settings import MarketSettings
from pipeline.estimate.prices.neural_net import NeuralNet
from pipeline.estimate.prices.past_prices import PastPrices
from pipeline.estimate.prices.recent_weeks import recent_weeks
from pipeline.estimate.prices.ridge import Ridge
from pipeline.estimate.prices.trees import Trees
from pipeline.estimate.prices.zone_predictors import ZonePredictors
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import ClockTable
from pipeline.known.lags import Lags, last_day, matrix, sampled

MEMBER_SHARES = {"ridge": 0.14, "trees": 0.14, "net": 0.28, "recent": 0.44}

# With fewer days of prices, the ridge regression stands in for the trees and the network, and is fitted anew each day.
_LEAST_DAYS = 45
_HALF_LIFE_DAYS, _MODELLED_WEIGHT = 180, 2.0
# A prediction reads this many days. Older ones have all but faded from every predictor.
_RECENT_DAYS = 84
# The share of the history's hours that each learner sees, as neighbouring hours say much the same.
_TREE_SHARE, _NET_SHARE, _LEAST_ROWS = 0.09, 0.35, 15_000
_TREE_ROUNDS, _ROWS_A_STEP, _LEAST_STEPS = 150, 75, 700
# One fit serves all the days beyond tomorrow.
_FURTHER_LEAD_DAYS = 4
_FITS_KEPT = 2


class _Ensemble:
    def __init__(self, table: ClockTable, market: MarketSettings) -> None:
        self.series, past = _series(table), PastPrices(table.last_days(len(table.dates) - _first_priced_day(table)))
        self._ridge, self.is_whole = Ridge(past, market), _priced_days(table) >= _LEAST_DAYS
        self._predictors, self._market = ZonePredictors(past), market
        if self.is_whole:
            columns, hours = self._predictors(past), past.usable.sum()
            weights = past.usable * past.recency(_HALF_LIFE_DAYS)[:, None]
            weights[np.isin(past.zones, list(market.zones))] *= _MODELLED_WEIGHT
            cells = sampled(weights, max(_LEAST_ROWS, _TREE_SHARE * hours))
            rows = np.column_stack([matrix(columns, cells), cells[0]])
            options = {"learning_rate": 0.25, "num_leaves": 48, "min_data_in_leaf": 40}
            self._trees = Trees(rows, past.changes[cells], _TREE_ROUNDS, **options)
            cells = sampled(weights, max(3 * _LEAST_ROWS, _NET_SHARE * hours))
            steps = max(_LEAST_STEPS, len(cells[0]) // _ROWS_A_STEP)
            self._net = NeuralNet(matrix(columns, cells), cells[0], len(past.zones), past.changes[cells], steps)

    def predict(self, table: ClockTable) -> dict[str, Floats]:
        past = PastPrices(table.last_days(_RECENT_DAYS))
        columns = self._predictors(past)
        found = dict.fromkeys(MEMBER_SHARES, self._ridge.predict(past))
        found["recent"] = recent_weeks(past, columns, self._market)
        if self.is_whole:
            cells = last_day(len(past.zones))
            rows = matrix(columns, cells)
            changes = {
                "trees": self._trees.predict(np.column_stack([rows, cells[0]])),
                "net": self._net.predict(rows, cells[0]),
            }
            for name, change in changes.items():
                found[name] = past.persistence[:, -1] + change.reshape(-1, 24) * past.scale_eur_mwh[:, -1]
        return found


_fitted: dict[object, _Ensemble | None] = {}


def statistical_prices(inputs: CleanInputs) -> dict[str, Floats]:
    """By member, the delivery day's prices in the zones of `inputs.table.prices`, by clock hours."""
    table, weekly = inputs.table, _weekly(inputs) if _priced_days(inputs.table) >= _LEAST_DAYS else None
    return (weekly if weekly and weekly.series == _series(table) else _Ensemble(table, inputs.market)).predict(table)


def _weekly(inputs: CleanInputs) -> _Ensemble | None:
    """Fitted on what was known for Monday, so that any day of the week finds the same fit."""
    monday, market = inputs.known.for_monday(), inputs.market
    lead_days = 1 if inputs.known.lead_days <= 1 else _FURTHER_LEAD_DAYS
    key = (tuple(monday.snapshot.batches), monday.moment, lead_days, market.model_dump_json())
    if key not in _fitted:
        if len(_fitted) >= _FITS_KEPT:
            del _fitted[next(iter(_fitted))]
        fit = None
        with suppress(MissingInputError):
            table = replace(CleanInputs(monday, market).table, lags=Lags(lead_days))
            fit = (
                _Ensemble(table, market)
                if _priced_days(table) >= _LEAST_DAYS and table.prices.keys() & market.zones.keys()
                else None
            )
        _fitted[key] = fit
    return _fitted[key]


def _series(table: ClockTable) -> tuple[list[object], ...]:
    return list(table.prices), list(table.forecasts_mw)


def _is_priced(table: ClockTable) -> np.ndarray:
    held = (np.isfinite(grid) & table.published for grid in table.prices.values())
    return np.asarray(sum((grid.any(axis=1) for grid in held), np.zeros(len(table.dates))) > 0)


def _priced_days(table: ClockTable) -> int:
    return int(_is_priced(table).sum())


def _first_priced_day(table: ClockTable) -> int:
    return int(_is_priced(table).argmax())
