"""A generated flow-based domain: one node a Core zone, one line a border."""

import numpy as np
import pandas as pd

_LINES_MW = {
    ("BE", "FR"): 3200,
    ("BE", "NL"): 2800,
    ("DE_LU", "FR"): 4000,
    ("DE_LU", "NL"): 4200,
    ("AT", "DE_LU"): 4500,
    ("CZ", "DE_LU"): 2600,
    ("DE_LU", "PL"): 2200,
    ("AT", "CZ"): 1200,
    ("CZ", "PL"): 1400,
    ("CZ", "SK"): 1800,
    ("PL", "SK"): 900,
    ("HU", "SK"): 2000,
    ("AT", "HU"): 1100,
    ("AT", "SI"): 1100,
    ("HR", "SI"): 1500,
    ("HR", "HU"): 1200,
    ("HU", "RO"): 1100,
}
# The ends of the ALEGrO cable, and the nodes they sit at.
_CABLE_ENDS = {"ALBE": "BE", "ALDE": "DE_LU"}


def flow_based_domain(periods: pd.DataFrame) -> pd.DataFrame:
    """The same constraints for each row of `periods`."""
    nodes = sorted({node for line in _LINES_MW for node in line})
    incidence = np.array([[(node == start) - (node == end) for node in nodes] for start, end in _LINES_MW], dtype=float)
    limits_mw = np.array(list(_LINES_MW.values()), dtype=float)
    admittance = limits_mw[:, None] * incidence
    ptdf = admittance @ np.linalg.pinv(incidence.T @ admittance)
    factors = pd.DataFrame(np.vstack([ptdf, -ptdf]).round(5), columns=nodes)
    factors = factors.assign(**{hub: factors[node] for hub, node in _CABLE_ENDS.items()}).add_prefix("ptdf_")
    directions = [*_LINES_MW, *((end, start) for start, end in _LINES_MW)]
    names = [f"generated line {start} to {end}" for start, end in directions]
    return periods.merge(factors.assign(name=names, ram_mw=np.tile(limits_mw, 2)), how="cross")
