"""Errors against the auction, by zone and model, beside the naive forecasts."""

import argparse
import sys

from pipeline.cli._moment import add_moment_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="first delivery day")
    parser.add_argument("last", metavar="LAST", help="last delivery day, included")
    parser.add_argument("--detail", action="store_true", help="every model and slice, generation and net positions")
    parser.add_argument("--json", action="store_true", help="print all of it as one JSON object")
    add_moment_options(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.common.moment import Timing
    from pipeline.scoring.score_report import as_json, as_text, warnings_of
    from pipeline.scoring.scores import scorecard
    from pipeline.store.home import Home

    first, last = parse_day(args.first), parse_day(args.last)
    card = scorecard(Home.open(args.home), first, last, Timing.parse(args.at, args.lead))
    print(as_json(card) if args.json else as_text(card, args.detail))
    for warning in warnings_of(card):
        print(f"warning: {warning}", file=sys.stderr)
    return 0
