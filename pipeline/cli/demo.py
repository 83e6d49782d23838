"""Run the whole pipeline offline on generated data, in ./hullcast-demo unless --home names another folder."""

import argparse
import sys

_NOTICE = "All data here is generated: these errors say nothing about real markets."
_MOST_DAYS = 366


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--days", type=int, metavar="N", help="only N days, with no earlier ones and no week ahead")


def run(args: argparse.Namespace) -> int:
    from pipeline.common.errors import InputError
    from pipeline.demo import show
    from pipeline.demo.run import LAST_DAY, run_demo
    from pipeline.store.home import Home

    if args.days is not None and not 1 <= args.days <= _MOST_DAYS:
        raise InputError(f"--days must be from 1 to {_MOST_DAYS}, not {args.days}")
    # $HULLCAST_HOME is for real data, so the demo ignores it.
    home = Home.open(args.home or "hullcast-demo")
    print("Forecasting generated days. The first run also compiles the solver.", file=sys.stderr)
    first, last = run_demo(home, args.days)
    rows, chart = show.comparison(home, first, last), home.root / "prices.png"
    show.draw(rows, chart)
    print(f"\nBaseload forecast on generated data, EUR/MWh\n{show.price_table(rows)}")
    print(f"\nMean absolute error against the generated auction, EUR/MWh\n{show.error_table(home, first, last)}")
    print(f"\nPrices from {first} to {LAST_DAY}, after which the auction is not known\n{show.sketch(rows)}")
    print(f"\n{_NOTICE}\nChart: {chart}\nDatabase: {home.database}\nNext: hullcast dashboard --home {home.root}")
    return 0
