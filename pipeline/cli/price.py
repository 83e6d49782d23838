"""Price a case file."""

import argparse
import sys
from dataclasses import replace

from pipeline.cli._pricer import add_commitment_options, commitment_options, pricer_messages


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
        "--threads", type=int, metavar="N", help="threads for the units' schedules (default: all cores, up to 8)"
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
    add_commitment_options(parser.add_argument_group("the commitment, for --uplift, ip and primal-dual"))


def run(args: argparse.Namespace) -> int:
    with pricer_messages(args.case):
        return _price(args)


def _price(args: argparse.Namespace) -> int:
    import models
    from models.options import Options
    from pipeline.desk.price_report import as_json, as_text, commitment_warning
    from pipeline.ingest.files.case_file import read_case, read_commitment, write_commitment

    names = ("method", "rule", "gap", "time_limit", "threads", "max_iterations", "step", "projection", "intuitive")
    options, searching = {name: getattr(args, name) for name in names}, commitment_options(args)
    for each in (options, searching):  # a wrong option should not wait for a solve
        Options(**each)
    if args.rule in ("ip", "primal-dual"):  # their work is the search for a commitment
        options["time_limit"] = searching["time_limit"]
    elif (args.commitment or args.save_commitment) and not args.uplift:
        raise models.OptionError("a commitment needs --uplift, or the rule ip or primal-dual")
    case, given = read_case(args.case), read_commitment(args.commitment) if args.commitment else None
    pricing = models.price(case, commitment=given, commitment_gap=args.commitment_gap, **options)
    case, commitment = replace(case, flow_based=pricing.flow_based or case.flow_based), pricing.commitment
    if args.uplift and not commitment:
        try:
            commitment = models.commit(case, keep=given, **searching)
        except models.SolverError as error:  # the prices are still worth printing
            print(f"hullcast: no uplift: {error}", file=sys.stderr)
    settlement = models.settle(case, pricing, commitment) if args.uplift and commitment else None

    if args.json:
        print(as_json(pricing, commitment, settlement, args.trace))
    else:
        print(as_text(case, pricing, commitment, settlement, args.trace))
    if commitment and args.save_commitment:
        write_commitment(args.save_commitment, commitment)
    if commitment and commitment.status != models.Status.OPTIMAL:
        gap = (pricing.primal_dual or commitment).gap
        print(f"hullcast: {commitment_warning(commitment, gap, settlement)}", file=sys.stderr)
    if pricing.status == models.Status.OPTIMAL:
        return int(args.uplift and not settlement)
    if pricing.status == models.Status.NOT_PROVEN:
        return 1
    left = (pricing.primal_dual or pricing).gap
    proven = "no gap is proven" if left is None else f"the gap is {left:.1e}"
    if args.intuitive:
        proven += ", and an exchange may still run against the prices"
    print(f"hullcast: not converged: stopped at the {pricing.status.replace('_', ' ')}; {proven}", file=sys.stderr)
    return 1
