"""Price a day again with changed inputs, and show the difference from its forecast. Nothing is stored."""

import argparse
import sys
from pathlib import Path

_EXAMPLES = """\
changes:
  gas=+20%             a price: gas, coal, oil or carbon
  wind=-10%            a forecast: load, wind or solar; DE_LU.wind=-10% for one zone
  FR.nuclear=-5GW      a technology's available capacity in a zone, in %, MW or GW
  'unit:NAME=out'      one unit
  FR-GB=-50%           a border; 'FR>GB=-50%' for one direction
  margins=-20%         every margin of the flow-based domain
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument(
        "-c", "--change", action="append", default=[], metavar="TARGET=AMOUNT", help="a change; may be repeated"
    )
    parser.add_argument("--file", type=Path, help="a text file with one change a line")
    parser.add_argument("--json", action="store_true", help="print one JSON object, unrounded")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.errors import InputError
    from pipeline.common.market_time import parse_day
    from pipeline.desk.what_if.change import parse_change, read_changes

    day = parse_day(args.day)
    changes = [*(read_changes(args.file) if args.file else ()), *map(parse_change, args.change)]
    if not changes:
        raise InputError("a scenario needs a change, like --change gas=+20%, or a --file of them")

    from pipeline.desk.what_if.repricing import scenario
    from pipeline.desk.what_if.scenario_report import as_json, as_text
    from pipeline.store.home import Home

    result = scenario(Home.open(args.home), day, changes)
    print(as_json(result) if args.json else as_text(result))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0 if result.status == "optimal" else 1
