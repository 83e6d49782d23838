"""Price a case file."""

import argparse
import sys
from dataclasses import replace

from pipeline.common.errors import InputError, RunError

_COMMITMENT_SECONDS = 120.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case file in JSON, or - for standard input")
    parser.add_argument(
        "--method",
        default="level",
        metavar="M",
        help="how to find convex hull prices: level (default), box-step, proximal-level, kelley, accpm, "
        "extreme-point, column-generation, extended, row-generation, column-and-row, subgradient, polyak, "
        "last-iterate, d-adaptation, dowg or fast-gradient",
    )
    parser.add_argument(
        "--rule", default="chp", metavar="R", help="chp (default), dispatch, relaxed, ip or primal-dual"
    )
    parser.add_argument(
        "--intuitive", action="store_true", help="forbid flow-based exchanges from a dearer zone to a cheaper one"
    )
    parser.add_argument("--gap", type=float, default=1e-7, metavar="G", help="relative gap to prove (default: 1e-7)")
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="stop after S seconds with the best prices so far"
    )
    parser.add_argument("--uplift", action="store_true", help="solve the commitment problem and settle it")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    parser.add_argument("--trace", action="store_true", help="also print the value, bound and level during the run")
    tuning = parser.add_argument_group("tuning")
    tuning.add_argument(
        "--threads", type=int, metavar="N", help="threads for the units' schedules (default: all cores)"
    )
    tuning.add_argument("--max-iterations", type=int, metavar="N", help="stop after N iterations")
    tuning.add_argument(
        "--step",
        type=float,
        help="the method's step parameter, or the price grid of primal-dual (default: scaled to the case)",
    )
    tuning.add_argument(
        "--projection", default="box", metavar="P", help="for the level methods: box (default), max or euclidean"
    )
    tuning.add_argument(
        "--commitment-gap",
        type=float,
        default=1e-4,
        metavar="G",
        help="for --uplift, ip and primal-dual (default: 1e-4)",
    )
    tuning.add_argument(
        "--commitment-time-limit",
        type=float,
        metavar="S",
        help=f"for --uplift, ip and primal-dual (default: --time-limit, else {_COMMITMENT_SECONDS:g})",
    )


def run(args: argparse.Namespace) -> int:
    import models
    from models.options import Options
    from pipeline.desk.price_report import as_json, as_text
    from pipeline.ingest.files.case_file import case_name, read_case

    names = ("method", "rule", "gap", "time_limit", "threads", "max_iterations", "step", "projection", "intuitive")
    options = {name: getattr(args, name) for name in names}
    limits = (args.commitment_time_limit, args.time_limit, _COMMITMENT_SECONDS)
    commitment_options = {"gap": args.commitment_gap, "time_limit": next(s for s in limits if s is not None)}
    try:
        for given in (options, commitment_options):  # a wrong option should not wait for a solve
            Options(**given)
        case = read_case(args.case)
        if args.rule in ("ip", "primal-dual"):  # their work is the search for a commitment
            options["time_limit"] = commitment_options["time_limit"]
        pricing = models.price(case, commitment_gap=args.commitment_gap, **options)
        case, commitment = replace(case, flow_based=pricing.flow_based or case.flow_based), pricing.commitment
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
        print(as_json(pricing, commitment, settlement, args.trace))
    else:
        print(as_text(case, pricing, commitment, settlement, args.trace))
    if commitment and commitment.status != models.Status.OPTIMAL:
        gap = (pricing.primal_dual or commitment).gap
        print(f"hullcast: the commitment stopped at its time limit with a gap of {gap:.1e}", file=sys.stderr)
    if pricing.status == models.Status.OPTIMAL:
        return int(args.uplift and not settlement)
    left = (pricing.primal_dual or pricing).gap
    proven = "no gap is proven" if left is None else f"the gap is {left:.1e}"
    if args.intuitive:
        proven += ", and an exchange may still run against the prices"
    print(f"hullcast: not converged: stopped at the {pricing.status.replace('_', ' ')}; {proven}", file=sys.stderr)
    return 1
