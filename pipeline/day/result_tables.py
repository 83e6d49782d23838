"""A solved day as tables, cut to the delivery day. Every table but `offers` starts with `time` and `minutes`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from models.case import Floats
from models.reserves import PRICES
from models.result import Dispatch
from pipeline.day.day_model import DayModel
from pipeline.day.solve import DaySolution
from pipeline.estimate.plant.offers import Offer

BINDING_EUR_MW = 1e-6
# Runs of release 0.2.0 have only the first.
RESERVE_PRICE_COLUMNS = ("reserve_price_eur_mwh", "reserve_down_price_eur_mwh", "reserve_non_spinning_price_eur_mwh")


def result_tables(model: DayModel, solution: DaySolution) -> dict[str, pd.DataFrame]:
    """
    prices: zone, model (chp or dispatch), price_eur_mwh.
    zones: zone, modelled, price_eur_mwh, reserve_price_eur_mwh, demand_mw, reserve_mw,
        export_mw, shortage_mw, correction_mw, reserve_down_price_eur_mwh, reserve_non_spinning_price_eur_mwh.
    offers: unit, zone, kind (thermal, convex or storage), technology, fuel, fuel_eur_mwh, carbon_eur_mwh.
    schedule: unit, power_mw, reserve_mw, commitment, available_mw, marginal_cost_eur_mwh.
    generation: zone, technology, power_mw, available_mw.
    storage: unit, zone, technology, turbine_mw, pump_mw, level_mwh.
    flows: from_zone, to_zone, flow_mw, capacity_mw, shadow_price_eur_mw.
    constraints (the binding flow-based ones): name, ram_mw, shadow_price_eur_mw.
    """
    dispatch = solution.chp.dispatch
    if dispatch is None:
        raise ValueError("the pricing holds no dispatch")
    offers = _offers(model)
    schedule = _schedule(model, dispatch)
    storage = _storage(model, dispatch)
    published = [model.case.zones.index(zone) for zone in model.zones]
    prices = [
        _long(
            model,
            {"zone": model.zones, "model": [name] * len(published)},
            {"price_eur_mwh": _traded(model, result.prices[published])},
        )
        for name, result in (("chp", solution.chp), ("dispatch", solution.dispatch))
    ]
    return {
        "prices": pd.concat(prices, ignore_index=True),
        "zones": _zones(model, solution, dispatch),
        "offers": offers,
        "schedule": schedule,
        "generation": _generation(model, dispatch),
        "storage": storage,
        "flows": _flows(model, dispatch),
        "constraints": _constraints(model, dispatch),
    }


def _traded(model: DayModel, prices: Floats) -> Floats:
    """A zone that trades hours has one price for each: the mean of its quarters'."""
    if not model.hourly_zones:
        return prices
    means = prices.reshape(len(prices), -1, 4).mean(axis=2).repeat(4, axis=1)
    return np.where(np.isin(model.zones, model.hourly_zones)[:, None], means, prices)


def _long(model: DayModel, labels: Mapping[str, Sequence[object]], values: Mapping[str, Floats]) -> pd.DataFrame:
    times = model.times[model.delivery]
    items = len(next(iter(labels.values())))
    columns = {
        name: pd.Series(items_, dtype=None if items else "str").repeat(len(times)) for name, items_ in labels.items()
    }
    return pd.DataFrame(
        {"time": times[np.tile(np.arange(len(times)), items)], "minutes": np.int32(model.minutes)}
        | {name: column.array for name, column in columns.items()}
        | {
            name: np.reshape(grid, (items, len(model.times)))[:, model.delivery].ravel()
            for name, grid in values.items()
        }
    )


def _zones(model: DayModel, solution: DaySolution, dispatch: Dispatch) -> pd.DataFrame:
    case = model.case
    export_mw = np.zeros_like(case.demand_mw)
    for link, flow_mw in zip(case.links, dispatch.link_flow_mw, strict=True):
        export_mw[case.zones.index(link.from_zone)] += flow_mw
        export_mw[case.zones.index(link.to_zone)] -= flow_mw
    if case.flow_based:
        export_mw[[case.zones.index(zone) for zone in case.flow_based.zones]] += dispatch.region_export_mw
    return _long(
        model,
        {"zone": case.zones, "modelled": [zone in model.zones for zone in case.zones]},
        {
            "price_eur_mwh": solution.chp.prices,
            **dict(zip(RESERVE_PRICE_COLUMNS, PRICES.read(solution.chp), strict=True)),
            "demand_mw": case.demand_mw,
            "reserve_mw": case.reserve_mw,
            "export_mw": export_mw,
            "shortage_mw": dispatch.shortage_mw,
            "correction_mw": np.array(
                [model.correction_mw.get(zone, np.full(case.periods, np.nan)) for zone in case.zones]
            ),
        },
    )


