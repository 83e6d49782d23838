"""A solved day as tables, cut to the delivery day. Every table but `offers` starts with `time` and `minutes`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from models.case import Floats
from models.reserves import PRICES
from models.result import Dispatch
from pipeline.day.day_model import DayModel
from pipeline.day.solve import DaySolution

BINDING_EUR_MW = 1e-6
# Runs of release 0.2.0 have only the first.
RESERVE_PRICE_COLUMNS = ("reserve_price_eur_mwh", "reserve_down_price_eur_mwh", "reserve_non_spinning_price_eur_mwh")


def result_tables(model: DayModel, solution: DaySolution) -> dict[str, pd.DataFrame]:
    """
    prices: zone, model (chp or dispatch), price_eur_mwh.
    zones: zone, modelled, price_eur_mwh, reserve_price_eur_mwh, regression_eur_mwh, demand_mw, reserve_mw,
        export_mw, shortage_mw, reserve_down_price_eur_mwh, reserve_non_spinning_price_eur_mwh.
    offers: unit, zone, kind (thermal or convex), technology, fuel, fuel_eur_mwh, carbon_eur_mwh.
    schedule: unit, power_mw, reserve_mw, commitment, available_mw, marginal_cost_eur_mwh.
    generation: zone, technology, power_mw, available_mw.
    storage: unit, zone, turbine_mw, pump_mw, level_mwh.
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
            model, {"zone": model.zones, "model": [name] * len(published)}, {"price_eur_mwh": result.prices[published]}
        )
        for name, result in (("chp", solution.chp), ("dispatch", solution.dispatch))
    ]
    return {
        "prices": pd.concat(prices, ignore_index=True),
        "zones": _zones(model, solution, dispatch),
        "offers": offers,
        "schedule": schedule,
        "generation": _generation(model, offers, schedule, storage),
        "storage": storage,
        "flows": _flows(model, dispatch),
        "constraints": _constraints(model, dispatch),
    }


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
    unknown = np.full(case.periods, np.nan)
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
            "regression_eur_mwh": np.array([model.regression_eur_mwh.get(zone, unknown) for zone in case.zones]),
            "demand_mw": case.demand_mw,
            "reserve_mw": case.reserve_mw,
            "export_mw": export_mw,
            "shortage_mw": dispatch.shortage_mw,
        },
    )


def _offers(model: DayModel) -> pd.DataFrame:
    rows = [
        {"unit": unit.name, "zone": unit.zone, "kind": kind, **vars(model.offers[unit.name])}
        for kind, units in (("thermal", model.case.thermal_units), ("convex", model.case.convex_units))
        for unit in units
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


def _generation(model: DayModel, offers: pd.DataFrame, schedule: pd.DataFrame, storage: pd.DataFrame) -> pd.DataFrame:
    rows = schedule.merge(offers[["unit", "zone", "technology"]], on="unit")
    plants = {unit.name: unit for unit in model.case.storage_units}
    turbines = storage.assign(
        technology="pumped_storage",
        power_mw=storage["turbine_mw"],
        available_mw=[plants[name].turbine_maximum_mw for name in storage["unit"]],
    )
    pumps = storage.assign(
        technology="pumped_storage_consumption",
        power_mw=storage["pump_mw"],
        available_mw=[plants[name].pump_maximum_mw for name in storage["unit"]],
    )
    rows = pd.concat([rows[rows["zone"].isin(model.zones)], turbines, pumps])
    return rows.groupby(["time", "minutes", "zone", "technology"], as_index=False)[["power_mw", "available_mw"]].sum()


def _storage(model: DayModel, dispatch: Dispatch) -> pd.DataFrame:
    units = model.case.storage_units
    return _long(
        model,
        {"unit": [unit.name for unit in units], "zone": [unit.zone for unit in units]},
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
