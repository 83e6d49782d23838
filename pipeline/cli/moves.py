"""Say why a day's forecast differs from the day before's, or from an earlier run."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument("--since", metavar="RUN_ID", help="compare with this run (default: the day before's forecast)")
    parser.add_argument("--zone", type=lambda it: it.split(","), default=[], help="like BE,ES (default: the modelled)")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--note", action="store_true", help="print the morning note, in Markdown")
    form.add_argument("--json", action="store_true", help="print one JSON object for every zone, unrounded")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.causes.moves import moves
    from pipeline.desk.causes.note import morning_note
    from pipeline.desk.causes.reports import moves_json, moves_text, shown_zones
    from pipeline.store.home import Home

    found = moves(home := Home.open(args.home), parse_day(args.day), args.since)
    zones = shown_zones(found.run, found.rows, args.zone)
    print(
        moves_json(found) if args.json else morning_note(home, found, zones) if args.note else moves_text(found, zones)
    )
    sys.stderr.writelines(f"warning: {line}\n" for line in found.warnings)
    return 0
