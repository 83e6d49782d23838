"""The scales on which prices are learnt, blended and given their bands."""

import numpy as np

from models.case import Floats

# As multiples of a gas plant's cost.
_TIGHT_FROM, _TIGHT_WIDTH, _MOST_COMPRESSED = 1.3, 0.8, 4.0
_STICKY_EUR_MWH, _STRETCH, _GLUT_WIDTH_EUR_MWH = 2.0, 6.0, 30.0


def compressed(price: Floats, gas_plant_eur_mwh: Floats) -> Floats:
    """Once the gas plants are all running, each further GW multiplies the price. So this is logarithmic there."""
    start, width = _TIGHT_FROM * gas_plant_eur_mwh, _TIGHT_WIDTH * gas_plant_eur_mwh
    return np.minimum(price, start) + width * np.log1p((price - start).clip(min=0) / width)


def expanded(value: Floats, gas_plant_eur_mwh: Floats) -> Floats:
    """The inverse of `compressed`."""
    start, width = _TIGHT_FROM * gas_plant_eur_mwh, _TIGHT_WIDTH * gas_plant_eur_mwh
    return np.minimum(value, start) + width * np.expm1(((value - start) / width).clip(0, _MOST_COMPRESSED))


def stretched(price: Floats, gas_plant_eur_mwh: Floats) -> Floats:
    """The scale of errors. Prices stick near zero, where much plant bids, and err in proportion at both extremes."""
    return _around_zero(compressed(price, gas_plant_eur_mwh))


def unstretched(value: Floats, gas_plant_eur_mwh: Floats) -> Floats:
    prices = np.sinh(np.linspace(-11, 11, 4401))
    return expanded(np.interp(value, _around_zero(prices), prices), gas_plant_eur_mwh)


def _around_zero(price: Floats) -> Floats:
    below = _GLUT_WIDTH_EUR_MWH * np.log1p(-price.clip(max=0) / _GLUT_WIDTH_EUR_MWH)
    return price.clip(min=0) - below + _STRETCH * np.arcsinh(price / _STICKY_EUR_MWH)
