"""Write a day's market model to standard output as a case file."""

import argparse
import json


def configure(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("day", nargs="?", metavar="DAY", help="build this day's case from the stored inputs")
    which.add_argument("--run", dest="run_id", metavar="RUN_ID", help="write the case that an earlier run priced")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.day.build import build_day
    from pipeline.day.case_export import day_document
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.store.results.stored_runs import find_run
    from pipeline.workflows.stages import Basis

    home = Home.open(args.home)
    if args.run_id is not None:
        document = find_run(home, args.run_id).solution.case_document()
    else:
        basis = Basis.latest(home, load_settings(home).market)
        document = day_document(build_day(basis.inputs(parse_day(args.day))))
    print(json.dumps(document))
    return 0
