"""Time the pricer and print Markdown tables."""

import argparse
from pathlib import Path

from models.kernels import load_kernels

from .baselines import against, against_box_step
from .convergence import converge
from .growth import grow
from .repricing import against_release, warm_against_cold
from .uplift import settle_every_rule

PARTS = ("warm", "release", "level", "relaxation", "milp", "growth", "methods", "uplift")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pricing", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of case files, one subfolder a family")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS, help="the parts to run (default: all)")
    parser.add_argument("--match", nargs="+", default=[""], help="compare only on cases whose path holds such a text")
    parser.add_argument(
        "--release", type=Path, help="a checkout of the release to compare with; the part release needs it"
    )
    parser.add_argument("--warm-match", nargs="+", default=["belgian", "core"], help="as --match, for the warm solves")
    parser.add_argument("--lp-seconds", type=float, default=600, help="the LP relaxation's limit (default: 600)")
    parser.add_argument("--milp-seconds", type=float, default=600, help="the MILP baseline's limit (default: 600)")
    parser.add_argument("--method-seconds", type=float, default=8, help="each method's limit (default: 8)")
    parser.add_argument("--method-case", default="belgian/autumnwd.json", help="the case on which the methods race")
    growth_cases = ["core/hourly.json", "pglib/rts_gmlc-2020-01-27.json"]
    parser.add_argument("--growth-cases", nargs="+", default=growth_cases, help="the cases to enlarge")
    parser.add_argument("--uplift-case", default="belgian/autumnwd.json", help="the case that every rule settles")
    parser.add_argument("--uplift-seconds", type=float, default=60, help="each solve's limit there (default: 60)")
    parser.add_argument("--figure", type=Path, default=Path("methods.png"), help="where to draw (default: methods.png)")
    args = parser.parse_args()

    found = sorted(args.cases.glob("*/*.json"))
    paths = [path for path in found if path.parent.name != "textbook" and any(text in str(path) for text in args.match)]
    if not paths:
        parser.error(f"no case files in the subfolders of {args.cases}")
    load_kernels()  # fills the cache of compiled code for the timed processes
    release = args.release and args.release.resolve()
    if "warm" in args.only and (
        changed := [path for path in paths if any(text in str(path) for text in args.warm_match)]
    ):
        warm_against_cold(changed, release)
    if "release" in args.only and release:
        against_release(paths, release)
    if "level" in args.only:
        against_box_step(paths)
    if "relaxation" in args.only:
        against("relaxation", "HiGHS on the LP relaxation", paths, args.lp_seconds)
    if "milp" in args.only:
        against("milp", "`level` with one HiGHS MILP a unit", paths, args.milp_seconds)
    if "growth" in args.only:
        grow([args.cases / name for name in args.growth_cases])
    if "methods" in args.only:
        converge(args.cases / args.method_case, args.method_seconds, args.figure)
    if "uplift" in args.only:
        settle_every_rule(args.cases / args.uplift_case, args.uplift_seconds)


main()
