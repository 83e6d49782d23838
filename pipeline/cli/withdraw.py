"""Hide a batch, or a part of it, from later runs and scores. Nothing is deleted."""

import argparse

from pipeline.cli._tables import add_json, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("number", type=int, metavar="NUMBER", help="as hullcast imports lists it")
    parser.add_argument("--dataset", metavar="NAME", help="only this dataset, such as prices")
    parser.add_argument("--first", "--from", metavar="DAY", help="only its rows from this day on")
    parser.add_argument("--last", "--to", metavar="DAY", help="only its rows up to this day, included")
    parser.add_argument("--undo", action="store_true", help="restore all that was withdrawn of it")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.store.home import Home
    from pipeline.workflows.withdrawal import withdraw

    first, last = (parse_day(day) if day else None for day in (args.first, args.last))
    print_table(args, "imports", *withdraw(Home.open(args.home), args.number, args.dataset, first, last, args.undo))
    return 0
