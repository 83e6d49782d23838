"""Show baseload, peak and the other traded products with their bands, or the borders' values."""

import argparse

from pipeline.cli._tables import add_days, add_zones, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    add_days(parser)
    add_zones(parser)
    parser.add_argument(
        "--borders", action="store_true", help="what each border's capacity is worth, in each direction"
    )


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.desk.published_products import published_products
    from pipeline.store.home import Home

    rows, warnings = published_products(Home.open(args.home), parse_day(args.day), args.days, args.zone, args.borders)
    print_table(args, "products", rows, warnings)
    return 0
