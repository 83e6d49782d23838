"""Show a day's forecast under steps of residual load. They are made and published if the day has none."""

import argparse
import sys


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every period")


def run(args: argparse.Namespace) -> int:
    from pipeline.cli._tables import print_table
    from pipeline.common.market_time import parse_day
    from pipeline.desk.causes.reports import sensitivities_text
    from pipeline.desk.causes.sensitivities import sensitivities
    from pipeline.publish.database import publish
    from pipeline.store.home import Home

    found = sensitivities(home := Home.open(args.home), parse_day(args.day))
    publish(home)
    if args.json:
        print_table(args, "sensitivities", found.rows.drop(columns="delivery_day"))
    else:
        print(sensitivities_text(found))
    sys.stderr.writelines(f"warning: {line}\n" for line in found.warnings)
    return 0
