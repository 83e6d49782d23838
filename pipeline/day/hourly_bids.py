"""What hourly bids and hourly borders do to a quarter-hourly day.

An hourly bid takes the same amount in each quarter, whatever the quarter's price. A case has no such link between
periods. But a bid that moves with the expected price within the hour is equally deaf to it, so that stands in.
"""

from dataclasses import replace

from models.case import Case, Floats
from pipeline.estimate.shared.history import History
from pipeline.estimate.shared.offer import Offer

_HOURLY_BIDDERS = ("hydro_reservoir", "hydro_run_of_river", "nuclear", "scarcity")
# As a share of mean load, for each EUR/MWh of the shape. It was chosen on 12 days of October 2025.
_DEAF_SHARE = 0.001


def with_hourly_bids(case: Case, history: History, offers: dict[str, Offer], shapes: dict[str, Floats]) -> Case:
    """`shapes` has each modelled zone's expected price less its hour's mean, by period."""
    window, market = history.window, history.market
    if window.minutes == 60:
        return case
    units = [
        replace(unit, marginal_cost=window.bid(unit.marginal_cost + shapes[unit.zone]))
        if offers[unit.name].technology in _HOURLY_BIDDERS
        else unit
        for unit in case.convex_units
    ]
    demand_mw = case.demand_mw.copy()
    for name, zone in market.zones.items():
        own_mw = demand_mw[case.zones.index(name)]
        if zone.coupled:
            # Thermal plant and storage in the case answer every quarter's price. In truth only a part does.
            own_mw += _DEAF_SHARE * zone.mean_load_mw * shapes[name]
        else:
            own_mw[:] = window.hourly_means(own_mw)
    return replace(case, demand_mw=demand_mw.round(1), convex_units=tuple(units))
