"""Generated inputs for one day, which a test may alter before they are stored."""

from datetime import date, timedelta
from functools import cache

import pandas as pd

from pipeline.common.fallbacks import Notes
from pipeline.common.market_settings import MarketSettings
from pipeline.common.market_time import day_start
from pipeline.day.build import DayFit
from pipeline.demo.generated_inputs import generate_inputs
from pipeline.estimate.market_fit import fit_market
from pipeline.estimate.network.day_domain import has_published_domain
from pipeline.estimate.plant.availability import with_outages_as_load
from pipeline.estimate.plant.supply import read_plant
from pipeline.estimate.prices.ensemble import fit_daily, fit_weekly
from pipeline.known.gate import Known
from pipeline.known.inputs import read_inputs
from pipeline.store.home import Home
from pipeline.store.inputs.batches import add_batch
from pipeline.store.inputs.snapshot import Snapshot
from pipeline.workflows.basis import Basis
from pipeline.workflows.stages import day_case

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
    return read_inputs(known_from(folder, tables, day), market)


def fitted(inputs):
    tightened = with_outages_as_load(inputs)
    weekly = fit_weekly(tightened, beyond_tomorrow=False)
    return DayFit(weekly, fit_daily(weekly, tightened), fit_market(inputs, has_published_domain(inputs)))


def basis_from(folder, tables, market=MARKET):
    return Basis.latest(known_from(folder, tables).snapshot.home, market)


def built(folder, tables, day=DAY, market=MARKET):
    return day_case(basis_from(folder, tables, market), day)


def offered_mw(model, zone, technology):
    """The most that a zone's technology can give in each period of the day."""
    units = (*model.case.thermal_units, *model.case.convex_units)
    total = sum(u.maximum_mw for u in units if u.zone == zone and model.offers[u.name].technology == technology)
    return (total + 0 * model.case.demand_mw[0])[model.delivery]


def fleet(inputs):
    return [unit for group in read_plant(inputs, Notes()).groups for unit in group.units]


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
