"""Forecast a day, or several, publish them and print their prices."""

import argparse
import sys

from pipeline.cli._moment import add_moment_options, add_variant_option


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", nargs="?", default="tomorrow", metavar="DAY", help="delivery day (default: tomorrow)")
    parser.add_argument("--days", type=int, default=1, metavar="N", help="this many days in all, up to 7 days ahead")
    parser.add_argument(
        "--sensitivities",
        action="store_true",
        help="also store the moves and sensitivities, as tomorrow's live run does",
    )
    add_moment_options(parser)
    add_variant_option(parser)


def run(args: argparse.Namespace) -> int:
    from pipeline.common.market_time import parse_day
    from pipeline.common.moment import Timing

    day, timing = parse_day(args.day), Timing.parse(args.at, args.lead)

    from pipeline.common.fallbacks import Quality
    from pipeline.settings import load_settings
    from pipeline.settings.variants import open_home
    from pipeline.store.results.records import Kind
    from pipeline.workflows.alarm import reported
    from pipeline.workflows.run_report import displacement_of, notes_of, price_table, warnings_of, why_poor
    from pipeline.workflows.single_day import forecast

    home, status = open_home(args.home, args.variant), 0
    with reported(home, f"the forecast for {day}"):
        settings = load_settings(home)
    asked = []
    for issued in forecast(home, settings, day, timing, args.days):
        print(price_table(issued), flush=True)
        lines = [f"note: {note}" for note in notes_of(issued)] + [f"warning: {it}" for it in warnings_of(issued)]
        lines += displacement_of(home, issued)
        if issued.quality is Quality.POOR:
            lines.append(f"hullcast: {why_poor(issued)}")
            status = 1
        sys.stderr.writelines(f"{line}\n" for line in lines)
        is_morning = issued.record.kind is Kind.LIVE and issued.record.lead_days == 1
        if args.sensitivities or (is_morning and settings.operations.sensitivities):
            asked.append(issued.record.delivery_day)
    if asked and not home.variant:
        from pipeline.desk.causes.morning import answer_questions

        sys.stderr.writelines(f"warning: {line}\n" for line in answer_questions(home, asked))
    return status
