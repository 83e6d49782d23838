"""Starting a day's storage where the forecast of the day before left it."""

from dataclasses import replace

import pandas as pd

from models.case import Case
from pipeline.estimate.shared.window import Window


def carried_on(case: Case, window: Window, day_before: pd.DataFrame) -> Case:
    """`day_before` is that forecast's table `storage`. Until midnight each store does what it did there."""
    before, demand_mw, units = window.times[: window.delivery.start], case.demand_mw.copy(), []
    schedules = dict(list(day_before.set_index("time").groupby("unit")))
    for unit in case.storage_units:
        if (rows := schedules.get(unit.name)) is not None:
            net_mw = (rows["turbine_mw"] - rows["pump_mw"]).reindex(before, method="ffill").fillna(0)
            demand_mw[case.zones.index(unit.zone), : len(before)] -= net_mw.round(1).to_numpy()
            # The plant may have changed overnight, and must still reach its final level.
            periods = case.periods - len(before)
            lowest = max(0.0, unit.final_level - periods * unit.pump_maximum_mw * unit.pump_efficiency)
            highest = min(unit.level_maximum, unit.final_level + periods * unit.turbine_maximum_mw)
            level = min(max(round(rows["level_mwh"].iloc[-1] * window.per_hour, 3), lowest), highest)
            unit = replace(unit, initial_level=level, idle_periods=len(before))
        units.append(unit)
    return replace(case, demand_mw=demand_mw, storage_units=tuple(units))
