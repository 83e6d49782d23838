"""What each area's balance lacks: generation that is not reported, the neighbours' exports, and a correction.

For each past hour we ask what demand would have made the model's supply and exchanges meet the auction's price. The
part of its difference from load that reported quantities do not explain is the correction. A Gaussian process carries
it into the day, and another does so for each neighbour's export.

Exchanges are only inferred, so those two are noisy, but the noise cancels in their sum: the modelled zones' supply less
their load. That sum sets the level of prices. A third process forecasts it, and the corrections are drawn towards it.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs
from pipeline.learning.gaussian_process import Features, GaussianProcess, Kernel, recent_hours
from pipeline.learning.lags import recency

# A neighbour that is dear beside the others imports. The width is a share of a gas plant's cost.
_DEARNESS_WIDTH = 0.3
# How much of the noise in a past hour's balance grows with the plant that bid near its price.
_NEAR_MARGIN_NOISE = 0.7
# The share of the way from the sum of the areas' forecasts to the forecast of their sum.
_SYSTEM_SHARE = 0.7
# Storage gives back what it took, and wind and solar count by their forecasts.
_NOT_IN_BALANCE = ("pumped_storage", "battery", "wind", "solar")
_DEAREST_HOURS = 80
_LEAST_BALANCE_HOURS, _NOTABLE_FLEET_SHARE = 48, 0.1


@dataclass(frozen=True, eq=False)
class BalanceFit:
    correction_mw: GaussianProcess | None  # for the modelled zones
    exports_mw: GaussianProcess | None  # for the neighbours
    system_mw: GaussianProcess | None  # for all corrections less all those exports


def embedded_mw(inputs: Inputs, zone: str, export_mw: Floats, fleets_mw: dict[tuple[str, str], float]) -> float:
    """The load and export that the zone's reported generation leaves uncovered. Zero unless all of those are known."""
    window, notable_mw = inputs.window, _NOTABLE_FLEET_SHARE * inputs.market.zones[zone].mean_load_mw
    reported = {
        key: mw for key, mw in inputs.generation_mw.items() if key[0] == zone and not key[1].startswith(_NOT_IN_BALANCE)
    }
    needed = {key for key, mw in fleets_mw.items() if key[0] == zone and mw > notable_mw}
    if zone not in inputs.net_position_mw or not reported or needed - reported.keys():
        return 0.0
    residual_mw = inputs.hourly_mw("load", zone) - inputs.hourly_mw("wind", zone) - inputs.hourly_mw("solar", zone)
    gap_mw = window.by_day(residual_mw + export_mw) - sum(reported.values()) + 0 * inputs.net_position_mw[zone]
    if np.isfinite(gap_mw).sum() < _LEAST_BALANCE_HOURS:
        return 0.0
    weights = np.isfinite(gap_mw) * recency(len(gap_mw), inputs.market.calibration.half_life_days)[:, None]
    return max(0.0, float(np.average(np.nan_to_num(gap_mw), weights=weights)))


def fit_balance(
    inputs: Inputs,
    excess_mw: dict[str, Floats],
    exports_mw: dict[str, Floats],
    expected: dict[str, Floats],
    near_mw: dict[str, Floats],
) -> BalanceFit:
    """`excess_mw` is each zone's past supply less its exports and its load, NaN where it has no price."""
    market, hours = inputs.market, _telling_hours(inputs, expected)
    past, correction, exports, system = inputs.window.hours[inputs.window.past], None, None, None
    every_hour = _features(inputs, expected, past)
    features = {name: values[:, hours] for name, values in every_hour.items()}
    zones_mw, near = np.array(list(excess_mw.values()))[:, hours], np.nan_to_num(list(near_mw.values()))
    neighbours_mw = np.reshape([exports_mw[name][hours] for name in market.neighbours], (-1, len(hours)))
    if market.neighbours:
        priced_mw = np.where(np.isfinite(zones_mw).any(axis=0), neighbours_mw, np.nan)
        exports = GaussianProcess.fit(Kernel.named("neighbours_exports"), features, hours, priced_mw)
    if market.calibration.enabled:
        correction = GaussianProcess.fit(Kernel.named("demand"), features, hours, zones_mw, _noise(near[:, hours]))
        # It sets the level of prices, and is a single process, so it reads every hour.
        total_mw = np.sum([*excess_mw.values(), *(-exports_mw[it] for it in market.neighbours)], axis=0)[None, past]
        if np.isfinite(total_mw).any():
            noise = _noise(near[:, past].sum(axis=0, keepdims=True))
            system = GaussianProcess.fit(Kernel.named("system"), every_hour, past, total_mw, noise)
    return BalanceFit(correction, exports, system)


def _telling_hours(inputs: Inputs, expected: dict[str, Floats]) -> np.ndarray:
    """The usual sample, and all the dearest hours. They are rare, and alone show where the plant ends."""
    window, market = inputs.window, inputs.market
    prices = np.mean([expected[zone] for zone in market.zones], axis=0) / window.daily(inputs.fuels.gas_plant_eur_mwh)
    dearest = np.argsort(prices[window.past], kind="stable")[-_DEAREST_HOURS:]
    return np.union1d(window.past.stop + recent_hours(market.calibration.days + 1, 1), dearest)


