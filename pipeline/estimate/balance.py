"""What each area's balance lacks: generation that is not reported, the neighbours' exports, and a correction.

For each past hour we ask what demand would have made the model's supply and exchanges meet the auction's price. The
part of its difference from load that reported quantities do not explain is the correction. A Gaussian process carries
it into the day, and another does so for each neighbour's export.
"""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs
from pipeline.learning.gaussian_process import Features, GaussianProcess, Kernel, recent_hours
from pipeline.learning.lags import daily_mean, recency

# A neighbour that is dear beside the others imports. The width is a share of a gas plant's cost.
_DEARNESS_WIDTH = 0.3
# How much of the noise in a past hour's balance grows with the plant that bid near its price.
_NEAR_MARGIN_NOISE = 0.7
# Storage gives back what it took, and wind and solar count by their forecasts.
_NOT_IN_BALANCE = ("pumped_storage", "battery", "wind", "solar")
_LEAST_BALANCE_HOURS, _NOTABLE_FLEET_SHARE = 48, 0.1


@dataclass(frozen=True, eq=False)
class BalanceFit:
    correction_mw: GaussianProcess | None  # for the modelled zones
    exports_mw: GaussianProcess | None  # for the neighbours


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
    market_days = inputs.market.calibration.days
    market, hours = inputs.market, inputs.window.past.stop + recent_hours(market_days + 1, 1)
    features, correction, exports = _features(inputs, expected, hours), None, None
    near = np.nan_to_num(np.array(list(near_mw.values()))[:, hours]) + 1
    noise = 1 - _NEAR_MARGIN_NOISE + _NEAR_MARGIN_NOISE * near**2 / (near**2).mean(axis=1, keepdims=True)
    if market.calibration.enabled:
        correction = GaussianProcess.fit(
            Kernel.named("demand"), features, hours, np.array(list(excess_mw.values()))[:, hours], noise
        )
    if market.neighbours:
        priced = np.isfinite(list(excess_mw.values())).any(axis=0)
        past_mw = np.where(priced, [exports_mw[name] for name in market.neighbours], np.nan)
        exports = GaussianProcess.fit(Kernel.named("neighbours_exports"), features, hours, past_mw[:, hours])
    return BalanceFit(correction, exports)


def balance_mw(
    fitted: BalanceFit, inputs: Inputs, expected: dict[str, Floats]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By period: each modelled zone's correction, and each neighbour's export."""
    market, window = inputs.market, inputs.window
    hours = window.hours[max(0, window.period_hours[0] - 1) :]
    features = _features(inputs, expected, hours)

    def by_period(process: GaussianProcess | None, areas: list[str]) -> dict[str, Floats]:
        hourly_mw = np.zeros((len(areas), len(window.hours)))
        hourly_mw[:, hours] = process.predict(features, hours) if process else 0
        return dict(zip(areas, window.ramps(hourly_mw), strict=True))

    return by_period(fitted.correction_mw, list(market.zones)), by_period(fitted.exports_mw, list(market.neighbours))


def _features(inputs: Inputs, expected: dict[str, Floats], hours: np.ndarray) -> Features:
    market, window = inputs.market, inputs.window
    zones, loads_mw = list(market.zones), np.array([[zone.mean_load_mw] for zone in market.zones.values()])
    own = {kind: np.array([inputs.hourly_mw(kind, zone) for zone in zones]) / loads_mw for kind in KINDS}
    own_residual = own["load"] - own["wind"] - own["solar"]
    shared = {kind: np.average(share, 0, loads_mw[:, 0]) for kind, share in (own | {"residual": own_residual}).items()}
    outside_mw = sum(
        (
            inputs.hourly_mw(kind, zone) * (1 if kind == "load" else -1)
            for kind, zone in inputs.forecasts.mw
            if zone in market.neighbours
        ),
        np.zeros(len(window.hours)),
    )
    rest, angle = window.daily(inputs.common_rest[:, 0]), window.hours * np.pi / 12
    gas_plant = window.daily(inputs.fuels.gas_plant_eur_mwh)
    prices = np.array([expected[name] for name in market.neighbours or zones])
    shared |= {
        "largest_zone_residual": own_residual[zones.index(market.largest_zones[0])],
        "next_largest_zone_residual": own_residual[zones.index(market.largest_zones[-1])],
        "neighbours_residual": outside_mw / market.mean_load_mw,
        **{
            f"{name}_daily": window.daily(daily_mean(window.by_day(shared[name]))[:, 0])
            for name in ("residual", "wind")
        },
        "below_peak": window.daily(window.by_day(shared["residual"]).max(axis=1)) - shared["residual"],
        "rest_day": rest,
        "rest_day_shape": np.column_stack(
            [rest * wave(cycles * angle) for cycles in (1, 2) for wave in (np.sin, np.cos)]
        ),
        "gas_cost": np.log(gas_plant),
        "dearness": np.tanh((prices - np.median(prices, axis=0)) / (_DEARNESS_WIDTH * gas_plant)).T,
    }
    own["residual"] = own_residual
    own["holiday"] = np.array([window.daily(inputs.rest[zone][:, 0]) for zone in zones]) - rest
    return {name: it[None, hours] for name, it in shared.items()} | {
        f"own_{name}": it[:, hours] for name, it in own.items()
    }
