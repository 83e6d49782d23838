"""The public functions. They check their input before loading Numba, HiGHS or Pyomo."""

import numpy as np

from models.case import Case, CaseError, OptionError
from models.commitments import in_order_of
from models.options import COMMITMENT_GAP, Options
from models.reserves import PRICES
from models.result import Commitment, Pricing, Settlement
from models.validation import checked
from models.warm_start import WarmStart


class _OtherCase(CaseError, OptionError):
    """A commitment does not fit. Programs may catch that as either error."""


def price(
    case: Case,
    *,
    method: str = "level",
    rule: str = "chp",
    gap: float = 1e-7,
    time_limit: float | None = None,
    threads: int | None = None,
    start: Pricing | WarmStart | None = None,
    max_iterations: int | None = None,
    step: float | None = None,
    projection: str = "box",
    commitment: Commitment | None = None,
    commitment_gap: float = COMMITMENT_GAP,
    intuitive: bool = False,
) -> Pricing:
    """Zonal energy and reserve prices. Check `status`: a run that hits a limit returns its best prices so far.

    `start` is the result for a similar case, or its `warm_start`. `commitment` spares rules "ip" and "primal-dual" from
    solving the commitment problem; one of another case gives its starts and stops.
    `intuitive` forbids flow-based exchanges from a dearer zone to a cheaper one.
    Raises `CaseError` for a bad case, `OptionError` for a bad option and `SolverError` if there are no prices.
    """
    options = Options(
        method, rule, gap, time_limit, threads, max_iterations, step, projection, intuitive, commitment_gap
    )
    case = checked(case)
    if isinstance(start, Pricing):
        if start.dispatch and start.warm_start and _unedited(start, start.warm_start):
            start = start.warm_start
        else:
            _check_fit("start", start, case)
    elif not isinstance(start, WarmStart | None):
        raise OptionError(f"start must be a Pricing or a WarmStart, not {type(start).__name__}")
    if commitment:
        _check_fit("commitment", commitment, case)
        commitment = in_order_of(case, commitment)
        if intuitive and rule == "ip":
            raise OptionError("intuitive prices change the network, so rule ip must find its own commitment")
    from models import rules
    from models.intuitive import intuitive_prices

    if intuitive:
        return intuitive_prices(case, options, start, rules.apply)
    return rules.apply(case, options, start, commitment)[0]


def commit(
    case: Case, *, gap: float = COMMITMENT_GAP, time_limit: float | None = None, keep: Commitment | None = None
) -> Commitment:
    """The cheapest schedule found with every unit on or off. Raises `SolverError` if time runs out before any.

    With `keep`, units start and stop as they do there. Raises `CaseError` if they cannot.
    """
    options = Options(gap=gap, time_limit=time_limit, threads=1)
    case = checked(case)
    from models import rules

    return rules.commit(case, options, keep and in_order_of(case, keep))


def settle(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    """Profits and uplift when the schedule of `commitment` is paid the prices of `pricing`.

    A commitment of another case is matched by name and costed afresh. Raises `CaseError` if it does not fit.
    """
    case = checked(case)
    _check_fit("pricing", pricing, case)
    _check_fit("commitment", commitment, case)
    if pricing.flow_based and pricing.flow_based.intuitive != (case.flow_based and case.flow_based.intuitive):
        raise OptionError(
            "intuitive prices have their own network: commit and settle replace(case, flow_based=pricing.flow_based)"
        )
    from models.settlement import settlement

    return settlement(case, pricing, in_order_of(case, commitment))


def _unedited(result: Pricing, start: WarmStart) -> bool:
    """Whether a result still has the prices that it was solved to. A caller who changed them means those."""
    for name in ("prices", *PRICES):
        rows = [start.series.get((name, zone)) for zone in result.zones]
        held = 0.0 * result.prices if any(row is None for row in rows) else np.array(rows)
        if not np.array_equal(getattr(result, name), held):
            return False
    return True


def _check_fit(name: str, result: Pricing | Commitment, case: Case) -> None:
    same_zones = isinstance(result, Commitment) or tuple(result.zones) == tuple(case.zones)
    prices = [getattr(result, attribute) for attribute in ("prices", *PRICES)]
    # A caller who resizes a result need not resize the kinds of reserve that it does not use.
    prices[2:] = [kind for kind in prices[2:] if kind.any()]
    if not (same_zones and all(kind.shape == case.demand_mw.shape for kind in prices)):
        raise (_OtherCase if name == "commitment" else OptionError)(
            f"{name} belongs to a case with other zones or periods"
        )
    if not abs(sum(kind.sum() for kind in prices)) < float("inf"):
        raise OptionError(f"{name} has prices that are not finite")
