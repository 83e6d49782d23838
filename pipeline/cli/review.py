"""Say why the forecast missed the auction, by pricing the day again with what became known afterwards."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast and an auction")
    parser.add_argument("last", nargs="?", metavar="LAST", help="the last day of a span")
    parser.add_argument("--zone", type=lambda it: it.split(","), default=[], help="like BE,ES (default: the modelled)")
    parser.add_argument("--json", action="store_true", help="print one JSON object for every zone, unrounded")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.causes.reports import review_json, review_text, shown_zones
    from pipeline.desk.causes.review import review
    from pipeline.store.home import Home

    found = review(Home.open(args.home), parse_day(args.day), parse_day(args.last or args.day))
    print(review_json(found) if args.json else review_text(found, shown_zones(found.runs[0], found.errors, args.zone)))
    sys.stderr.writelines(f"warning: {line}\n" for line in found.warnings)
    return 0
