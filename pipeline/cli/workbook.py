"""Write a day's curves, products and bands to one Excel workbook."""

import argparse
from pathlib import Path

from pipeline.cli._tables import add_zones, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument("file", type=Path, metavar="FILE", help="ends in .xlsx; replaced if it exists")
    parser.add_argument("--json", action="store_true", help="list its sheets as one JSON object")
    add_zones(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.workbook import write_workbook
    from pipeline.store.home import Home

    print_table(args, "sheets", write_workbook(Home.open(args.home), parse_day(args.day), args.file, args.zone))
    return 0
