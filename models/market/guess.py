"""An estimate of the optimum from which a master is built, and its translation to and from a `WarmStart`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.arrays import Ints, expand_ranges
from models.case import Floats
from models.market.asset_block import AssetState
from models.market.dual import DualFunction
from models.market.market import Market
from models.market.master import Master
from models.reserves import PRICES
from models.units.oracle import Schedules
from models.units.refit import refit
from models.warm_start import WarmStart


@dataclass(frozen=True, eq=False)
class Guess:
    prices: Floats
    radius: Floats  # how far off each price may be
    reference: Schedules
    schedules: list[Schedules]
    assets: AssetState


def remember(dual: DualFunction, master: Master, prices: Floats, radius: Floats, loss_per_mw: float) -> WarmStart:
    market, assets = dual.market, master.assets.state
    series = {key: values[places] for key, values, places in _asset_series(market, assets)}
    for prefix, vector in (("", prices), ("radius of ", radius)):
        for quantity, grid in market.named(vector).items():
            series.update({(prefix + quantity, zone): row for zone, row in zip(market.case.zones, grid, strict=True)})
    keys, kept = _constraint_keys(market), master.worth_keeping(loss_per_mw)
    return WarmStart(
        series,
        {keys[row]: float(assets.shadow_prices[row]) for row in assets.constraints.tolist()},
        {unit.name: kind for unit, kind in zip(market.case.thermal_units, dual.table.kind.tolist(), strict=True)},
        kept.unit,
        kept.on,
        kept.output_mw,
    )


def covers(start: WarmStart, market: Market) -> bool:
    """Whether the start has a price for every zone and period."""
    return all(len(start.series.get(("prices", zone), ())) == market.case.periods for zone in market.case.zones)


def recall(dual: DualFunction, start: WarmStart, prices: Floats) -> Guess:
    """All of the start that fits this market, which has the same periods. Zones that it lacks get `prices`."""
    market = dual.market

    def vector(prefix: str, others: Floats) -> Floats:
        energy, reserve = market.unflatten(others)
        for quantity, grid in zip(("prices", *PRICES), (energy, *reserve), strict=False):
            for zone, row in zip(market.case.zones, grid, strict=True):
                row[:] = start.series.get((prefix + quantity, zone), row)
        return market.flatten(energy, reserve)

    prices = market.clip(vector("", prices))
    shadow_prices = np.array([start.constraints.get(key, -1.0) for key in _constraint_keys(market)])
    tight = np.flatnonzero(shadow_prices >= 0)
    assets = AssetState(0.0 * market.assets.cost, 0.0 * market.assets.balance, tight, shadow_prices.clip(min=0.0))
    for key, values, places in _asset_series(market, assets):
        values[places] = start.series.get(key, 0.0)
    return Guess(prices, vector("radius of ", 0.0 * prices), *_schedules(dual, start, prices), assets)


def _schedules(dual: DualFunction, start: WarmStart, prices: Floats) -> tuple[Schedules, list[Schedules]]:
    """A reference and other schedules. A unit that is new, or whose old reference breaks a rule, is asked for one."""
    market, table = dual.market, dual.table
    old_kinds = (start.unit_names.get(unit.name, -1) for unit in market.case.thermal_units)
    rows, old = np.array(sorted(set(zip(table.kind.tolist(), old_kinds, strict=True))), np.int64).reshape(-1, 2).T
    order = np.argsort(start.kind, kind="stable")
    pair, place = expand_ranges(*(np.searchsorted(start.kind[order], old, side) for side in ("left", "right")))
    found, feasible = refit(table, rows[pair], start.on[order[place]], start.output_mw[order[place]], market.kinds)
    found = found.take(np.flatnonzero(feasible))
    answer = dual.respond(prices, found)
    both = Schedules.joined(found, answer)
    return both.take(np.unique(both.unit, return_index=True)[1]), [found, answer]


def _constraint_keys(market: Market) -> list[tuple[str, int]]:
    region = market.assets.region
    return list(zip(region.names, region.periods.tolist(), strict=True)) if region else []


def _asset_series(market: Market, state: AssetState) -> Iterator[tuple[tuple[str, str], Floats, Ints]]:
    """Each series of the state: its key, its array and its places there."""
    case, assets = market.case, market.assets
    stores, links = [store.name for store in case.storage_units], [link.name for link in case.links]
    members = assets.region.zones if assets.region else ()
    balances = np.arange((len(stores) + bool(members)) * case.periods).reshape(-1, case.periods)
    for quantity, names, values, places in (
        ("turbine", stores, state.values, assets.turbine),
        ("pump", stores, state.values, assets.pump),
        ("level", stores, state.values, assets.level),
        ("flow", links, state.values, assets.flow),
        ("export", members, state.values, assets.export),
        ("water value", stores, state.duals, balances),
        ("hub price", [""], state.duals, balances[len(stores) :]),
    ):
        yield from (((quantity, name), values, row) for name, row in zip(names, places, strict=False))