def _offers(model: DayModel) -> pd.DataFrame:
    rows = [
        {"unit": unit.name, "zone": unit.zone, "kind": kind, **vars(model.offers[unit.name])}
        for kind, units in (("thermal", model.case.thermal_units), ("convex", model.case.convex_units))
        for unit in units
    ]
    rows += [
        {"unit": unit.name, "zone": unit.zone, "kind": "storage", **vars(Offer(model.storage_technology(unit.name)))}
        for unit in model.case.storage_units
    ]
    return pd.DataFrame(rows).astype({"fuel": "str"})


def _schedule(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    thermal, convex = model.case.thermal_units, model.case.convex_units
    flat = np.ones(len(model.times))
    # A thermal unit's place in the merit order is its average cost at full output.
    costs = [flat * unit.cost_curve[-1][1] / unit.maximum_mw for unit in thermal]
    return _long(
        model,
        {"unit": [unit.name for unit in thermal] + [unit.name for unit in convex]},
        {
            "power_mw": np.vstack([dispatch.thermal_mw, dispatch.convex_mw]),
            "reserve_mw": np.vstack([dispatch.thermal_reserve_mw, np.zeros_like(dispatch.convex_mw)]),
            "commitment": np.vstack([dispatch.commitment, np.full_like(dispatch.convex_mw, np.nan)]),
            "available_mw": np.array([flat * u.maximum_mw for u in thermal] + [u.maximum_mw for u in convex]),
            "marginal_cost_eur_mwh": np.array(costs + [unit.marginal_cost for unit in convex]),
        },
    )


def _generation(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    case, totals = model.case, dict[tuple[str, str], Floats]()

    def add(zone: str, technology: str, power_mw: Floats, available_mw: Floats | float) -> None:
        if zone in model.zones:
            both_mw = np.array([power_mw, available_mw + 0 * power_mw])
            totals[zone, technology] = totals.get((zone, technology), 0.0) + both_mw

    for unit, power_mw in zip(case.thermal_units, dispatch.thermal_mw, strict=True):
        add(unit.zone, model.offers[unit.name].technology, power_mw, unit.maximum_mw)
    for step, power_mw in zip(case.convex_units, dispatch.convex_mw, strict=True):
        add(step.zone, model.offers[step.name].technology, power_mw, step.maximum_mw)
    for store, turbine_mw, pump_mw in zip(case.storage_units, dispatch.turbine_mw, dispatch.pump_mw, strict=True):
        add(store.zone, technology := model.storage_technology(store.name), turbine_mw, store.turbine_maximum_mw)
        if store.pump_maximum_mw:
            add(store.zone, f"{technology}_consumption", pump_mw, store.pump_maximum_mw)
    keys = sorted(totals)
    grids = np.reshape([totals[key] for key in keys], (len(keys), 2, case.periods))
    labels = {"zone": [zone for zone, _ in keys], "technology": [technology for _, technology in keys]}
    return _long(model, labels, {"power_mw": grids[:, 0], "available_mw": grids[:, 1]})


def _storage(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    units = model.case.storage_units
    return _long(
        model,
        {
            "unit": [unit.name for unit in units],
            "zone": [unit.zone for unit in units],
            "technology": [model.storage_technology(unit.name) for unit in units],
        },
        {
            "turbine_mw": dispatch.turbine_mw,
            "pump_mw": dispatch.pump_mw,
            "level_mwh": dispatch.storage_level * model.minutes / 60,
        },
    )


def _flows(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    links = model.case.links
    return _long(
        model,
        {"from_zone": [link.from_zone for link in links], "to_zone": [link.to_zone for link in links]},
        {
            "flow_mw": dispatch.link_flow_mw,
            "capacity_mw": np.array([link.capacity_mw for link in links]),
            "shadow_price_eur_mw": dispatch.link_shadow_price,
        },
    )


def _constraints(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    region = model.case.flow_based
    if region is None:
        return _long(model, {"name": []}, {"ram_mw": np.empty(0), "shadow_price_eur_mw": np.empty(0)})
    in_day = (region.periods >= model.delivery.start) & (region.periods < model.delivery.stop)
    binding = np.flatnonzero(in_day & (dispatch.constraint_shadow_price > BINDING_EUR_MW))
    return pd.DataFrame(
        {
            "time": model.times[region.periods[binding]],
            "minutes": np.int32(model.minutes),
            "name": pd.array([region.names[row] for row in binding], dtype="str"),
            "ram_mw": region.ram_mw[binding],
            "shadow_price_eur_mw": dispatch.constraint_shadow_price[binding],
        }
    )
