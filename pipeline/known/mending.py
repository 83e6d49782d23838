"""Mending a zone's badly published load and wind forecasts, by how they missed the outturn in the last weeks.

The outturn tells what a forecast is worth far more clearly than prices do. The whole series is mended, so that what
is learnt from the past fits the day.
"""

from dataclasses import replace

import numpy as np

from models.case import Floats
from pipeline.common.fallbacks import Notes
from pipeline.known.forecasts import Forecasts
from pipeline.known.gaps import Key
from pipeline.known.prices import Prices
from pipeline.known.screening import Grids

_LIKE_HALF_LIFE_DAYS, _LEAST_HOURS, _RIDGE = 10, 7 * 24, 0.02
# A forecast stays as it is unless this share of its squared error can be foreseen.
_LEAST_EXPLAINED = 0.4
# An outturn outside these multiples of the forecast's ninth decile measures something else.
_PLAUSIBLE = {"load": (0.35, 2.0), "wind": (0.0, 3.0)}
# At a lower price, wind is switched off.
_CURTAILED_EUR_MWH = 1.0


def outturns_mw(load: Grids, generation: Grids) -> Grids:
    """By kind and zone, as the forecasts are."""
    found = {("load", zone): mw for zone, mw in load.items()}
    for (zone, technology), mw in generation.items():
        kind = technology.partition("_")[0]
        if technology in ("solar", "wind_total") or (kind == "wind" and (zone, "wind_total") not in generation):
            found[kind, zone] = found.get((kind, zone), 0.0) + mw
    return found


def mended(forecasts: Forecasts, outturns: Grids, prices: Prices, notes: Notes) -> Forecasts:
    """In the zones whose settings ask for it. A user's own forecast is never changed."""
    changed, follows, shapes = {}, {}, dict(forecasts.period_shapes)
    wanted = [(kind, zone) for zone in prices.market.mended_zones for kind in _PLAUSIBLE]
    for key in (key for key in wanted if key in forecasts.origins):
        (kind, zone), mw, is_own = key, forecasts.mw[key], forecasts.origins[key] == "own"
        dataset = "load_forecast" if kind == "load" else "renewable_forecast"
        error_mw = _error_mw(forecasts, key, outturns.get(key, np.nan * mw), prices)
        if np.isfinite(error_mw).sum() < _LEAST_HOURS:
            if not is_own[-1].all():
                notes.note(dataset, zone, f"too little actual {kind} held to mend its forecast; used it as published")
            continue
        leaders = _leading_winds(forecasts, key, prices) if kind == "wind" else []
        own = _wind_terms(forecasts, key) if kind == "wind" else _load_terms(mw, error_mw, prices, zone)
        expected_mw, weights = _regression([*(forecasts.mw[it] * part for it, part in leaders), *own], error_mw)
        if np.nansum((error_mw - expected_mw) ** 2) < (1 - _LEAST_EXPLAINED) * np.nansum(error_mw**2):
            changed[key] = np.where(is_own, mw, (mw + expected_mw).clip(min=0))
            follows[key] = [
                (it, weight * part[-1] * ~is_own[-1]) for (it, part), weight in zip(leaders, weights, strict=False)
            ]
            if not is_own[-1].all():
                shapes.pop(key, None)
            if moved_mw := round((changed[key] - mw)[-1].mean()):
                notes.note(dataset, zone, f"{kind} has lately missed the outturn; mended by {moved_mw:+} MW on average")
    return replace(forecasts, mw=forecasts.mw | changed, period_shapes=shapes, follows=follows)


def _error_mw(forecasts: Forecasts, key: Key, outturn_mw: Floats, prices: Prices) -> Floats:
    """NaN wherever it says nothing about the published forecast."""
    (kind, zone), mw = key, forecasts.mw[key]
    least, most = np.multiply(_PLAUSIBLE[kind], np.quantile(mw[-len(outturn_mw) : -prices.lead_days], 0.9))
    outturn_mw = np.vstack([np.full((len(mw) - len(outturn_mw), 24), np.nan), outturn_mw])
    usable = np.isin(forecasts.origins[key], ("tso", "weather")) & (least <= outturn_mw) & (outturn_mw <= most)
    if kind == "wind":
        usable &= prices.prices.get(zone, np.inf) > _CURTAILED_EUR_MWH
    return np.where(usable, outturn_mw - mw, np.nan)


def _load_terms(mw: Floats, error_mw: Floats, prices: Prices, zone: str) -> list[Floats]:
    """How far the forecast lies from those of like days, and how they erred."""
    day, kind_of_day = np.arange(len(mw)), np.digitize(prices.rest[zone], (0.4, 0.9))
    # No forecast knows the outturn of the day before its own.
    apart = np.abs(day[:, None] - day)
    is_like = (kind_of_day == kind_of_day.T) & (apart > 1) & (day < len(mw) - prices.lead_days)
    weights = is_like * 0.5 ** (apart / _LIKE_HALF_LIFE_DAYS)

    def on_like_days(grid: Floats) -> Floats:
        totals = weights @ np.isfinite(grid)
        return np.asarray(weights @ np.nan_to_num(grid) / np.where(totals > 0, totals, np.nan))

    return [on_like_days(mw) - mw, on_like_days(error_mw)]


def _wind_terms(forecasts: Forecasts, key: Key) -> list[Floats]:
    """The slope allows for a forecast that runs early or late."""
    return [*(forecasts.mw[key] * part for part in _wind_parts(forecasts, key)), np.gradient(forecasts.mw[key], axis=1)]


def _leading_winds(forecasts: Forecasts, key: Key, prices: Prices) -> list[tuple[Key, Floats]]:
    """The other zones' forecasts see the same weather."""
    others = [it for zone in prices.market.zones if (it := ("wind", zone)) in forecasts.mw and it != key]
    return [(it, part) for it in others for part in _wind_parts(forecasts, it)]


def _wind_parts(forecasts: Forecasts, key: Key) -> list[Floats]:
    """As shares of the forecast: the whole, and what is offshore."""
    whole, offshore = np.ones_like(forecasts.mw[key]), forecasts.offshore_shares.get(key, np.nan)
    usual = float(np.nanmean(offshore)) if np.isfinite(offshore).any() else 0.0
    return [whole, np.nan_to_num(offshore * whole, nan=usual)]


def _regression(terms: list[Floats], error_mw: Floats) -> tuple[Floats, Floats]:
    """The expected error in every hour, and each term's weight. A term that is unknown counts as usual."""
    seen, table = np.isfinite(error_mw), np.stack(terms, axis=-1)
    table = np.nan_to_num(table - np.ma.masked_invalid(table[seen]).mean(axis=0).filled(0))
    products, bias_mw = table[seen].T @ table[seen], error_mw[seen].mean()
    ridge = np.diag(_RIDGE * products.diagonal() + seen.sum())
    weights = np.linalg.solve(products + ridge, table[seen].T @ (error_mw[seen] - bias_mw))
    return bias_mw + table @ weights, weights
