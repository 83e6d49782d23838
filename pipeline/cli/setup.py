"""Take an empty home to a corrected forecast: fetch the past, replay mornings, forecast tomorrow. It resumes."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mornings", type=int, metavar="N", help="past mornings to replay (default: 28)")
    parser.add_argument("--days", type=int, default=1, metavar="N", help="replay and forecast so many days ahead")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one a core)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from pipeline.cli._tables import print_table
    from pipeline.common.text import printable
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.run_report import price_table
    from pipeline.workflows.setup import MORNINGS, set_up

    home, mornings = Home.open(args.home), MORNINGS if args.mornings is None else args.mornings
    report = set_up(home, load_settings(home), mornings, args.days, args.jobs)
    if args.json:
        print_table(args, "setup", report.table)
    else:
        print(*map(price_table, report.runs[:1]), sep="", end="\n\n")
        for step, result, detail, cost in report.rows:
            print(f"{step:<9}{result:<8}{printable(detail)}" + (f"\n{'':17}{cost}" if cost else ""))
    sys.stderr.writelines(f"warning: {line}\n" for line in dict.fromkeys(report.warnings))
    sys.stderr.writelines(f"hullcast: {line}\n" for line in report.failures)
    return int(bool(report.failures))
