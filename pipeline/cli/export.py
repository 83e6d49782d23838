"""Write a view of the database to a CSV, Parquet or Excel file."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("view", metavar="VIEW", help="a view of the database, like price_comparison")
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="ends in .csv, .parquet or .xlsx; replaced if it exists"
    )
    parser.add_argument("--first", metavar="DAY", help="first delivery day (default: the earliest)")
    parser.add_argument("--last", metavar="DAY", help="last delivery day, included (default: the latest)")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import days_between, parse_day
    from pipeline.publish.export import export_view
    from pipeline.store.home import Home

    first, last = (None if text is None else parse_day(text) for text in (args.first, args.last))
    if first and last:
        days_between(first, last)  # refuses a range that runs backwards
    rows = export_view(Home.open(args.home), args.view, args.file, first, last)
    print(f"Wrote {rows} rows of {args.view} to {args.file}")
    return 0
