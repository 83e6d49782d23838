"""A flow-based domain's exchanges, and whether it admits any net exports at all."""

import numpy as np

from models.arrays import Ints
from models.case import CaseError, Floats, FlowBasedRegion
from models.programs.program import Entries
from models.programs.simplex import LinearProgram

_OVERLOAD_MW = 1e-7


def exchange_ends(zones: int) -> tuple[Ints, ...]:
    """The sending and the receiving zone of every exchange in a region of this size."""
    return np.nonzero(~np.eye(zones, dtype=bool))


def loads(ptdf: Floats) -> Floats:
    """What one MW of each exchange adds to each intuitive constraint."""
    sending, receiving = exchange_ends(ptdf.shape[1])
    return np.maximum(ptdf[:, sending] - ptdf[:, receiving], 0.0)


def check_domain(region: FlowBasedRegion) -> None:
    """Raise `CaseError`, naming the constraints in conflict, if some period's domain is empty."""
    for period in np.unique(region.periods[region.ram_mw < 0]):
        constraints = np.flatnonzero(region.periods == period)
        program = LinearProgram()
        ptdf, intuitive = region.ptdf[constraints], np.isin(constraints, region.intuitive)
        if intuitive.any():
            sending, receiving = exchange_ends(len(region.zones))
            factors = np.where(intuitive[:, None], loads(ptdf), ptdf[:, sending] - ptdf[:, receiving])
            trades = program.add_columns(np.zeros(len(sending)), 0.0, np.inf)
        else:
            factors, trades = ptdf, program.add_columns(np.zeros(len(region.zones)), -np.inf, np.inf)
        overload = program.add_columns(np.ones(1), 0.0, np.inf)
        rows = np.arange(len(constraints))
        entries = Entries.of((rows[:, None], trades, factors), (rows, overload, -1.0))
        program.add_rows(-np.inf, region.ram_mw[constraints], entries)
        if not intuitive.any():
            program.add_rows(0.0, 0.0, Entries.of((0, trades, 1.0)))
        program.solve()
        if program.objective > _OVERLOAD_MW:
            names = ", ".join(region.names[row] for row in constraints[program.duals[rows] < -1e-9][:8])
            what = "intuitive exchanges" if intuitive.any() else "net exports"
            raise CaseError(f"flow_based: the domain of period {period} is empty; no {what} satisfy {names}")
