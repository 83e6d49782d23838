"""The public functions. They check their input before loading Numba, HiGHS or Pyomo."""

from models.case import Case, OptionError
from models.options import COMMITMENT_GAP, Options
from models.reserves import PRICES
from models.result import Commitment, Pricing, Settlement
from models.validation import validate
from models.warm_start import WarmStart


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

    `start` is the result for a similar case. `commitment` spares rules "ip" and "primal-dual" from solving the
    commitment problem. `intuitive` forbids flow-based exchanges from a dearer zone to a cheaper one.
    Raises `CaseError` for a bad case, `OptionError` for a bad option and `SolverError` if there are no prices.
    """
    options = Options(
        method, rule, gap, time_limit, threads, max_iterations, step, projection, intuitive, commitment_gap
    )
    validate(case)
    if isinstance(start, Pricing):
        if start.dispatch and start.warm_start:
            start = start.warm_start
        else:
            _check_fit("start", start, case)
    elif not isinstance(start, WarmStart | None):
        raise OptionError(f"start must be a Pricing or a WarmStart, not {type(start).__name__}")
    if commitment:
        _check_fit("commitment", commitment, case)
        if intuitive and rule == "ip":
            raise OptionError("intuitive prices change the network, so rule ip must find its own commitment")
    from models import rules
    from models.intuitive import intuitive_prices

    if intuitive:
        return intuitive_prices(case, options, start, rules.apply)
    return rules.apply(case, options, start, commitment)[0]


def commit(case: Case, *, gap: float = COMMITMENT_GAP, time_limit: float | None = None) -> Commitment:
    """The cheapest schedule found with every unit on or off. Raises `SolverError` if time runs out before any."""
    options = Options(gap=gap, time_limit=time_limit, threads=1)
    validate(case)
    from models import rules

    return rules.commit(case, options)


def settle(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    """Profits and uplift when the schedule of `commitment` is paid the prices of `pricing`."""
    validate(case)
    _check_fit("pricing", pricing, case)
    _check_fit("commitment", commitment, case)
    if pricing.flow_based and pricing.flow_based.intuitive != (case.flow_based and case.flow_based.intuitive):
        raise OptionError(
            "intuitive prices have their own network: commit and settle replace(case, flow_based=pricing.flow_based)"
        )
    from models.settlement import settlement

    return settlement(case, pricing, commitment)


def _check_fit(name: str, result: Pricing | Commitment, case: Case) -> None:
    same_zones = isinstance(result, Commitment) or tuple(result.zones) == tuple(case.zones)
    prices = [getattr(result, attribute) for attribute in ("prices", *PRICES)]
    # A caller who resizes a result need not resize the kinds of reserve that it does not use.
    prices[2:] = [kind for kind in prices[2:] if kind.any()]
    if not (same_zones and all(kind.shape == case.demand_mw.shape for kind in prices)):
        raise OptionError(f"{name} belongs to a case with other zones or periods")
    if not abs(sum(kind.sum() for kind in prices)) < float("inf"):
        raise OptionError(f"{name} has prices that are not finite")
