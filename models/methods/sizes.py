"""The cases that are too large for a method or rule, refused before any work is done."""

from models.case import Case, CaseError
from models.market.dual import DualFunction
from models.units.intervals import hull_size

_EXTENDED_PERIODS = 300_000
_ROW_GENERATION_PERIODS = 2_000_000
_ACCPM_PRICES = 3_000
_PRIMAL_DUAL_PERIODS = 12_000


def check_primal_dual_size(case: Case) -> None:
    if (size := len(case.thermal_units) * case.periods) > _PRIMAL_DUAL_PERIODS:
        raise CaseError(
            f"rule primal-dual takes at most {_PRIMAL_DUAL_PERIODS:,} thermal units times periods, "
            f"and this case has {size:,}"
        )


def check_method_size(method: str, dual: DualFunction) -> None:
    if method == "accpm":
        size, limit, what = dual.market.size, _ACCPM_PRICES, "prices"
    elif method in ("extended", "row-generation"):
        limit = _EXTENDED_PERIODS if method == "extended" else _ROW_GENERATION_PERIODS
        size, what = 0, "periods in all the units' on-intervals together"
        for row in range(len(dual.table.units)):
            size += hull_size(dual.table, row)
            if size > limit:
                break
    else:
        return
    if size > limit:
        raise CaseError(f"method {method} takes at most {limit:,} {what}, and this case has more; use level")
