"""Show the spread between any two zones, with its bands."""

import argparse

from pipeline.cli._tables import add_days, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    add_days(parser)
    parser.add_argument("zone", metavar="ZONE", help="where power is bought")
    parser.add_argument("to_zone", metavar="TO_ZONE", help="where it is sold: the spread is this price less the other")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.valuation import JointForecast, spread_table
    from pipeline.store.home import Home

    forecast = JointForecast.read(Home.open(args.home), parse_day(args.day), args.days)
    print_table(args, "spreads", spread_table(forecast, args.zone, args.to_zone), forecast.warnings)
    return 0
