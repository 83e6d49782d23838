"""Price a day again with changed inputs, and show the difference from its forecast. Nothing is stored."""

import argparse
import sys
from pathlib import Path

from pipeline.cli._moment import add_variant_option

_EXAMPLES = """\
changes:
  gas=+20%             a price: gas, coal, oil or carbon; also gas=+2EUR, or gas=40 to set it
  wind=-10%            a forecast: load, wind or solar; DE_LU.wind=-3GW for one zone
  GB.price=+20         a neighbour's expected price
  FR.nuclear=-5GW      a technology's available capacity in a zone, in %, MW or GW
  'unit:NAME=out'      one unit
  FR-GB=-50%           a border; 'FR>GB=-50%' for one direction
  margins=-20%         every margin of the flow-based domain
  FR.load=+2GW@17-20   from 17:00 to 20:00 only
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument(
        "-c", "--change", action="append", default=[], metavar="TARGET=AMOUNT", help="a change; may be repeated"
    )
    parser.add_argument("--file", type=Path, help="a text file with one change a line")
    parser.add_argument("--days", type=int, default=1, metavar="N", help="so many days from DAY (default: 1)")
    parser.add_argument("--outlook", action="store_true", help="change DAY's outlook; a change may end ' in 2026-01'")
    add_variant_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, unrounded")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.what_if.change import parse_changes, read_changes

    day = parse_day(args.day)
    changes = [
        *(read_changes(args.file) if args.file else ()),
        *(it for text in args.change for it in parse_changes(text)),
    ]

    from pipeline.desk.what_if.repricing import scenario
    from pipeline.desk.what_if.scenario_report import as_json, as_text
    from pipeline.settings.variants import open_home

    home = open_home(args.home, args.variant)
    if args.outlook:
        from pipeline.cli.outlook import print_outlook
        from pipeline.desk.outlook_scenario import outlook_scenario

        print_outlook(args, *outlook_scenario(home, day, changes))
        return 0
    result = scenario(home, day, changes, args.days)
    print(as_json(result) if args.json else as_text(result))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0 if result.status == "optimal" else 1
