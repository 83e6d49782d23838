"""Forecast a range of days from stored inputs, skipping those that are up to date."""

import argparse
import sys

from pipeline.cli._moment import add_moment_options, add_variant_option


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="first delivery day")
    parser.add_argument("last", metavar="LAST", help="last delivery day, included")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="worker processes on this machine (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, like tcp://host:8786")
    parser.add_argument("--strict", action="store_true", help="exit with 1 if a day is poor")
    parser.add_argument(
        "--sensitivities",
        action="store_true",
        help="also store each day's moves and sensitivities, at up to a minute each",
    )
    add_moment_options(parser)
    add_variant_option(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import days_between, parse_day
    from pipeline.common.moment import Timing

    days = days_between(parse_day(args.first), parse_day(args.last))
    timing = Timing.parse(args.at, args.lead)

    from pipeline.settings import load_settings
    from pipeline.settings.variants import open_home
    from pipeline.workflows.alarm import reported
    from pipeline.workflows.backfill.day_range import backfill

    home = open_home(args.home, args.variant)
    with reported(home, "backfill", post=False):
        settings = load_settings(home)
    report = backfill(home, settings, days, args.jobs, args.scheduler, timing)
    for problem in [*report.poor.values(), *report.problems]:
        print(problem, file=sys.stderr)
    print(
        f"{days[0]} to {days[-1]}: {len(report.solved)} solved, {len(report.corrected)} corrected anew, "
        f"{len(report.up_to_date)} up to date, {len(report.failed)} failed"
        + (f", {len(report.poor)} poor" if report.poor else "")
    )
    if args.sensitivities and not home.variant:
        from pipeline.desk.causes.morning import answer_questions

        sys.stderr.writelines(f"warning: {line}\n" for line in answer_questions(home, days))
    return 1 if report.problems or (args.strict and report.poor) else 0
