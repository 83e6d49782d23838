"""Load files or folders: all of them, or nothing."""

import argparse
import codecs
import sys
from zoneinfo import ZoneInfo

from pipeline.common.errors import InputError

_ALIKE = (
    "load_forecast load_actual renewable_forecast generation net_position core_net_position "
    "transfer_capacity long_term_allocation physical_flow scheduled_exchange"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, or a folder to read with its subfolders")
    hints = parser.add_argument_group("for files that leave something open")
    hints.add_argument("--zone", help="the bidding zone of a file that names none")
    hints.add_argument(
        "--as",
        dest="dataset",
        choices=_ALIKE.split(),
        metavar="DATASET",
        help="which of two datasets with the same columns is meant, such as load_forecast or load_actual",
    )
    hints.add_argument("--timezone", help="of times without an offset, such as UTC or Europe/Brussels")
    hints.add_argument("--date-order", choices=["day-first", "month-first"], help="how to read 03/04/2025")
    hints.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, to read 1.234 or 1,234")
    hints.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")


def run(args: argparse.Namespace) -> int:
    from pipeline.ingest.files.importer import import_paths
    from pipeline.ingest.parsing.reading import Hints
    from pipeline.ingest.vocabulary.zones import zone_of
    from pipeline.publish.database import publish
    from pipeline.store.home import Home

    if args.zone and not zone_of(args.zone):
        raise InputError(f"--zone {args.zone}: not a bidding zone; write it like DE_LU, DE-LU or its EIC code")
    for flag, value, find in (("--timezone", args.timezone, ZoneInfo), ("--encoding", args.encoding, codecs.lookup)):
        try:
            if value:
                find(value)
        except (LookupError, ValueError, OSError):
            raise InputError(f"{flag} {value}: no such {flag[2:]}") from None
    hints = Hints(zone_of(args.zone), args.dataset, args.timezone, args.date_order, args.decimal, args.encoding)
    home = Home.open(args.home)
    report = import_paths(home, args.paths, hints)
    for line in report.loaded:
        print(f"loaded {line}")
    for line in report.skipped:
        print(f"skipped {line}", file=sys.stderr)
    for line in report.notes:
        print(f"note: {line}", file=sys.stderr)
    publish(home)
    return 0
