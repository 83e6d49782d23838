"""Say why a price is what it is: the offers at the margin, its parts, and the limits behind its spreads."""

import argparse
import sys

from pipeline.cli._moment import add_variant_option


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument("zone", metavar="ZONE", help="like BE")
    parser.add_argument("time", metavar="TIME", help="Brussels time, like 18:00; 02:00CEST or 02:00CET when it repeats")
    parser.add_argument(
        "--against", metavar="ZONE", help="explain the spread to this zone (default: each modelled one)"
    )
    add_variant_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, unrounded")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.why.explain_report import as_json, as_text
    from pipeline.desk.why.explanation import explain
    from pipeline.settings.variants import open_home

    day = parse_day(args.day)
    found = explain(open_home(args.home, args.variant), day, args.zone, args.time, args.against)
    print(as_json(found) if args.json else as_text(found))
    if found.status != "optimal":
        print(f"warning: these prices did not converge ({found.status}), so the margin is uncertain", file=sys.stderr)
    return 0
