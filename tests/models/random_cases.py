"""Seeded cases that reach every corner of the format. Round numbers make ties, which is where errors hide."""

import numpy as np

import models


def random_unit(rng, zone="A"):
    def pick(*values):
        return values[rng.integers(len(values))]

    low, span = pick(0, 10, 20, 35.5), pick(0, 20, 30, 47.3, 60)
    mw = np.unique(np.round([low, *rng.uniform(low, low + span, rng.integers(3)), low + span], 1))
    slopes = np.sort(rng.integers(5, 60, len(mw) - 1))
    cost = rng.integers(0, 40) * low + pick(0, 100) + np.append(0, np.cumsum(slopes * np.diff(mw)))
    lags = np.sort(rng.choice(np.arange(1, 9), pick(1, 1, 2, 3), replace=False))
    start_costs = rng.integers(0, 8, len(lags)) * 60
    unit = {
        "zone": zone,
        "power_output_minimum": low,
        "power_output_maximum": float(mw[-1]),
        "ramp_up_limit": pick(0, 5, 10, 10, 17.7, 25, 1000, 1000),
        "ramp_down_limit": pick(0, 5, 10, 10, 13.1, 25, 1000, 1000),
        "ramp_startup_limit": max(0, low + pick(-1, 0, 0, 0, 8, 15, 1000, 1000)),
        "ramp_shutdown_limit": max(0, low + pick(-1, 0, 0, 0, 8, 15, 1000, 1000)),
        "time_up_minimum": pick(0, 1, 1, 2, 3, 4, 20),
        "time_down_minimum": pick(0, 1, 1, 2, 3, 4, 20),
        "piecewise_production": [{"mw": float(x), "cost": float(y)} for x, y in zip(mw, cost, strict=True)],
        "startup": [
            {"lag": int(lag), "cost": int(paid)}
            for lag, paid in zip(lags, pick(np.sort, np.sort, np.array)(start_costs), strict=True)
        ],
        "shutdown_cost": pick(0, 0, 40),
    }
    state, periods = pick("free", "on", "off"), pick(0, 1, 2, 5, 30)
    if state != "free":
        on = int(state == "on")
        unit.update(unit_on_t0=on, time_up_t0=on * periods, time_down_t0=(1 - on) * periods)
        unit["power_output_t0"] = on * pick(low, low + span / 3, float(mw[-1]))
    may_start = periods >= unit["time_down_minimum"] and unit["ramp_startup_limit"] >= low
    unit["must_run"] = int(rng.random() < 0.15 and (state != "off" or may_start))
    return unit


def with_every_reserve(document, seed):
    """Add downward and non-spinning reserve, with gaps, so that each kind occurs alone and beside the others."""
    rng, periods = np.random.default_rng(seed), document["time_periods"]
    for unit in document["thermal_generators"].values():
        unit["non_spinning_maximum"] = float(rng.choice([0, 6, 25]))
    for key in ("reserves_down", "reserves_non_spinning"):
        needs = {zone: rng.choice([0, 5, 12, 30], periods).tolist() for zone in list(document["demand"])[:3]}
        document[key] = needs | {"A": [8, *needs["A"][1:]]}
    return document


def fleet_case(seed, units, periods, kinds=1):
    """Units alone, in one zone that needs one kind of reserve or all three."""
    rng = np.random.default_rng(seed)
    thermal = {f"G{index}": random_unit(rng) for index in range(units)}
    series = {"A": [10.0] * periods}
    document = {"time_periods": periods, "demand": series, "reserves": series, "thermal_generators": thermal}
    return models.parse_case(with_every_reserve(document, seed) if kinds > 1 else document)


def random_prices(rng, periods, kinds=1):
    energy = np.repeat(rng.integers(-20, 90, periods), rng.integers(1, 4, periods))[:periods]
    reserve = [rng.integers(0, 40, periods) * (rng.random(periods) < rng.choice([0, 0.5, 1])) for _ in range(kinds)]
    return energy[None].astype(float), np.array(reserve, float)[:, None]


def market_document(seed, periods=6, units=9):
    """Three zones in a flow-based region and a fourth behind links, with storage, reserve and elastic demand."""
    rng = np.random.default_rng(seed)
    zones = ["A", "B", "C", "D"]

    def series(low, high):
        return rng.integers(low, high, periods).tolist()

    thermal = {f"G{index}": random_unit(rng, zones[index % 3]) for index in range(units)}
    convex = {
        f"peak {zone}": {
            "zone": zone,
            "power_output_minimum": 0,
            "power_output_maximum": 45,
            "marginal_cost": series(60, 120),
        }
        for zone in zones
    }
    convex["wind"] = {"zone": "D", "power_output_minimum": series(0, 5), "power_output_maximum": series(5, 90)}
    convex["smelter"] = {"zone": "B", "power_output_minimum": -15, "power_output_maximum": 0, "marginal_cost": 45}
    constraints = [
        {"name": f"line {line}", "period": t, "ram": int(rng.integers(3, 25)), "ptdf": ptdf}
        for t in range(periods)
        for line, ptdf in enumerate([{"A": 0.5, "B": -0.2}, {"B": 0.6, "C": 0.1}, {"A": -0.4, "B": -0.5, "C": 0.1}])
    ]
    return {
        "time_periods": periods,
        "price_cap": 500,
        "price_floor": -100,
        "demand": {zone: series(units, 9 * units) for zone in zones},
        "reserves": {"A": series(0, 12), "B": [4] * periods},
        "thermal_generators": thermal | {"twin": thermal["G0"]},
        "renewable_generators": convex,
        "storage_units": {
            "lake": {
                "zone": "A",
                "turbine_maximum": 20,
                "pump_maximum": 15,
                "level_maximum": 40,
                "initial_level": 10,
                "final_level": 20,
                "pump_efficiency": 0.85,
                "turbine_efficiency": 0.9,
                "pump_cost": 1,
                "turbine_cost": 2,
            }
        },
        "links": {
            "DA": {"from": "D", "to": "A", "capacity": series(0, 30)},
            "AD": {"from": "A", "to": "D", "capacity": 20},
        },
        "flow_based": {"zones": zones[:3], "constraints": constraints},
    }


def market_case(seed, **size):
    return models.parse_case(market_document(seed, **size))
