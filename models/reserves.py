"""The three kinds of reserve, and their names in files and in results.

Inside the pricer, a reserve array has one more axis in front: the kind. A case that needs only spinning reserve
carries that kind alone, so the others cost it nothing.

A unit's offers have the same three places. The first is its headroom, which can serve as spinning or as non-spinning
reserve, and the last is its standby: what it can hold while it is off.
"""

from typing import Any, NamedTuple

import numpy as np

from models.case import Case, Floats

SPINNING, DOWN, NON_SPINNING = range(3)
HEADROOM, STANDBY = SPINNING, NON_SPINNING

_STEMS = ("reserve", "reserve_down", "reserve_non_spinning")
FILE_KEYS = ("reserves", "reserves_down", "reserves_non_spinning")


class Attributes(NamedTuple):
    """The attributes that hold one quantity, a name for each kind."""

    spinning: str
    down: str
    non_spinning: str

    @classmethod
    def like(cls, pattern: str) -> "Attributes":
        return cls(*(pattern.format(stem) for stem in _STEMS))

    def read(self, holder: object) -> Floats:
        """All three kinds as one array. A kind that is None or all zero may have any shape."""
        kinds = [getattr(holder, name) for name in self]
        return np.array([kind if np.any(kind) else np.zeros(np.shape(kinds[SPINNING])) for kind in kinds], np.float64)

    def named(self, reserve: Floats) -> dict[str, Any]:
        """The kinds that the array carries, as keyword arguments."""
        return dict(zip(self, reserve, strict=False))

    def fill(self, frozen: object) -> None:
        """Set the kinds that a new result was not given to zero."""
        for name in self:
            if getattr(frozen, name) is None:
                object.__setattr__(frozen, name, np.zeros(np.shape(getattr(frozen, self.spinning))))


REQUIRED = Attributes.like("{}_mw")
PRICES = Attributes.like("{}_prices")
HELD = Attributes.like("thermal_{}_mw")
SHORTAGE = Attributes.like("{}_shortage_mw")


def required_mw(case: Case) -> Floats:
    """The case's requirements, as kinds by zones by periods."""
    required = REQUIRED.read(case)
    return required if required[DOWN:].any() else required[:DOWN]


def offer_prices(reserve_prices: Floats) -> Floats:
    """What each offer earns: headroom goes to whichever of its two uses pays more."""
    paid = reserve_prices.copy()
    paid[HEADROOM] = reserve_prices[::NON_SPINNING].max(axis=0)
    return paid
