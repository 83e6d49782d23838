"""Write a day's market model to standard output as a case file."""

import argparse
import json

from pipeline.cli._moment import add_moment_options, add_variant_option


def configure(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("day", nargs="?", metavar="DAY", help="build this day's case from the stored inputs")
    which.add_argument("--run", dest="run_id", metavar="RUN_ID", help="write the case that an earlier run priced")
    add_moment_options(parser)
    add_variant_option(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.errors import InputError
    from pipeline.common.market_time import parse_day
    from pipeline.common.moment import Timing
    from pipeline.settings import load_settings
    from pipeline.settings.variants import open_home
    from pipeline.store.results.stored_runs import find_run
    from pipeline.workflows.basis import Basis
    from pipeline.workflows.stages import day_case

    home, timing = open_home(args.home, args.variant), Timing.parse(args.at, args.lead)
    if args.run_id is not None:
        if not timing.is_default:
            raise InputError("a run has its own moment: give --at and --lead with a day, not with --run")
        document = find_run(home, args.run_id).solution.case_document()
    else:
        basis = Basis.latest(home, load_settings(home).market, timing)
        document = day_case(basis, parse_day(args.day)).document()
    print(json.dumps(document))
    return 0
