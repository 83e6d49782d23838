"""Forecast one day, publish it and print its prices."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", nargs="?", default="tomorrow", metavar="DAY", help="delivery day (default: tomorrow)")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day

    day = parse_day(args.day)

    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.store.results.stored_runs import current_run, runs_of
    from pipeline.workflows.run_report import price_table, warnings_of
    from pipeline.workflows.single_day import forecast

    home = Home.open(args.home)
    issued = forecast(home, load_settings(home), day)
    print(price_table(issued))
    for warning in warnings_of(issued):
        print(f"warning: {warning}", file=sys.stderr)
    if (current := current_run(runs_of(home, day))) and current != issued:
        print(f"run {current.run_id} stays the day's forecast; this one is in forecast_history", file=sys.stderr)
    return 0 if issued.solution.record.converged else 1
