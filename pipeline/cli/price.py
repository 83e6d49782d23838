"""Price a case file."""

import argparse
import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from pipeline.errors import InputError, RunError

if TYPE_CHECKING:
    from models import Case, Commitment, Pricing, Settlement

_COMMITMENT_SECONDS = 120.0
_SHOWN = 0.005  # the table leaves out units whose amounts all round to nothing


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case file in JSON, or - for standard input")
    parser.add_argument(
        "--method",
        default="level",
        metavar="M",
        help="how to find convex hull prices: level (default), proximal-level, kelley, accpm, column-generation, "
        "extended, row-generation, column-and-row, subgradient, polyak, last-iterate, d-adaptation, dowg "
        "or fast-gradient",
    )
    parser.add_argument("--rule", default="chp", metavar="R", help="chp (default), dispatch, relaxed or ip")
    parser.add_argument("--gap", type=float, default=1e-7, metavar="G", help="relative gap to prove (default: 1e-7)")
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="stop after S seconds with the best prices so far"
    )
    parser.add_argument("--uplift", action="store_true", help="solve the commitment problem and settle it")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    tuning = parser.add_argument_group("tuning")
    tuning.add_argument(
        "--threads", type=int, metavar="N", help="threads for the units' schedules (default: all cores)"
    )
    tuning.add_argument("--max-iterations", type=int, metavar="N", help="stop after N iterations")
    tuning.add_argument("--step", type=float, help="the method's step parameter (default: scaled to the case)")
    tuning.add_argument(
        "--projection", default="box", metavar="P", help="for the level methods: box (default), max or euclidean"
    )
    tuning.add_argument(
        "--commitment-gap", type=float, default=1e-4, metavar="G", help="for --uplift and --rule ip (default: 1e-4)"
    )
    tuning.add_argument(
        "--commitment-time-limit",
        type=float,
        metavar="S",
        help=f"for --uplift and --rule ip (default: --time-limit, else {_COMMITMENT_SECONDS:g})",
    )


def run(args: argparse.Namespace) -> int:
    import models
    from models.options import Settings
    from pipeline.case_file import case_name, read_case

    names = ("method", "rule", "gap", "time_limit", "threads", "max_iterations", "step", "projection")
    options = {name: getattr(args, name) for name in names}
    limits = (args.commitment_time_limit, args.time_limit, _COMMITMENT_SECONDS)
    commitment_options = {"gap": args.commitment_gap, "time_limit": next(s for s in limits if s is not None)}
    try:
        for given in (options, commitment_options):  # a wrong option should not wait for a solve
            Settings(**given)
        case = read_case(args.case)
        commitment = models.commit(case, **commitment_options) if args.rule == "ip" else None
        pricing = models.price(case, commitment=commitment, **options)
        if args.uplift and not commitment:
            try:
                commitment = models.commit(case, **commitment_options)
            except models.SolverError as error:  # the prices are still worth printing
                print(f"hullcast: no uplift: {error}", file=sys.stderr)
        settlement = models.settle(case, pricing, commitment) if args.uplift and commitment else None
    except models.OptionError as error:
        raise InputError(str(error)) from None
    except models.CaseError as error:
        raise InputError(f"{case_name(args.case)}: {error}") from None
    except models.SolverError as error:
        raise RunError(f"{case_name(args.case)}: {error}") from None

    if args.json:
        print(json.dumps(_document(pricing, commitment, settlement)))
    else:
        print("\n".join(_report(case, pricing, commitment, settlement)))
    if commitment and commitment.status != models.Status.OPTIMAL:
        print(f"hullcast: the commitment stopped at its time limit with a gap of {commitment.gap:.1e}", file=sys.stderr)
    if pricing.status == models.Status.OPTIMAL:
        return int(args.uplift and not settlement)
    proven = "no gap is proven" if pricing.gap is None else f"the gap is {pricing.gap:.1e}"
    print(f"hullcast: not converged: stopped at the {pricing.status.replace('_', ' ')}; {proven}", file=sys.stderr)
    return 1


def _document(pricing: "Pricing", commitment: "Commitment | None", settlement: "Settlement | None") -> dict[str, Any]:
    scalars = ("status", "dual_value", "upper_bound", "gap", "method", "rule", "iterations", "seconds")
    document = {name: getattr(pricing, name) for name in scalars}
    document["prices"] = dict(zip(pricing.zones, pricing.prices.tolist(), strict=True))
    document["reserve_prices"] = dict(zip(pricing.zones, pricing.reserve_prices.tolist(), strict=True))
    if commitment:
        document["commitment"] = {name: getattr(commitment, name) for name in ("status", "cost", "lower_bound", "gap")}
    if settlement:
        totals = {"total": settlement.total_uplift, "make_whole": settlement.make_whole}
        document["uplift"] = totals | asdict(settlement)
    return document


def _report(
    case: "Case", pricing: "Pricing", commitment: "Commitment | None", settlement: "Settlement | None"
) -> list[str]:
    columns = list(zip(pricing.zones, pricing.prices, strict=True))
    reserves = zip(pricing.zones, pricing.reserve_prices, case.reserve_mw, strict=True)
    columns += [(f"{zone} reserve", prices) for zone, prices, needed_mw in reserves if needed_mw.any()]
    digits = 2 if abs(pricing.prices).max() >= 1 else 5
    rows = [[str(t), *(f"{prices[t]:z.{digits}f}" for _, prices in columns)] for t in range(case.periods)]
    lines = [*_table(["period", *(name for name, _ in columns)], rows), ""]
    lines.append(
        f"{pricing.status}: rule {pricing.rule}, method {pricing.method}, "
        f"{pricing.iterations} iteration{'s' * (pricing.iterations != 1)}, {pricing.seconds:.2f} s"
    )
    bound = "" if pricing.gap is None else f", upper bound {pricing.upper_bound:,.2f}, gap {pricing.gap:.1e}"
    lines.append(f"dual value {pricing.dual_value:,.2f}{bound}")
    if commitment:
        lines.append(f"commitment cost {commitment.cost:,.2f}, gap {commitment.gap:.1e} ({commitment.status})")
    return [*lines, "", *_settlement_report(settlement)] if settlement else lines


def _settlement_report(settlement: "Settlement") -> list[str]:
    amounts = [
        (account, (account.profit, account.make_whole, account.lost_opportunity)) for account in settlement.accounts
    ]
    rows = [
        [account.name, account.zone, *(f"{amount:z,.2f}" for amount in money)]
        for account, money in amounts
        if max(map(abs, money)) >= _SHOWN
    ]
    lines = _table(["unit", "zone", "profit", "make-whole", "lost opportunity"], rows)
    if idle := len(amounts) - len(rows):
        lines.append(f"({idle} more with nothing earned, owed or lost)")
    totals = {
        "units' lost opportunity": sum(account.lost_opportunity for account in settlement.accounts),
        "network shortfall": settlement.network_shortfall,
        "reserve shortfall": settlement.reserve_shortfall,
        "imbalance shortfall": settlement.imbalance_shortfall,
        "total uplift": settlement.total_uplift,
        "make-whole payments": settlement.make_whole,
    }
    return [*lines, "", *_table(["", "amount"], [[name, f"{amount:,.2f}"] for name, amount in totals.items()])]


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in (header, *rows)
    ]
