"""Neighbours as price-responsive supply and demand around a forecast price and export."""

import numpy as np

from models.case import ConvexUnit, Floats
from pipeline.estimate.network.borders import Borders
from pipeline.estimate.prices.ensemble import MEMBER_SHARES
from pipeline.known.inputs import Inputs, area_price
from pipeline.learning.lags import gapless

# Edges of the steps, in EUR/MWh from the forecast price; a last step each way fills the borders.
_EDGES = np.array([0.0, 3, 7, 12, 19, 30, 50, 90])
_LAST_STEP_EUR_MWH = 200.0
# The weather that makes the modelled zones tight or flooded does the same to their neighbours. So above this multiple
# of a gas plant's cost, and below zero, a neighbour's steps lie further apart by so much for each further multiple.
_TIGHT_FROM, _TIGHTENING, _FLOODING = 1.0, 3.0, 25.0


def expected_prices(inputs: Inputs, statistical: dict[str, Floats] | None = None) -> dict[str, Floats]:
    """By area over the window: the auction's past prices, then the statistical mean if it is given."""
    market, window, found = inputs.market, inputs.window, {}
    for place, (area, past) in enumerate(inputs.prices.items()):
        if area in market.areas:
            grid = gapless(past[-window.days - 1 :]).copy()
            if statistical:
                mean = sum(share * statistical[member][place] for member, share in MEMBER_SHARES.items())
                grid[-1] = np.clip(mean, *market.price_limits_eur_mwh(area, inputs.day))
            found[area] = window.continued(grid)
    return {area: area_price(market, area, found) for area in market.areas}


def neighbour_bids(inputs: Inputs, borders: Borders, name: str, centre: Floats, export_mw: Floats) -> list[ConvexUnit]:
    """By period, it exports `export_mw` at the price `centre`."""
    reach_mw = np.abs(export_mw).max() + sum(mw.max() for ends, mw in borders.capacity_mw.items() if name in ends)
    sizes_mw = np.append(np.diff(_EDGES) * inputs.market.neighbours[name].slope_mw_per_eur, reach_mw)
    offsets, flat = np.append((_EDGES[:-1] + _EDGES[1:]) / 2, _LAST_STEP_EUR_MWH), np.ones(len(centre))
    gas_plant = inputs.fuels.gas_plant_eur_mwh[-1]
    return [
        ConvexUnit(
            f"{name} {side} {step + 1}",
            name,
            flat * min(0.0, sign * size_mw),
            flat * max(0.0, sign * size_mw),
            inputs.window.bid(gas_plant * _moved(centre / gas_plant, sign * offset / gas_plant)),
        )
        for side, sign in (("supply", 1), ("demand", -1))
        for step, (size_mw, offset) in enumerate(zip(sizes_mw.round(1), offsets, strict=True))
    ]


def _moved(price: Floats, offset: float) -> Floats:
    """The price that lies an offset away on a scale that is logarithmic at both ends. Its unit is a gas plant."""
    tight, flooded = (
        np.log1p(_TIGHTENING * (price - _TIGHT_FROM).clip(min=0)),
        np.log1p(_FLOODING * (-price).clip(min=0)),
    )
    place = price.clip(0, _TIGHT_FROM) + tight / _TIGHTENING - flooded / _FLOODING + offset
    tight, flooded = (_TIGHTENING * (place - _TIGHT_FROM)).clip(0, 20), (-_FLOODING * place).clip(0, 20)
    return place.clip(0, _TIGHT_FROM) + np.expm1(tight) / _TIGHTENING - np.expm1(flooded) / _FLOODING
