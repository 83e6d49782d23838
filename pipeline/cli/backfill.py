"""Forecast a range of days from stored inputs, skipping those that are up to date."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="first delivery day")
    parser.add_argument("last", metavar="LAST", help="last delivery day, included")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="worker processes on this machine (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, like tcp://host:8786")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import days_between, parse_day

    days = days_between(parse_day(args.first), parse_day(args.last))

    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.backfill.day_range import backfill

    home = Home.open(args.home)
    report = backfill(home, load_settings(home), days, args.jobs, args.scheduler)
    for problem in report.problems:
        print(problem, file=sys.stderr)
    print(
        f"{days[0]} to {days[-1]}: {len(report.solved)} solved, {len(report.corrected)} corrected anew, "
        f"{len(report.up_to_date)} up to date, {len(report.failed)} failed"
    )
    return 1 if report.problems else 0
