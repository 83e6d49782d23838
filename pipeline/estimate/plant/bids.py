"""The two ends of the merit order: what surplus plant pays to keep running, and what answers very high prices."""

import numpy as np

from models.case import Floats
from pipeline.common.market_settings import Bids
from pipeline.estimate.plant.offers import INFLEXIBLE_BID_EUR_MWH, Offer, SupplyCurve, bid_steps
from pipeline.known.inputs import Inputs
from pipeline.learning.lags import Lags, recency

# The geometric mean of the negative prices that the settings' ladder stands for, which counts as so many hours.
_USUAL_DEPTH_EUR_MWH, _DEPTH_PRIOR_HOURS = 10.0, 20
_DEPTH_HALF_LIFE_DAYS, _MOST_DEPTH_FACTOR = 45, 3.0
# Trade, storage and peaking plant answer high prices too. This much of the whole answer is left to the scarcity steps.
_OWN_SHARE = 0.3
# The settings' scarcity steps count as so many hours, and a learnt one stays within these multiples of them.
_SCARCITY_PRIOR_HOURS, _LEAST, _MOST = 1.5, 0.1, 2.0
_SCARCITY_HALF_LIFE_DAYS = 180


def _learns(inputs: Inputs) -> bool:
    return inputs.market.calibration.enabled and inputs.market.calibration.learn_bids


def fit_surplus_depth(inputs: Inputs, zone: str) -> float:
    """How much deeper than usual the zone's recent negative prices were."""
    if not (_learns(inputs) and zone in inputs.prices):
        return 1.0
    prices = inputs.prices[zone]
    surplus = prices < -0.5
    weights = np.broadcast_to(recency(len(prices), _DEPTH_HALF_LIFE_DAYS)[:, None], prices.shape)[surplus]
    depth = weights @ np.log(-prices[surplus] / _USUAL_DEPTH_EUR_MWH) / (weights.sum() + _DEPTH_PRIOR_HOURS)
    return float(np.exp(depth).clip(1 / _MOST_DEPTH_FACTOR, _MOST_DEPTH_FACTOR))


def deepened(bids: Bids, depth: float) -> Bids:
    """Quantities stay, and so does the bid of plant that cannot be switched off."""
    return tuple(
        (max(price * depth, INFLEXIBLE_BID_EUR_MWH) if INFLEXIBLE_BID_EUR_MWH < price < 0 else price, share)
        for price, share in bids
    )


def renewable_offers(inputs: Inputs, zone: str, depth: float) -> list[SupplyCurve]:
    """The forecast output, and the prices below which its owners switch it off."""
    return [
        bid_steps(
            zone, kind, Offer(kind), deepened(bids, depth), inputs.hourly_mw(kind, zone), inputs.period_mw(kind, zone)
        )
        for kind, bids in (("wind", inputs.market.wind_bids), ("solar", inputs.market.solar_bids))
    ]


def fit_scarcity(inputs: Inputs) -> Floats:
    """Each step's share of mean load, from how prices have answered tight margins in all the zones together."""
    zones = inputs.market.zones
    multiples, shares = np.array(sorted(inputs.market.scarcity_bids), dtype=float).reshape(-1, 2).T
    if not _learns(inputs) or len(shares) < 2:
        return shares
    residual = inputs.residual_share(*zones)
    # The plant that is available follows the season, as the daily peak does.
    tightness = residual - Lags(1).usual(residual.max(axis=1, keepdims=True), 14)
    prices = np.mean([inputs.prices[zone] for zone in zones if zone in inputs.prices], axis=0) / inputs.scale_eur_mwh
    weights = inputs.forecasts.published * recency(len(prices), _SCARCITY_HALF_LIFE_DAYS)[:, None]
    learnt, hours = response_mw(prices, tightness, weights, multiples)
    trust, given = hours / (hours + _SCARCITY_PRIOR_HOURS), shares[:-1]
    return np.append(
        trust * (_OWN_SHARE * learnt).clip(_LEAST * given, _MOST * given) + (1 - trust) * given, shares[-1]
    )


def scarcity_offers(inputs: Inputs, zone: str, shares: Floats) -> SupplyCurve:
    multiples = np.array(sorted(multiple for multiple, _ in inputs.market.scarcity_bids))
    prices = multiples[:, None] * inputs.window.daily(inputs.fuels.gas_plant_eur_mwh)
    sizes_mw = shares[:, None] * inputs.market.zones[zone].mean_load_mw + 0 * prices
    return SupplyCurve(zone, "scarcity", Offer("scarcity"), sizes_mw, prices)


def response_mw(prices: Floats, residual_mw: Floats, weights: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """For each of the rising `levels` but the last: the MW up to the next, and the weight of the hours between them.

    Sort the hours by price, and apart by residual load. The two levels then fall at two places in the second order,
    and the difference in load between those is the plant that was called.
    """
    seen = np.isfinite(prices) & (weights > 0)
    if not seen.any():
        return np.zeros(len(levels) - 1), np.zeros(len(levels) - 1)
    prices, residual_mw, weights = prices[seen], residual_mw[seen], np.broadcast_to(weights, seen.shape)[seen]
    below, order = (prices < levels[:, None]) @ weights, np.argsort(residual_mw)
    return np.diff(np.interp(below, weights[order].cumsum(), residual_mw[order])), np.diff(below)