def _noise(near_mw: Floats) -> Floats:
    squares = (near_mw + 1) ** 2
    return np.asarray(1 - _NEAR_MARGIN_NOISE + _NEAR_MARGIN_NOISE * squares / squares.mean(axis=1, keepdims=True))


def balance_mw(
    fitted: BalanceFit, inputs: Inputs, expected: dict[str, Floats]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By period: each modelled zone's correction, and each neighbour's export."""
    market, window = inputs.market, inputs.window
    hours = window.hours[max(0, window.period_hours[0] - 1) :]
    features = _features(inputs, expected, hours)

    def by_period(process: GaussianProcess | None, areas: int) -> Floats:
        hourly_mw = np.zeros((areas, len(window.hours)))
        hourly_mw[:, hours] = process.predict(features, hours) if process else 0
        return window.ramps(hourly_mw)

    corrections_mw = by_period(fitted.correction_mw, len(market.zones))
    exports_mw = by_period(fitted.exports_mw, len(market.neighbours))
    if fitted.system_mw:
        missing_mw = by_period(fitted.system_mw, 1) - corrections_mw.sum(axis=0) + exports_mw.sum(axis=0)
        corrections_mw += _SYSTEM_SHARE * missing_mw * _mean_loads_mw(inputs) / market.mean_load_mw
    return dict(zip(market.zones, corrections_mw, strict=True)), dict(zip(market.neighbours, exports_mw, strict=True))


def _mean_loads_mw(inputs: Inputs) -> Floats:
    return np.array([[zone.mean_load_mw] for zone in inputs.market.zones.values()])


def _features(inputs: Inputs, expected: dict[str, Floats], hours: np.ndarray) -> Features:
    """Powers are shares of mean load: of the zone's own, or of all the modelled zones'."""
    market, window = inputs.market, inputs.window

    def powers_mw(areas: Collection[str]) -> dict[str, Floats]:
        shape = len(areas), len(window.hours)
        mw = {kind: np.reshape([inputs.hourly_mw(kind, area) for area in areas], shape) for kind in KINDS}
        return mw | {"residual": mw["load"] - mw["wind"] - mw["solar"]}

    def daily(statistic: Callable[..., Floats], values: Floats) -> Floats:
        return window.daily(statistic(window.by_day(values), axis=1))

    zones, inside_mw = list(market.zones), powers_mw(market.zones)
    own = {kind: mw / _mean_loads_mw(inputs) for kind, mw in inside_mw.items()}
    shared = {kind: mw.sum(axis=0) / market.mean_load_mw for kind, mw in inside_mw.items()}
    neighbours = powers_mw(market.neighbours)["residual"] / market.mean_load_mw
    residual, rest, clock = shared["residual"], window.daily(inputs.common_rest[:, 0]), window.hours % 24
    gas_plant = window.daily(inputs.fuels.gas_plant_eur_mwh)
    prices = np.array([expected[name] for name in market.neighbours or zones])
    shared |= {
        "largest_zone_residual": own["residual"][zones.index(market.largest_zones[0])],
        "next_largest_zone_residual": own["residual"][zones.index(market.largest_zones[-1])],
        **{f"each_zone_{kind}": inside_mw[kind].T / market.mean_load_mw for kind in KINDS[1:]},
        "neighbours_residual": neighbours.sum(axis=0),
        "each_neighbour_residual": neighbours.T,
        "outer_residual": powers_mw(market.outer_zones)["residual"].sum(axis=0) / market.mean_load_mw,
        **{f"{name}_daily": daily(np.mean, shared[name]) for name in ("residual", "wind")},
        # Storage and starts tie an hour to those around it.
        "below_peak": daily(np.max, residual) - residual,
        "above_lowest": residual - daily(np.min, residual),
        "residual_slope": np.gradient(residual),
        "residual_earlier": residual.take(window.hours - 3, mode="clip") - residual,
        "residual_later": residual.take(window.hours + 3, mode="clip") - residual,
        "residual_day_before": residual.take(window.hours - 24, mode="clip"),
        "rest_day": rest,
        "rest_morning": rest * np.exp(-(((clock - 8) / 3) ** 2)),
        "rest_day_shape": np.column_stack(
            [rest * wave(cycles * clock * np.pi / 12) for cycles in (1, 2) for wave in (np.sin, np.cos)]
        ),
        "gas_cost": np.log(gas_plant),
        "dearness": np.tanh((prices - np.median(prices, axis=0)) / (_DEARNESS_WIDTH * gas_plant)).T,
    }
    own["holiday"] = np.array([window.daily(inputs.rest[zone][:, 0]) for zone in zones]) - rest
    return {name: it[None, hours] for name, it in shared.items()} | {
        f"own_{name}": it[:, hours] for name, it in own.items()
    }
