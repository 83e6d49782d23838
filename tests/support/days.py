"""Generated inputs for one day, which a test may alter before they are stored."""

from datetime import date, timedelta
from functools import cache

import pandas as pd

from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_start
from pipeline.day.build import build_day
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.known.cleaning import CleanInputs
from pipeline.known.gate import Known
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot

DAY = date(2024, 3, 26)
FLOW_BASED_DAY = date(2024, 3, 27)
MARKET = MarketSettings.model_validate({"calibration": MarketSettings().calibration.model_dump() | {"days": 14}})


@cache
def _generated(day):
    return generate_inputs(day - timedelta(16), day + timedelta(2))


def inputs(day=DAY):
    return {name: rows.copy() for name, rows in _generated(day).items()}


def at(offset_days, hours=0, day=DAY):
    return pd.Timestamp(day_start(day + timedelta(offset_days))) + pd.Timedelta(hours=hours)


def known_from(folder, tables, day=DAY):
    home = Home.open(folder)
    add_batch(home, tables, "test")
    return Known(Snapshot(home), day)


def cleaned(folder, tables, day=DAY, market=MARKET):
    return CleanInputs(known_from(folder, tables, day), market)


def built(folder, tables, day=DAY, market=MARKET):
    return build_day(cleaned(folder, tables, day, market))


def offered_mw(model, zone, technology):
    """The most that a zone's technology can give in each period of the day."""
    units = (*model.case.thermal_units, *model.case.convex_units)
    total = sum(u.maximum_mw for u in units if u.zone == zone and model.offers[u.name].technology == technology)
    return (total + 0 * model.case.demand_mw[0])[model.delivery]


def noted(model, input_name, zone=None):
    return " | ".join(f.detail for f in model.fallbacks if (f.input, f.zone) == (input_name, zone))


def outage(outage_id, start, end, lost_mw=1000.0, **details):
    return {
        "outage_id": outage_id,
        "revision": 1,
        "zone": "FR",
        "unit_name": outage_id,
        "technology": "nuclear",
        "kind": "planned",
        "start": start,
        "end": end,
        "nominal_mw": lost_mw,
        "available_mw": 0.0,
        "published_at": None,
        "cancelled": False,
    } | details
