"""The public functions. They check their input before loading Numba, HiGHS or Pyomo."""

from models.case import Case
from models.options import COMMITMENT_GAP, OptionError, Settings
from models.result import Commitment, Pricing, Settlement
from models.validation import validate


def price(
    case: Case,
    *,
    method: str = "level",
    rule: str = "chp",
    gap: float = 1e-7,
    time_limit: float | None = None,
    threads: int | None = None,
    start: Pricing | None = None,
    max_iterations: int | None = None,
    step: float | None = None,
    projection: str = "box",
    commitment: Commitment | None = None,
) -> Pricing:
    """Zonal energy and reserve prices. Check `status`: a run that hits a limit returns its best prices so far.

    `start` is the result for a similar case. `commitment` spares rule "ip" from solving the commitment problem.
    Raises `CaseError` for a bad case, `OptionError` for a bad option and `SolverError` if there are no prices.
    """
    settings = Settings(method, rule, gap, time_limit, threads, max_iterations, step, projection)
    validate(case)
    if start:
        _check_fit("start", start, case)
    if commitment:
        _check_fit("commitment", commitment, case)
    from models import rules

    if rule == "relaxed":
        return rules.relaxed(case, settings)
    if rule == "ip":
        return rules.integer(case, settings, commitment)
    return (rules.dispatch if rule == "dispatch" else rules.convex_hull)(case, settings, start)


def commit(case: Case, *, gap: float = COMMITMENT_GAP, time_limit: float | None = None) -> Commitment:
    """The cheapest schedule found with every unit on or off. Raises `SolverError` if time runs out before any."""
    settings = Settings(gap=gap, time_limit=time_limit, threads=1)
    validate(case)
    from models import rules

    return rules.commit(case, settings)


def settle(case: Case, pricing: Pricing, commitment: Commitment) -> Settlement:
    """Profits and uplift when the schedule of `commitment` is paid the prices of `pricing`."""
    validate(case)
    _check_fit("pricing", pricing, case)
    _check_fit("commitment", commitment, case)
    from models.settlement import settlement

    return settlement(case, pricing, commitment)


def _check_fit(name: str, result: Pricing | Commitment, case: Case) -> None:
    same_zones = isinstance(result, Commitment) or tuple(result.zones) == tuple(case.zones)
    if not (same_zones and result.prices.shape == result.reserve_prices.shape == case.demand_mw.shape):
        raise OptionError(f"{name} belongs to a case with other zones or periods")
    if not abs(result.prices.sum() + result.reserve_prices.sum()) < float("inf"):
        raise OptionError(f"{name} has prices that are not finite")
