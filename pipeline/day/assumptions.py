"""What a day's case assumes, as tables: the inputs after screening and filling, and the fleet."""

from collections.abc import Iterable, Iterator

import pandas as pd

from pipeline.estimate.plant.case_units import PART_DAY
from pipeline.estimate.plant.fleet import GAS_CLASSES, Unit
from pipeline.estimate.plant.supply import Plant
from pipeline.known.forecasts import KINDS
from pipeline.known.inputs import Inputs

_OF_PLANT = {
    "second_fuel",
    *("availability", "must_run_share", "minimum_share"),
    *("ramp_share_per_minute", "minimum_up_hours", "minimum_down_hours"),
}
_DESIGNS = {plant: design for design, plant in GAS_CLASSES.items()}
_OUTAGE_COLUMNS = ["zone", "technology", "unit_name", "nominal_mw", "lost_mw", "most_lost_mw"]


def assumption_tables(inputs: Inputs, plant: Plant, schedule: pd.DataFrame) -> dict[str, pd.DataFrame]:
    window = inputs.window
    periods = pd.DataFrame({"time": window.times[window.delivery], "minutes": window.minutes})
    forecasts = [
        periods.assign(zone=zone, **{f"{kind}_mw": inputs.period_mw(kind, zone)[window.delivery] for kind in KINDS})
        for zone in inputs.market.areas
        if ("load", zone) in inputs.forecasts.mw
    ]
    outages = [
        (it.zone, it.technology, it.name, it.nominal_mw, lost_mw.mean(), lost_mw.max())
        for it in inputs.outages
        if (lost_mw := it.lost_mw[window.today]).any()
    ]
    units = [
        row | {"available_mw": mw[window.today].mean()}
        for group in plant.groups
        for row, mw in zip(thermal_rows(group.units, inputs), group.standing.unit_mw, strict=True)
    ]
    units += [
        reactor_row(zone, name, nameplate_mw[window.today].max()) | {"available_mw": mw[window.today].mean()}
        for zone, own in plant.reactors.items()
        for name, nameplate_mw, mw in zip(own.names, own.nameplate_mw, own.standing.unit_mw, strict=True)
    ]
    fleet = pd.DataFrame([row for row in units if row["capacity_mw"]] or {"name": pd.Series(dtype="str")})
    offered_mw = schedule.groupby("unit")["available_mw"].sum() / len(periods)
    offered_mw = offered_mw.groupby(offered_mw.index.str.removesuffix(PART_DAY)).sum()
    return {
        "used_forecasts": pd.concat(forecasts, ignore_index=True).round(dict.fromkeys(forecasts[0].columns[3:], 1)),
        "used_fuel_prices": pd.DataFrame({name: quotes[-1:] for name, quotes in inputs.fuels.quotes.items()}),
        "used_outages": pd.DataFrame(outages, columns=_OUTAGE_COLUMNS),
        "fleet": fleet.assign(offered_mw=fleet["name"].map(offered_mw).fillna(0.0)),
    }


def thermal_rows(units: Iterable[Unit], inputs: Inputs) -> Iterator[dict[str, object]]:
    """With the columns of a list of units, so that they can be imported again."""
    classes = {(plant.fuel, plant.unit_mw, plant.efficiency): name for name, plant in inputs.market.plants.items()}
    for unit in units:
        plant = unit.plant
        yield {
            "zone": unit.zone,
            "technology": plant.fuel,
            "name": unit.name,
            "capacity_mw": unit.capacity_mw * unit.in_service[-1],
            "efficiency": unit.efficiency,
            "design": _DESIGNS.get(classes[plant.fuel, plant.unit_mw, plant.efficiency]),
            "eic": unit.eic or None,
            "is_pool": unit.is_pool,
        } | plant.model_dump(include=_OF_PLANT)


def reactor_row(zone: str, name: str, capacity_mw: float) -> dict[str, object]:
    return {"zone": zone, "technology": "nuclear", "name": name, "capacity_mw": capacity_mw}
