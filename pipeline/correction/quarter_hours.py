"""The shape of prices within each hour, for days of quarter-hours."""

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.common.market_settings import MarketSettings
from pipeline.correction.panel import Panel
from pipeline.known.gate import Known

_DAYS = 28
_HALF_LIFE_DAYS = 7
_OFFSETS = np.array([-0.375, -0.125, 0.125, 0.375])
# With no quarter-hourly auction to learn from: the model's own shape, and nothing of the other two terms.
_PRIOR = np.array([1.0, 0.0, 0.0])
_PRIOR_WEIGHT = 3000.0


def within_hour(known: Known, market: MarketSettings, panel: Panel, today: pd.DataFrame) -> tuple[Floats, Floats]:
    """For each of the day's rows, its price less its hour's mean, and the typical error of that.

    It is a regression on the model's own shape, the auction's recent shape at that time of day, and the hourly slope.
    """
    auction = known.series("prices", _DAYS, 15).reindex(columns=panel.zones).melt(var_name="zone", ignore_index=False)
    observed = _shapes(panel, auction.rename_axis("time").reset_index(), "value")
    # A day without any shape was stored by the hour and says nothing about quarters.
    observed[~(np.abs(observed) > 1e-6).any(axis=(2, 3))] = np.nan
    modelled = _shapes(panel, panel.periods[panel.periods["minutes"] == 15], "chp_eur_mwh")
    slope = np.gradient(panel.runs["chp_eur_mwh"][:, -_DAYS - 1 :], axis=-1)[..., None] * _OFFSETS
    terms = np.stack([modelled, _usual(observed), slope], axis=-1)

    seen = np.isfinite(observed) & np.isfinite(terms).all(axis=-1)
    rows, targets = terms[seen], observed[seen]
    pull = _PRIOR_WEIGHT * np.eye(len(_PRIOR))
    coefficients = np.linalg.solve(rows.T @ rows + pull, rows.T @ targets + pull @ _PRIOR)
    zone, _, hour = panel.positions(today)
    own = np.nan_to_num(terms[zone, -1, hour, today["time"].dt.minute // 15])
    # Each of autumn's two 02:00 hours has a shape of its own in the model.
    own[:, 0] = today["chp_eur_mwh"] - hourly_mean(today, today["chp_eur_mwh"])
    shape = own @ coefficients
    error = np.abs(rows @ coefficients - targets).mean() if seen.any() else np.abs(shape).mean()

    # An auction outside the coupling may still trade hours.
    quarterly = np.array([market.zones[name].coupled for name in panel.zones]) | np.isfinite(observed).any(
        axis=(1, 2, 3)
    )
    return shape * quarterly[zone], error * quarterly[zone]


def hourly_mean(today: pd.DataFrame, values: pd.Series) -> Floats:
    """For each of the day's rows, the mean over its zone and hour."""
    return values.groupby([today["zone"], today["time"].dt.floor("h")]).transform("mean").to_numpy()


def _shapes(panel: Panel, rows: pd.DataFrame, column: str) -> Floats:
    """Zones by recent days by hours by quarters."""
    zone, day, hour = panel.positions(rows)
    day = day - (len(panel.table.dates) - _DAYS - 1)
    cells = np.array([zone, day, hour, rows["time"].dt.minute // 15], dtype=int)[:, day >= 0]
    grid = np.full((len(panel.zones), _DAYS + 1, 24, 4), np.nan)
    grid[tuple(cells)] = rows[column].to_numpy()[day >= 0]
    return grid - grid.mean(axis=-1, keepdims=True)


def _usual(observed: Floats) -> Floats:
    """For each day, the fading mean of the shapes before it; for a zone without any, that of the other zones."""
    age = np.subtract.outer(np.arange(_DAYS + 1), np.arange(_DAYS + 1))
    weights = np.where(age > 0, 0.5 ** (age / _HALF_LIFE_DAYS), 0)
    totals, counts = (np.einsum("de,zehq->zdhq", weights, x) for x in (np.nan_to_num(observed), np.isfinite(observed)))
    everywhere = totals.sum(axis=0) / counts.sum(axis=0).clip(min=1e-9)
    return np.where(counts > 0, totals / counts.clip(min=1e-9), everywhere)
