"""Value your own profile or battery on the price paths, with bands."""

import argparse
from pathlib import Path

from pipeline.cli._tables import add_days, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    add_days(parser)
    parser.add_argument("zone", metavar="ZONE", help="where it trades, like DE_LU")
    asset = parser.add_mutually_exclusive_group(required=True)
    asset.add_argument("--profile", type=Path, metavar="FILE", help="a table of times and MW sold; purchases below 0")
    asset.add_argument("--battery", type=float, nargs=2, metavar=("MW", "MWH"), help="its power and its capacity")
    parser.add_argument("--efficiency", type=float, default=0.9, help="the battery's, for a round trip (default: 0.9)")
    hints = parser.add_argument_group("for what a profile's file leaves open")
    hints.add_argument("--time-column", metavar="HEADER", help="the column of times")
    hints.add_argument("--value-column", metavar="HEADER", help="the column to value, if there are several")
    hints.add_argument("--timezone", choices=["UTC", "Europe/Brussels"], help="of times without an offset")
    hints.add_argument("--times-are", choices=["starts", "ends"], help="which side of its period each time marks")
    hints.add_argument("--date-order", choices=["day-first", "month-first"], help="how to read 03/04/2025")
    hints.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, to read 1.234 or 1,234")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.profile_file import Profile
    from pipeline.desk.valuation import JointForecast, value_table
    from pipeline.ingest.parsing import Hints
    from pipeline.products.battery import Battery
    from pipeline.store.home import Home

    forecast = JointForecast.read(Home.open(args.home), parse_day(args.day), args.days)
    said = {name: getattr(args, name) for name in ("time_column", "timezone", "times_are", "date_order", "decimal")}
    hints = Hints(**said, value_columns=(args.value_column,) if args.value_column else ())
    profile = Profile.of_file(args.profile, hints) if args.profile else None
    rows = value_table(forecast, args.zone, profile or Battery(args.battery[0], args.battery[1], args.efficiency))
    print_table(args, "values", rows, [*forecast.warnings, *(profile.warnings if profile else ())])
    return 0
