"""Project prices onto a level set of the master's model, with linear programs only."""

import numpy as np

from models.arrays import norm
from models.case import Floats
from models.market.master import Master
from models.market.steps import pull_steps

_TRIES = 12
_DISTANCES = 1.3 ** np.arange(-32.0, 1.0)  # where the squared distance is interpolated, as shares of the largest


class Projector:
    """Leaves `master` solved at a projection whose model value is within `slack` of `level`.

    `summit` is the model's maximiser, so the projection is no further from `centre` than it is.
    """

    def __init__(self, master: Master, deadline: float) -> None:
        self._master, self._deadline = master, deadline
        self._radius = np.inf
        self._stiffness_mw = 1.0

    def max_norm(self, centre: Floats, summit: Floats, level: float, slack: float) -> None:
        """Newton's method on the box's radius. The model's maximum in the box is concave in it."""
        master, furthest = self._master, float(np.abs(summit - centre).max())
        self._radius = min(self._radius or furthest, furthest)
        for _ in range(_TRIES):
            master.confine(centre - self._radius, centre + self._radius)
            master.solve(self._deadline)
            missing, slope_mw = level - master.value, np.abs(master.pressure_mw).sum()
            if abs(missing) <= slack:
                return
            newton = self._radius + missing / slope_mw if slope_mw > 0 else 0.0
            self._radius = min(max(newton, self._radius / 4), furthest)

    def euclidean(self, centre: Floats, summit: Floats, level: float, slack: float) -> None:
        """Bisection on the weight of a charge for the squared distance, which is piecewise linear."""
        master = self._master
        distances = np.append(0.0, norm(summit - centre) * _DISTANCES)
        widths = np.diff(np.append((distances[1:] + distances[:-1]) / 2, distances[-1]), prepend=0.0)
        soft, stiff = 0.0, np.inf
        for _ in range(_TRIES):
            pull = pull_steps(centre, distances, self._stiffness_mw * widths)
            master.pull(pull, centre)
            master.confine(centre - distances[-1], centre + distances[-1])
            master.solve(self._deadline)
            missing = level - master.value - pull.profit(master.prices)
            if abs(missing) <= slack:
                return
            soft, stiff = (soft, self._stiffness_mw) if missing > 0 else (self._stiffness_mw, stiff)
            self._stiffness_mw = 4 * soft if np.isinf(stiff) else np.sqrt(soft * stiff) or stiff / 4
