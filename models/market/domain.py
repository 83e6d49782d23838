"""Whether a flow-based domain admits any net exports at all."""

import numpy as np

from models.case import CaseError, FlowBasedRegion
from models.programs.program import Entries
from models.programs.simplex import LinearProgram

_OVERLOAD_MW = 1e-7


def check_domain(region: FlowBasedRegion) -> None:
    """Raise `CaseError`, naming the constraints in conflict, if some period's domain is empty."""
    for period in np.unique(region.periods[region.ram_mw < 0]):
        constraints = np.flatnonzero(region.periods == period)
        program = LinearProgram()
        exports = program.add_columns(np.zeros(len(region.zones)), -np.inf, np.inf)
        overload = program.add_columns(np.ones(1), 0.0, np.inf)
        rows = np.arange(len(constraints))
        entries = Entries.of((rows[:, None], exports, region.ptdf[constraints]), (rows, overload, -1.0))
        program.add_rows(-np.inf, region.ram_mw[constraints], entries)
        program.add_rows(0.0, 0.0, Entries.of((0, exports, 1.0)))
        program.solve()
        if program.objective > _OVERLOAD_MW:
            names = ", ".join(region.names[row] for row in constraints[program.duals[rows] < -1e-9][:8])
            raise CaseError(f"flow_based: the domain of period {period} is empty; no net exports satisfy {names}")
