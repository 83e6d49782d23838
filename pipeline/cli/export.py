"""Write a view of the database to a CSV, Parquet or Excel file."""

import argparse
from pathlib import Path

from pipeline.cli._tables import add_zones


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("view", metavar="VIEW", help="a view of the database, like price_comparison")
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="ends in .csv, .parquet or .xlsx; replaced if it exists"
    )
    parser.add_argument("--first", metavar="DAY", help="first delivery day (default: the earliest)")
    parser.add_argument("--last", metavar="DAY", help="last delivery day, included (default: the latest)")
    add_zones(parser)
    parser.add_argument("--hourly", action="store_true", help="hourly means in place of quarter-hours")
    parser.add_argument("--wide", action="store_true", help="a column for each zone")
    parser.add_argument("--column", metavar="NAME", help="the figure in a wide table (default: the view's first)")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import days_between, parse_day
    from pipeline.desk.zone_names import zone_named
    from pipeline.publish.arrangement import Arrangement
    from pipeline.publish.export import export_view
    from pipeline.publish.queries import held_zones
    from pipeline.publish.reading import read_database
    from pipeline.store.home import Home

    first, last = (None if text is None else parse_day(text) for text in (args.first, args.last))
    if first and last:
        days_between(first, last)  # refuses a range that runs backwards
    home, zones = Home.open(args.home), []
    if args.zone:
        with read_database(home) as connection:
            zones = [zone_named(name, held_zones(connection)) for name in args.zone]
    rows = export_view(home, args.view, args.file, first, last, Arrangement(zones, args.hourly, args.wide, args.column))
    print(f"Wrote {rows} rows of {args.view} to {args.file}")
    return 0
