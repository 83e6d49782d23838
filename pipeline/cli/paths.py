"""Print equally likely price paths as CSV, joint over periods, zones and days."""

import argparse

from pipeline.cli._tables import add_days, add_zones, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    add_days(parser)
    add_zones(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.valuation import JointForecast
    from pipeline.store.home import Home

    forecast = JointForecast.read(Home.open(args.home), parse_day(args.day), args.days)
    print_table(args, "paths", forecast.paths(args.zone), forecast.warnings)
    return 0
