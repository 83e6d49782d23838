"""Worked examples from the convex hull pricing literature, with their published answers."""

from typing import NamedTuple

import models


def unit(low, high, marginal, no_load=0, start=0, initial=0, **fields):
    """A unit with free ramps. `initial` is its output before the horizon: 0 for off, None for free."""
    points = [{"mw": mw, "cost": no_load + marginal * mw} for mw in sorted({low, high})]
    limits = dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), high)
    state = {}
    if initial is not None:
        on = int(initial > 0)
        state = {"unit_on_t0": on, "power_output_t0": initial, "time_up_t0": on, "time_down_t0": 9 * (1 - on)}
    return {
        "power_output_minimum": low,
        "power_output_maximum": high,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "startup": [{"lag": 1, "cost": start}],
        "piecewise_production": points,
        **limits,
        **state,
        **fields,
    }


def document(demand, *units, **fields):
    periods = len(next(iter(demand.values())) if isinstance(demand, dict) else demand)
    thermal = {f"G{number}": fields for number, fields in enumerate(units, 1)}
    limits = {"price_cap": 1000, "price_floor": -1000}
    return {"time_periods": periods, "demand": demand, "thermal_generators": thermal, **limits, **fields}


def single_zone(demand, *units, **fields):
    return models.parse_case(document(demand, *units, **fields))


class Example(NamedTuple):
    document: dict
    dual_value: float
    commitment_cost: float
    prices: list | None = None  # where they are unique

    @property
    def case(self):
        return models.parse_case(self.document)


_BASE = unit(10, 50, 50, initial=None, must_run=1)
_THREE = unit(0, 50, 10), unit(20, 40, 20, start=100), unit(0, 10, 30)
_SLOW = unit(20, 35, 50, 30, 1000, ramp_up_limit=5, ramp_down_limit=5, ramp_startup_limit=22.5)
_BORDER = {"AB": {"from": "A", "to": "B", "capacity": 10}, "BA": {"from": "B", "to": "A", "capacity": 10}}

EXAMPLES = {
    "block": Example(document([35], _BASE, unit(50, 50, 10)), 750, 1750, [[10]]),
    "start_cost": Example(document([35], _BASE, unit(50, 50, 10, start=100)), 800, 1750, [[12]]),
    "loss": Example(document([25], unit(0, 10, 10, no_load=400), unit(10, 20, 30)), 850, 950, [[50]]),
    "missed_profit": Example(document([20], unit(0, 15, 10), unit(6, 10, 40)), 350, 380, [[40]]),
    "three_units": Example(document([65], *_THREE), 837.5, 950, [[22.5]]),
    "six_hours": Example(document([30, 40, 80, 80, 80, 10], *_THREE), 4175, 4200),
    "ramping": Example(document([95, 100, 130], unit(0, 100, 10), _SLOW), 6975, 7340, [[10, 10, 276]]),
    "linked_hours": Example(
        document([45, 80], _BASE, unit(25, 35, 100, initial=25, time_down_minimum=2)), 61750 / 7, 9000, [[50, 950 / 7]]
    ),
    "scarf": Example(
        document([30, 40], *[unit(0, 16, 3, start=53)] * 3, *[unit(0, 7, 2, start=30)] * 2, unit(2, 6, 7)), 328.125, 340
    ),
    "two_zones": Example(
        document({"A": [35], "B": [0]}, _BASE | {"zone": "A"}, unit(50, 50, 10, zone="B"), links=_BORDER),
        1350,
        1750,
        [[50], [10]],
    ),
}

# An export from B, the dearest zone, relieves the line that limits A, the cheapest.
RELIEF = document(
    {"A": [0], "B": [5], "C": [100]},
    *(unit(0, 200, cost, zone=zone) for zone, cost in (("A", 10), ("B", 60), ("C", 50))),
    flow_based={
        "zones": ["A", "B", "C"],
        "constraints": [{"name": "line", "period": 0, "ptdf": {"A": 0.5, "B": -0.5}, "ram": 20}],
    },
)
