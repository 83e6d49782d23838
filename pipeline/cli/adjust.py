"""Record your own change to a forecast, published as the model adjusted. Without options, list the day's."""

import argparse

from pipeline.cli._tables import add_json, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument(
        "--zone", action="extend", type=lambda text: text.split(","), default=[], help="like BE, or BE,NL"
    )
    parser.add_argument("--hours", metavar="FROM-TO", help="like 17:00-21:00, in Brussels time (default: all day)")
    parser.add_argument("--by", type=float, metavar="EUR_MWH", help="what to add to final, like 40 or -15")
    parser.add_argument("--reason", metavar="TEXT", help="why")
    parser.add_argument("--undo", type=int, metavar="NUMBER", help="take back this one of the day's adjustments")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.adjustments import adjust
    from pipeline.store.home import Home

    home, day = Home.open(args.home), parse_day(args.day)
    print_table(args, "adjustments", *adjust(home, day, args.zone, args.hours, args.by, args.reason, args.undo))
    return 0
