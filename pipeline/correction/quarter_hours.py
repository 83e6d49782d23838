"""The shape of prices within each hour, for days of quarter-hours. Arrays are zones by days by hours by quarters."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.correction.features import HourlyFeatures
from pipeline.correction.median_fit import median_fit
from pipeline.correction.panel import Panel
from pipeline.known.cleaning import CleanInputs
from pipeline.known.clock_table import clock_cells

_DAYS, _HALF_LIFE_DAYS = 28, 10
_OFFSETS = np.array([-0.375, -0.125, 0.125, 0.375])
_BOW = _OFFSETS**2 - (_OFFSETS**2).mean()
# The weights with nothing to learn from, for the terms in `_terms`. They were chosen on three weeks of October 2025.
_PRIOR = np.array([0.5, 0.5, 0.3, 0.15, 0.35])
_PULL = 300.0


def within_hour(inputs: CleanInputs, panel: Panel, runs: Mapping[date, HourlyFeatures]) -> tuple[Floats, Floats]:
    """Zones by hours by quarters: the day's prices less their hours' means; and by zone, the typical error of that."""
    panel = panel.last_days(_DAYS + 1)
    observed = _observed_shapes(inputs, panel)
    terms = _terms(panel, observed, _chp_shapes(inputs.known.day, panel, runs))
    seen = np.isfinite(observed) & np.isfinite(terms).all(axis=-1)
    shape, error = np.zeros_like(observed[:, -1]), np.zeros(len(observed))
    for zone, name in enumerate(panel.zones):
        rows, targets = terms[zone][seen[zone]], observed[zone][seen[zone]]
        # An auction outside the coupling may still trade hours.
        if len(rows) or inputs.market.all_zones[name].coupled:
            weights = median_fit(rows, targets, np.ones(len(rows)), _PRIOR, _PULL)
            shape[zone] = terms[zone, -1] @ weights
            error[zone] = np.abs(rows @ weights - targets if len(rows) else shape[zone]).mean()
    return shape, error


def _terms(panel: Panel, observed: Floats, chp: Floats) -> Floats:
    """The model's shape, the hourly slope and its bend, and what the slope has missed: usually, and in like hours."""
    guess, scale = panel.guess, panel.table.scale_eur_mwh
    rise, padded = np.gradient(guess, axis=-1), np.pad(guess, ((0, 0), (0, 0), (1, 1)), mode="edge")
    slope, bend = rise[..., None] * _OFFSETS, np.diff(padded, 2)[..., None] * _BOW
    age = np.subtract.outer(*[np.arange(guess.shape[1])] * 2)
    recency = np.where(age >= panel.table.lags.lead_days, 0.5 ** (age / _HALF_LIFE_DAYS), 0)
    traits = np.nan_to_num([3 * guess / scale, np.arcsinh(rise / 8), 3 * rise / scale])
    likeness = 1 / (1 + sum((trait[:, :, None] - trait[:, None]) ** 2 for trait in traits)) ** 2
    teeth = observed - slope
    weights = recency[..., None] * likeness * np.isfinite(teeth[:, None, :, :, 0])
    like = np.einsum("zdeh,zehq->zdhq", weights, np.nan_to_num(teeth)) / (weights.sum(axis=2)[..., None] + 0.1)
    return np.stack([np.where(np.isnan(chp), slope, chp), slope, bend, _usual(teeth, recency), like], axis=-1)


def _observed_shapes(inputs: CleanInputs, panel: Panel) -> Floats:
    auction = inputs.known.series("prices", len(panel.table.dates) - 1, 15).reindex(columns=list(panel.zones))
    times = pd.DatetimeIndex(auction.index)
    grid = np.full((*panel.observed.shape, 4), np.nan)
    grid[:, *clock_cells(times, panel.table.dates[0]), times.minute // 15] = auction.to_numpy(dtype=float).T
    grid -= grid.mean(axis=-1, keepdims=True)
    # A day without any shape was stored by the hour and says nothing about quarters.
    grid[~(np.abs(grid) > 1e-6).any(axis=(2, 3))] = np.nan
    return grid


def _chp_shapes(day: date, panel: Panel, runs: Mapping[date, HourlyFeatures]) -> Floats:
    grid = np.full((*panel.observed.shape, 4), np.nan)
    for past, run in runs.items():
        if run.chp_shape is not None and (age := (day - past).days) < grid.shape[1]:
            grid[:, -1 - age] = run.in_zones(run.chp_shape[None], panel.zones)[0]
    return grid


def _usual(observed: Floats, weights: Floats) -> Floats:
    """For each day, the weighted mean of the days that it knew; for a zone without any, that of the other zones."""
    flat = observed.reshape(*observed.shape[:2], -1)
    totals, counts = weights @ np.nan_to_num(flat), weights @ np.isfinite(flat)
    everywhere = totals.sum(axis=0) / counts.sum(axis=0).clip(min=1e-9)
    return np.where(counts > 0, totals / counts.clip(min=1e-9), everywhere).reshape(observed.shape)
