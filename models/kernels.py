"""Load the compiled code before any clock starts, so that a first run's compilation does not use up its time limit."""

from functools import cache

import numpy as np

from models.case import Case, ThermalUnit
from models.programs.penalty import PenaltyProgram
from models.units.oracle import DynamicOracle
from models.units.table import unit_table


@cache
def load_kernels() -> None:
    unit = ThermalUnit("unit", "zone", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1, 1, ((0.0, 0.0),), ())
    zeros = np.zeros((1, 1))
    DynamicOracle(unit_table(Case(("zone",), zeros, zeros, (unit,))))(zeros, zeros[None])
    PenaltyProgram(1.0).solve()
