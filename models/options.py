"""The choices that `price` offers, and their checks."""

import math
import os
from dataclasses import dataclass

from models.methods import METHODS

RULES = ("chp", "dispatch", "relaxed", "ip")
PROJECTIONS = ("box", "max", "euclidean")
COMMITMENT_GAP = 1e-4


class OptionError(ValueError):
    """An option is unknown or out of range."""


@dataclass(frozen=True)
class Settings:
    method: str = "level"
    rule: str = "chp"
    gap: float = 1e-7
    time_limit: float | None = None
    threads: int | None = None
    max_iterations: int | None = None
    step: float | None = None
    projection: str = "box"

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("rule", RULES), ("projection", PROJECTIONS)):
            if getattr(self, name) not in choices:
                raise OptionError(f"unknown {name} {getattr(self, name)!r}; choose from {', '.join(choices)}")
        if not 0 <= self.gap < math.inf:
            raise OptionError(f"the gap must be a number from 0 up, not {self.gap}")
        for name in ("time_limit", "threads", "max_iterations", "step"):
            value = getattr(self, name)
            if value is not None and not (value > 0 and (name == "time_limit" or math.isfinite(value))):
                raise OptionError(f"{name.replace('_', ' ')} must be above 0, not {value}")
        if self.method in ("level", "proximal-level") and (self.step or 0) >= 1:
            raise OptionError(f"the step of {self.method} is a share of the gap, below 1, not {self.step}")

    @property
    def thread_count(self) -> int:
        return self.threads or min(usable_cores(), 8)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
