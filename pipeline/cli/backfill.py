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
    from pipeline.common.errors import InputError
    from pipeline.common.market_time import days_between, parse_day

    days = days_between(parse_day(args.first), parse_day(args.last))
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}")

    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.backfill.day_range import backfill

    home = Home.open(args.home)
    settings = load_settings(home)
    scheduler = None if args.jobs else args.scheduler or settings.operations.dask_scheduler
    report = backfill(home, settings, days, args.jobs, scheduler)
    for day, error in report.failed.items():
        print(f"{day} failed: {error}", file=sys.stderr)
    for day in report.unconverged:
        print(f"{day} did not converge; it is published, marked so in the view runs", file=sys.stderr)
    print(
        f"{days[0]} to {days[-1]}: {len(report.solved)} solved, {len(report.corrected)} corrected anew, "
        f"{len(report.up_to_date)} up to date, {len(report.failed)} failed"
    )
    return 1 if report.failed or report.unconverged else 0
