"""Price the next 46 days under many weather members, and publish days, weekends, weeks and months with bands."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pipeline.cli._tables import add_zones, print_table

if TYPE_CHECKING:
    import pandas as pd


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", dest="day", default="today", metavar="DAY", help="replay that past day's 11:00")
    add_zones(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="worker processes on this machine (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask scheduler, like tcp://host:8786")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every product")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.zone_names import zone_named
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.outlook import make_outlook

    day, home = parse_day(args.day), Home.open(args.home)
    settings = load_settings(home)
    zones = [zone_named(zone, list(settings.market.all_zones)) for zone in args.zone]
    rows, warnings = make_outlook(home, settings, day, args.jobs, args.scheduler)
    print_outlook(args, rows[rows["zone"].isin(zones or rows["zone"])], warnings)
    return 0


def print_outlook(args: argparse.Namespace, rows: "pd.DataFrame", warnings: Sequence[str]) -> None:
    """People are shown the weeks and months of baseload."""
    if not args.json:
        rows = rows[rows["product"].isin(["week_base", "month_base"])].drop(
            columns=["q05", "q25", "q75", "q95", "as_of"]
        )
    print_table(args, "outlook", rows, warnings)
