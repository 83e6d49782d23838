"""Time the pricer and print Markdown tables. A baseline stopped at its limit gives a lower bound on its ratio."""

import argparse
from pathlib import Path

from models.kernels import load_kernels

from .baselines import compare
from .convergence import converge
from .growth import grow

PARTS = ("baselines", "growth", "methods")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pricing", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of case files, one subfolder a family")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS, help="the parts to run (default: all)")
    parser.add_argument("--match", default="", help="compare baselines only on cases whose path holds this text")
    parser.add_argument("--lp-seconds", type=float, default=10, help="the LP relaxation's limit (default: 10)")
    parser.add_argument("--milp-seconds", type=float, default=25, help="the MILP baseline's limit (default: 25)")
    parser.add_argument("--every-milp", action="store_true", help="run it on every case, not on one of each family")
    parser.add_argument("--method-seconds", type=float, default=8, help="each method's limit (default: 8)")
    parser.add_argument("--method-case", default="belgian/autumnwd.json", help="the case on which the methods race")
    growth_cases = ["core/hourly.json", "pglib/rts_gmlc-2020-01-27.json"]
    parser.add_argument("--growth-cases", nargs="+", default=growth_cases, help="the cases to enlarge")
    parser.add_argument("--figure", type=Path, default=Path("methods.png"), help="where to draw (default: methods.png)")
    args = parser.parse_args()

    found = sorted(args.cases.glob("*/*.json"))
    paths = [path for path in found if path.parent.name != "textbook" and args.match in str(path)]
    if not paths:
        parser.error(f"no case files in the subfolders of {args.cases}")
    load_kernels()  # fills the cache of compiled code for the timed processes
    if "baselines" in args.only:
        compare(paths, args.lp_seconds, args.milp_seconds, args.every_milp)
    if "growth" in args.only:
        grow([args.cases / name for name in args.growth_cases])
    if "methods" in args.only:
        converge(args.cases / args.method_case, args.method_seconds, args.figure)


main()
