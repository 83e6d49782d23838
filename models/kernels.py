"""Load the compiled code before any clock starts, so that a first run's compilation does not use up its time limit."""

import numpy as np

from models.case import Case, ThermalUnit
from models.programs.penalty import PenaltyProgram
from models.units.detours import Reference
from models.units.oracle import DynamicOracle
from models.units.refit import plain_schedules
from models.units.table import unit_table


def load_kernels() -> None:
    unit = ThermalUnit("unit", "zone", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1, 1, ((0.0, 0.0),), ())
    zeros = np.zeros((1, 1))
    table = unit_table(Case(("zone",), zeros, zeros, (unit,)))
    Reference(table, DynamicOracle(table)(zeros, zeros[None])).detours(plain_schedules(table, zeros, zeros[None]))
    PenaltyProgram(1.0).solve()
