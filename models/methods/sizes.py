"""The cases that are too large for a method, refused before any work is done."""

from models.case import CaseError
from models.market.dual import DualFunction
from models.units.intervals import hull_size

_EXTENDED_PERIODS = 300_000
_ROW_GENERATION_PERIODS = 2_000_000
_ACCPM_PRICES = 3_000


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
