"""Load a range of days from the live services."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="a delivery day like 2025-10-26, or today or tomorrow")
    parser.add_argument("last", metavar="LAST", nargs="?", help="the last day, included (default: FIRST)")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import days_between, parse_day
    from pipeline.ingest.fetching.occasions import fetch_days
    from pipeline.publish.database import publish
    from pipeline.settings import load_settings
    from pipeline.store.home import Home

    days = days_between(parse_day(args.first), parse_day(args.last or args.first))
    home = Home.open(args.home)
    report = fetch_days(home, load_settings(home), days[0], days[-1])
    for line in report.loaded:
        print(f"loaded {line}")
    for line in report.warnings:
        print(f"warning: {line}", file=sys.stderr)
    publish(home)
    if report.failed or not report.loaded:
        cause = "some series could not be fetched from any source" if report.loaded else "nothing could be fetched"
        print(f"hullcast: {cause}", file=sys.stderr)
        return 1
    return 0
