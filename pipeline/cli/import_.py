"""Load files or folders: all of them, or nothing."""

import argparse
import codecs
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from pipeline.common.errors import InputError
from pipeline.ingest.vocabulary.spelling import key
from pipeline.ingest.vocabulary.technologies import technology_of
from pipeline.ingest.vocabulary.units import unit_of
from pipeline.ingest.vocabulary.zones import zone_of

if TYPE_CHECKING:
    from pipeline.ingest.parsing.reading import Hints

_SERIES = (
    "prices early_prices load_forecast load_actual renewable_forecast generation net_position core_net_position "
    "transfer_capacity long_term_allocation physical_flow scheduled_exchange allocation_constraint reservoir "
    "outside_forecasts futures fuel_forwards"
)
_FUELS = {
    "gas": "gas_eur_mwh",
    "gas-day-ahead": "gas_day_ahead_eur_mwh",
    "coal": "coal_eur_t",
    "oil": "oil_eur_bbl",
    "co2": "co2_eur_t",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a file, or a folder to read with its subfolders")
    parser.add_argument("--dry-run", action="store_true", help="show what would be stored, and store nothing")
    parser.add_argument("--variant", metavar="NAME", help="only this variant sees it; a new name makes the variant")
    hints = parser.add_argument_group("for files that leave something open")
    hints.add_argument("--zone", help="the bidding zone of a file that names none")
    hints.add_argument("--to-zone", metavar="ZONE", help="for a border, the zone that power goes to from --zone")
    hints.add_argument(
        "--as",
        dest="dataset",
        choices=_SERIES.split(),
        metavar="DATASET",
        help="what the values are, such as prices, load_forecast or load_actual",
    )
    hints.add_argument("--unit", help="of values that name none, such as MW, MWh, EUR/MWh or EUR/kWh")
    hints.add_argument("--technology", help="of output that names none, such as solar or wind_onshore")
    hints.add_argument("--auction", help="the early auction that the prices are from, such as exaa")
    hints.add_argument("--fuel", choices=list(_FUELS), help="the fuel that daily prices are of")
    hints.add_argument("--forecaster", metavar="NAME", help="whose price forecast it is")
    hints.add_argument("--published-at", metavar="TIME", help="when a price forecast, future or forward was published")
    hints.add_argument("--timezone", help="of times without an offset, such as UTC or Europe/Brussels")
    hints.add_argument("--times-are", choices=["starts", "ends"], help="which side of its period each time marks")
    hints.add_argument("--date-order", choices=["day-first", "month-first"], help="how to read 03/04/2025")
    hints.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark, to read 1.234 or 1,234")
    hints.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")
    columns = parser.add_argument_group("for tables in no known layout")
    for flag, action, text in (
        ("--time-column", "store", "the column of times"),
        ("--value-column", "append", "a column of values; may be repeated"),
        ("--zone-column", "store", "the column of bidding zones"),
        ("--ignore-column", "append", "a column to read the table without; may be repeated"),
    ):
        columns.add_argument(flag, action=action, metavar="HEADER", help=text)


def run(args: argparse.Namespace) -> int:
    from pipeline.ingest.files.importer import import_paths
    from pipeline.store.home import Home

    hints = _hints(args)
    # Opening a home folder would create it.
    home = (Home.at if args.dry_run else Home.open)(args.home).in_variant(args.variant)
    report = import_paths(home, args.paths, hints, args.dry_run)
    if "units" in report.tables:
        from pipeline.desk.own_units import replacement_warnings

        report.warnings += replacement_warnings(home, report.tables["units"], report.batch)
    for line in report.loaded:
        print(f"{'would load' if args.dry_run else 'loaded'} {line}")
    for line in report.skipped:
        print(f"skipped {line}", file=sys.stderr)
    for line in report.notes:
        print(f"note: {line}", file=sys.stderr)
    for line in report.warnings:
        print(f"warning: {line}", file=sys.stderr)
    if args.dry_run:
        print("dry run: nothing was stored")
        return 0
    from pipeline.publish.database import publish

    publish(home)
    seen_by = f", which only the variant {home.variant} sees" if home.variant else ""
    print(
        f"note: stored as batch {report.batch}{seen_by}; hullcast withdraw {report.batch} takes it back",
        file=sys.stderr,
    )
    return 0


def _hints(args: argparse.Namespace) -> "Hints":
    from pipeline.ingest.parsing.reading import Hints

    for flag, value, find in (("--timezone", args.timezone, ZoneInfo), ("--encoding", args.encoding, codecs.lookup)):
        try:
            if value:
                find(value)
        except (LookupError, ValueError, OSError):
            raise InputError(f"{flag} {value}: no such {flag[2:]}") from None
    if args.auction and args.dataset not in (None, "early_prices"):
        raise InputError(
            f"--auction {args.auction}: this names an early auction, which does not fit --as {args.dataset}"
        )
    if args.fuel and (args.dataset not in (None, "fuel_forwards") or len(args.value_column or ()) > 1):
        raise InputError(f"--fuel {args.fuel}: this takes one column of values, and no --as")
    a_zone = "a bidding zone; write it like DE_LU, DE-LU or its EIC code"
    return Hints(
        zone=_known("--zone", args.zone, zone_of, a_zone),
        to_zone=_known("--to-zone", args.to_zone, zone_of, a_zone),
        dataset="early_prices" if args.auction else args.dataset or ("outside_forecasts" if args.forecaster else None),
        forecaster=args.forecaster,
        published_at=args.published_at,
        timezone=args.timezone,
        times_are=args.times_are,
        date_order=args.date_order,
        decimal=args.decimal,
        encoding=args.encoding,
        unit=_known("--unit", args.unit, key if args.fuel else unit_of, "a unit; write it like MW, MWh or EUR/MWh"),
        technology=_known("--technology", args.technology, technology_of, "a technology, such as solar or gas"),
        auction=_known("--auction", args.auction, key, "an auction's name"),
        fuel=_FUELS.get(args.fuel),
        time_column=args.time_column,
        zone_column=args.zone_column,
        value_columns=tuple(args.value_column or ()),
        ignored_columns=tuple(args.ignore_column or ()),
    )


def _known(flag: str, text: str | None, translate: Callable[[str], str | None], what: str) -> str | None:
    if text and not translate(text):
        raise InputError(f"{flag} {text}: not {what}")
    return translate(text) if text else None
