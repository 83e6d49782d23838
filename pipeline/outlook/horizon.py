"""The outlook's days under each member. A scenario changes this value, and the same steps price it again."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from models.case import Floats
from pipeline.estimate.plant.supply import Plant
from pipeline.known.far import FarInputs
from pipeline.known.forecasts import KINDS, Series
from pipeline.known.fuels import FuelCosts, costs_at
from pipeline.known.inputs import Inputs
from pipeline.known.outages import Outage
from pipeline.outlook.known_ahead import carried_water_mwh, lost_plant_mw


@dataclass(frozen=True, eq=False)
class Horizon:
    far: FarInputs
    plant: Plant  # over the last day's window, as the outages are
    dates: pd.DatetimeIndex  # from tomorrow
    members_mw: Series  # by kind and zone: members by dates by clock hours
    fuels: FuelCosts
    outages: tuple[Outage, ...]

    @cached_property
    def lost_mw(self) -> dict[str, Floats]:
        return lost_plant_mw(self.far, self.plant, self.outages)

    @cached_property
    def water_mwh(self) -> dict[str, Floats]:
        """By zone, members by dates."""
        return {
            zone: carried_water_mwh(level[:, 0], residual_mw(self.members_mw, zone))
            for zone, level in self.far.past.reservoir_mwh.items()
            if ("load", zone) in self.members_mw
        }

    def day_inputs(self, read: Inputs, member: int) -> Inputs:
        """What was read for one of the days, with a member's days after the past."""
        past, ahead, days = self.far.past, read.lead_days, len(read.dates)

        def joined(earlier: Floats, coming: Floats) -> Floats:
            return np.concatenate([earlier[:-1], coming[:ahead]])[-days:]

        mw = {key: joined(mw, self.members_mw[key][member]) for key, mw in past.forecasts.mw.items()}
        quotes = {name: joined(quotes, self.fuels.quotes[name]) for name, quotes in past.fuels.quotes.items()}
        water_mwh = {zone: joined(past.reservoir_mwh[zone], it[member, :, None]) for zone, it in self.water_mwh.items()}
        return replace(
            read,
            forecasts=replace(read.forecasts, mw=mw, period_shapes={}),
            fuels=costs_at(quotes, past.fuels.guessed, past.market),
            reservoir_mwh=water_mwh,
            outages=tuple(replace(it, lost_mw=it.lost_mw[: len(read.window.hours)]) for it in self.outages),
            # Next year's lists are not known yet.
            installed_capacity=past.installed_capacity,
            units=past.units,
        )


def residual_mw(series: Series, zone: str) -> Floats:
    """Load less wind and solar. What a zone does not publish counts as constant."""
    load, wind, solar = (series.get((kind, zone), 0) for kind in KINDS)
    return np.zeros(next(iter(series.values())).shape) + load - wind - solar
