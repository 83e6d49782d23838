"""Print a dataset as CSV: as it is held, or as a run could know it."""

import argparse

from pipeline.cli._moment import add_variant_option
from pipeline.cli._tables import add_json, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", metavar="DATASET", help="such as load_forecast, outages or transfer_capacity")
    parser.add_argument("first", nargs="?", metavar="FIRST", help="first day (default: all, or the run's day)")
    parser.add_argument("last", nargs="?", metavar="LAST", help="last day, included (default: FIRST)")
    parser.add_argument("--run", dest="run_id", metavar="RUN_ID", help="only what this run's moment released")
    add_variant_option(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.held_inputs import input_rows
    from pipeline.settings.variants import open_home

    first, last = (parse_day(day) if day else None for day in (args.first, args.last))
    print_table(args, "inputs", input_rows(open_home(args.home, args.variant), args.dataset, first, last, args.run_id))
    return 0
