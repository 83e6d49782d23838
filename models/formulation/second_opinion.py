"""Check the dynamic program's profits against one MILP a unit."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from models.case import Case
from models.formulation.milp_oracle import MilpOracle
from models.market.dual import DualFunction
from models.result import Pricing

_SOLVER_NOISE = 1e-6  # as a share of what the unit would be paid at full output


@dataclass(frozen=True)
class Disagreement:
    unit: str
    oracle_profit: float
    milp_profit: float


def disagreements(case: Case, pricing: Pricing, names: Collection[str]) -> list[Disagreement]:
    """Those of the named thermal units whose best profit at these prices depends on who computes it."""
    case = replace(case, thermal_units=tuple(unit for unit in case.thermal_units if unit.name in names))
    dual = DualFunction.of(case)
    table, prices = dual.table, dual.market.unflatten(dual.market.prices_of(pricing))
    own, other = dual.oracle(*prices).profit, MilpOracle(case, table)(*prices).profit
    allowed = _SOLVER_NOISE * (1.0 + table.sizes_mw * abs(pricing.prices).sum(axis=1)[table.limits["zone"]])
    return [
        Disagreement(unit.name, float(own[row]), float(other[row]))
        for unit, row in zip(case.thermal_units, table.kind, strict=True)
        if not abs(own[row] - other[row]) <= allowed[row]
    ]
