"""Errors against the auction, by zone and model, beside the naive forecasts."""

import argparse
import sys

from pipeline.cli._moment import add_moment_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="FIRST", help="first delivery day")
    parser.add_argument("last", metavar="LAST", help="last delivery day, included")
    parser.add_argument("--detail", action="store_true", help="every model and slice, generation and net positions")
    parser.add_argument("--json", action="store_true", help="print all of it as one JSON object")
    parser.add_argument("--against", metavar="NAME", help="compare with a variant, a rival, futures, adjusted or blend")
    add_moment_options(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.common.moment import Timing
    from pipeline.scoring.against import FURTHER_MODELS
    from pipeline.scoring.score_report import against_text, against_warnings, as_json, as_text, warnings_of
    from pipeline.scoring.scores import against, scorecard
    from pipeline.store.home import Home

    first, last = parse_day(args.first), parse_day(args.last)
    home, timing = Home.open(args.home), Timing.parse(args.at, args.lead)
    compared = None if args.against is None else against(home, args.against, first, last, timing)
    card = scorecard(home, first, last, timing)
    if args.json:
        print(as_json(card, compared))
    elif compared is not None:
        print(against_text(args.against, compared))
    else:
        # These cover only some days, so they are shown beside final on just those.
        further = [name for name in FURTHER_MODELS if name in set(card.prices["model"])]
        sections = [against_text(name, against(home, name, first, last, timing)) for name in further]
        print(as_text(card, args.detail, sections))
    for warning in warnings_of(card) + ([] if compared is None else against_warnings(args.against, compared)):
        print(f"warning: {warning}", file=sys.stderr)
    return 0
