"""Load a range of days from the live services."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="a delivery day like 2025-10-26, or today or tomorrow")
    parser.add_argument("last", metavar="LAST", nargs="?", help="the last day, included (default: FIRST)")
    parser.add_argument(
        "--archived-weather",
        action="store_true",
        help="also make the wind, solar and load forecasts that the seven mornings before each day would have made",
    )


def run(args: argparse.Namespace) -> int:
    from pipeline.common.errors import InputError
    from pipeline.common.market_time import days_between, parse_day
    from pipeline.ingest.fetching.occasions import fetch_days
    from pipeline.publish.database import publish
    from pipeline.settings import load_settings
    from pipeline.store.home import Home

    days = days_between(parse_day(args.first), parse_day(args.last or args.first))
    home = Home.open(args.home)
    settings = load_settings(home)
    if args.archived_weather and not settings.feeds.weather_service("open_meteo_archive").enabled:
        raise InputError("--archived-weather needs feeds.open_meteo and feeds.open_meteo_archive to be enabled")
    report = fetch_days(home, settings, days[0], days[-1], args.archived_weather, single_runs=True)
    for line in report.loaded:
        print(f"loaded {line}")
    if repeats := sum(arrival.fetched_rows - arrival.stored_rows for arrival in report.arrivals):
        print(f"{repeats:,} fetched rows were held already")
    for line in report.warnings:
        print(f"warning: {line}", file=sys.stderr)
    publish(home)
    if report.failed or not report.arrivals:
        cause = "some series could not be fetched from any source" if report.arrivals else "nothing could be fetched"
        print(f"hullcast: {cause}", file=sys.stderr)
        return 1
    return 0
