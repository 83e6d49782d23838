"""List the fleet, or add, change or close one unit and keep the others."""

import argparse

from pipeline.cli._moment import add_variant_option
from pipeline.cli._tables import add_json, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["list", "add", "change", "close"])
    parser.add_argument("zone", nargs="?", metavar="ZONE")
    parser.add_argument("name", nargs="?", metavar="NAME", help="the unit's name, as unit list shows it")
    parser.add_argument("--from", dest="first", metavar="DAY", help="the first day on which it holds (default: always)")
    parser.add_argument("--capacity-mw", type=float, metavar="MW", help="its nameplate")
    parser.add_argument("--efficiency", type=float, metavar="SHARE", help="like 0.6 (for a new unit: its kind's best)")
    parser.add_argument("--technology", help="of a new unit, such as gas, hard_coal or nuclear")
    parser.add_argument("--design", choices=["ccgt", "ocgt", "steam"], help="of a new gas unit (default: ccgt)")
    add_variant_option(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.own_units import unit_action
    from pipeline.store.home import Home

    figures = {name: getattr(args, name) for name in ("capacity_mw", "efficiency", "technology", "design")}
    first = parse_day(args.first) if args.first else None
    print_table(
        args,
        "units",
        *unit_action(Home.open(args.home), args.variant, args.action, args.zone, args.name, first, figures),
    )
    return 0
