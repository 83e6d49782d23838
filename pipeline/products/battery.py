"""What a battery earns in a day, when one set of prices gives its schedule and another pays it."""

from dataclasses import dataclass

import numpy as np

from models.case import Floats
from pipeline.common.errors import InputError

# A smaller gain is rounding, and no reason to trade.
_LEAST_GAIN_EUR_MW = 1e-9


@dataclass(frozen=True)
class Battery:
    """Power and capacity count energy as bought. The whole loss is taken from what is sold."""

    power_mw: float = 1
    capacity_mwh: float = 2
    efficiency: float = 0.9

    def __post_init__(self) -> None:
        if not (0 < self.power_mw < np.inf and 0 < self.capacity_mwh < np.inf):
            raise InputError(
                f"a battery's MW and MWh must be above zero, not {self.power_mw:g} and {self.capacity_mwh:g}"
            )
        if not 0 < self.efficiency <= 1:
            raise InputError(f"a battery's efficiency must be above 0 and at most 1, like 0.9, not {self.efficiency:g}")

    def __str__(self) -> str:
        return f"{self.power_mw:g} MW, {self.capacity_mwh:g} MWh battery"

    def earnings_eur(self, expected_eur_mwh: Floats, paid_eur_mwh: Floats, minutes: int) -> Floats:
        """For each row, a day: what the best schedule for the expected prices earns. It starts and ends empty.

        Some best schedule is always a whole number of periods at full power away from empty or from full. Working
        backwards over those few levels of charge is therefore exact.
        """
        step_mwh = self.power_mw * minutes / 60
        full = min(self.capacity_mwh / step_mwh, expected_eur_mwh.shape[1])
        levels = np.unique(np.append(whole := np.arange(full + 1e-9), full - whole).round(9))
        moves = []
        for places in (1, 2):
            if (rise := levels[places:] - levels[:-places]).size and rise.max() < 1 + 1e-6:
                lower, upper = np.s_[:, :-places], np.s_[:, places:]
                moves += [(lower, upper, -rise * step_mwh), (upper, lower, self.efficiency * rise * step_mwh)]
        # From each level of charge to the end of the day.
        hoped_eur = np.full((len(expected_eur_mwh), len(levels)), -np.inf)
        hoped_eur[:, 0] = 0.0
        earned_eur = np.zeros_like(hoped_eur)
        for expected, paid in zip(expected_eur_mwh.T[::-1, :, None], paid_eur_mwh.T[::-1, :, None], strict=True):
            hoped_later_eur, earned_later_eur = hoped_eur.copy(), earned_eur.copy()
            for before, after, sold_mwh in moves:
                offered_eur = hoped_later_eur[after] + sold_mwh * expected
                better = offered_eur > hoped_eur[before] + _LEAST_GAIN_EUR_MW * self.power_mw
                np.copyto(hoped_eur[before], offered_eur, where=better)
                np.copyto(earned_eur[before], earned_later_eur[after] + sold_mwh * paid, where=better)
        return np.where(np.isfinite(paid_eur_mwh).all(axis=1), earned_eur[:, 0], np.nan)
