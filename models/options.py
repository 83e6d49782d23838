"""The choices that `price` offers, and their checks."""

import math
import os
from dataclasses import dataclass

from models.case import OptionError
from models.methods import FIRST_ORDER, METHODS

RULES = ("chp", "dispatch", "relaxed", "ip", "primal-dual")
PROJECTIONS = ("box", "max", "euclidean")
COMMITMENT_GAP = 1e-4


@dataclass(frozen=True)
class Options:
    method: str = "level"
    rule: str = "chp"
    gap: float = 1e-7
    time_limit: float | None = None
    threads: int | None = None
    max_iterations: int | None = None
    step: float | None = None
    projection: str = "box"
    intuitive: bool = False
    commitment_gap: float = COMMITMENT_GAP

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("rule", RULES), ("projection", PROJECTIONS)):
            if getattr(self, name) not in choices:
                raise OptionError(f"unknown {name} {getattr(self, name)!r}; choose from {', '.join(choices)}")
        for name in ("gap", "commitment_gap"):
            if not 0 <= getattr(self, name) < math.inf:
                raise OptionError(f"the {name.replace('_', ' ')} must be a number from 0 up, not {getattr(self, name)}")
        for name in ("time_limit", "threads", "max_iterations", "step"):
            value = getattr(self, name)
            if value is not None and not (value > 0 and (name == "time_limit" or math.isfinite(value))):
                raise OptionError(f"{name.replace('_', ' ')} must be above 0, not {value}")
        if self.rule != "primal-dual" and self.method in ("level", "proximal-level") and (self.step or 0) >= 1:
            raise OptionError(f"the step of {self.method} is a share of the gap, below 1, not {self.step}")
        if self.rule == "primal-dual" and not 1e-6 <= (self.step or 1) <= 1e6:
            raise OptionError(f"the step of primal-dual is its price grid, from 1e-6 to 1e6, not {self.step}")
        if self.intuitive and self.rule == "primal-dual":
            raise OptionError("rule primal-dual cannot be made intuitive: its prices need not fit its flows")
        if self.intuitive and self.rule == "chp" and self.method in FIRST_ORDER:
            raise OptionError(f"intuitive prices need an exact method, and {self.method} is first-order; use level")

    @property
    def climbs(self) -> bool:
        """Whether the method steps from box to box."""
        return self.method == "box-step" or (self.method, self.projection) == ("level", "box")

    @property
    def thread_count(self) -> int:
        return self.threads or min(usable_cores(), 8)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
