"""Every zone's supply that needs no on/off decision: nuclear, hydro, biomass, wind, solar and scarcity."""

import numpy as np

from pipeline.estimate.demand.scarcity import scarcity_curves
from pipeline.estimate.hydro.water_value import price_level, water_valued_steps
from pipeline.estimate.renewables.curtailment import renewable_curves
from pipeline.estimate.shared.capacity import convex_capacities_mw
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.supply_curve import SupplyCurve
from pipeline.estimate.thermal.nuclear import nuclear_steps


def convex_supply(history: History) -> list[SupplyCurve]:
    market, window = history.market, history.window
    capacities = convex_capacities_mw(history)
    curves = []
    for name in market.zones:
        level = price_level(history, name)
        for technology in market.typical_output:
            capacity_mw = capacities.get((name, technology), np.zeros(len(window.hours)))
            if not capacity_mw.any() and (name, technology) not in history.generation_mw:
                continue
            if technology == "nuclear":
                curves.append(nuclear_steps(history, name, capacity_mw))
            else:
                curves.append(water_valued_steps(history, name, technology, capacity_mw, level))
        curves += renewable_curves(history, name)
    return curves + scarcity_curves(history)
