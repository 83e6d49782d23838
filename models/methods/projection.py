"""Project prices onto a level set of the master's model, with linear programs only."""

from functools import cached_property

import numpy as np

from models.arrays import Ints, dot, norm
from models.case import Floats
from models.market.master import Master
from models.programs.program import Entries

_TRIES = 12
_NARROWEST_MW = 1e-5  # HiGHS cannot tell a narrower step from none
_DISTANCES = np.append(
    0.0, 1.3 ** np.arange(-30.0, 1.0)
)  # where the squared distance is interpolated, as shares of the largest


class Projector:
    """Leaves `master` solved at a projection whose model value is within `slack` of `level`, and returns that value.

    `summit` is the model's maximiser, so the projection is no further from `centre` than it is.
    """

    def __init__(self, master: Master, deadline: float) -> None:
        self._master, self._deadline = master, deadline
        self._radius = np.inf
        self._stiffness_mw = 1.0

    def max_norm(self, centre: Floats, summit: Floats, level: float, slack: float) -> float:
        """Newton's method on the box's radius. The model's maximum in the box is concave in it."""
        master, furthest = self._master, float(np.abs(summit - centre).max())
        self._radius = min(self._radius or furthest, furthest)
        for _ in range(_TRIES):
            master.confine(centre - self._radius, centre + self._radius)
            master.solve(self._deadline)
            missing, slope_mw = level - master.value, np.abs(master.pressure_mw).sum()
            if abs(missing) <= slack:
                break
            newton = self._radius + missing / slope_mw if slope_mw > 0 else 0.0
            self._radius = min(max(newton, self._radius / 4), furthest)
        return master.value

    def euclidean(self, centre: Floats, summit: Floats, level: float, slack: float) -> float:
        """Bisection on the weight of a charge for the squared distance, which is piecewise linear."""
        master, (columns, rows, signs) = self._master, self._charge
        distances = norm(summit - centre) * _DISTANCES
        widths = np.diff(np.append((distances[1:] + distances[:-1]) / 2, distances[-1]), prepend=0.0)
        thresholds = signs * centre[rows] + distances
        master.program.set_costs(columns, thresholds.ravel())
        master.confine(centre - distances[-1], centre + distances[-1])
        soft, stiff = 0.0, np.inf
        for _ in range(_TRIES):
            widths_mw = np.broadcast_to(np.maximum(self._stiffness_mw * widths, _NARROWEST_MW), thresholds.shape)
            master.program.set_bounds(columns, 0.0, widths_mw.ravel())
            master.solve(self._deadline)
            missing = level - master.value - dot(widths_mw, np.maximum(signs * master.prices[rows] - thresholds, 0.0))
            if abs(missing) <= slack or (missing > 0 and widths_mw.max() == _NARROWEST_MW):
                break
            soft, stiff = (soft, self._stiffness_mw) if missing > 0 else (self._stiffness_mw, stiff)
            self._stiffness_mw = 4 * soft if np.isinf(stiff) else np.sqrt(soft * stiff) or stiff / 4
        return level - missing

    @cached_property
    def _charge(self) -> tuple[Ints, Ints, Floats]:
        """Columns that sell above the centre and buy below it, by side, price and distance."""
        prices, sides = np.arange(self._master.market.size)[:, None], np.array([1.0, -1.0])[:, None, None]
        rows, signs, _ = np.broadcast_arrays(prices, sides, _DISTANCES)
        entries = Entries(rows.ravel(), np.arange(rows.size), signs.ravel())
        return self._master.program.add_columns(np.zeros(rows.size), 0.0, 0.0, entries), rows, signs
