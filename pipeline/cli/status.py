"""Show what data is held, how fresh it is, what tomorrow's forecast lacks, and what has failed."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "day", metavar="DAY", nargs="?", default="tomorrow", help="the day to check (default: tomorrow)"
    )


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.settings import load_settings
    from pipeline.store.home import Home
    from pipeline.workflows.holdings import status_text, trouble_text

    day = parse_day(args.day)
    home = Home.open(args.home)
    try:
        print(status_text(home, load_settings(home), day))
    finally:
        if trouble := trouble_text(home):
            print(trouble)
    return 0
