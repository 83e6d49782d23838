"""Compare pricing rules on one commitment of a case file."""

import argparse
import json
import sys

from pipeline.cli._pricer import add_commitment_options, commitment_options, pricer_messages
from pipeline.common.text import aligned

_SHOWN = {
    "mean_price_eur_mwh": "mean price",
    "least_uplift": "least uplift",
    "total_uplift": "total uplift",
    "make_whole": "make-whole",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a case file in JSON, or - for standard input")
    parser.add_argument(
        "--rules", nargs="+", metavar="R", help="default: chp dispatch relaxed ip. There is also primal-dual"
    )
    parser.add_argument("--gap", type=float, default=1e-7, metavar="G", help="relative gap to prove (default: 1e-7)")
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds for each rule")
    parser.add_argument("--csv", metavar="FOLDER", help="write the summary, prices, accounts and schedules there")
    parser.add_argument("--json", action="store_true", help="print those four tables as one JSON object")
    add_commitment_options(parser.add_argument_group("the commitment"))


def run(args: argparse.Namespace) -> int:
    with pricer_messages(args.case):
        from pipeline.desk.price_report import commitment_summary
        from pipeline.desk.study import TABLES, USUAL_RULES, study
        from pipeline.ingest.files.case_file import read_case, read_commitment

        case, given = read_case(args.case), read_commitment(args.commitment) if args.commitment else None
        rules = [rule for word in args.rules or USUAL_RULES for rule in word.split(",")]
        searching = {f"commitment_{name}": value for name, value in commitment_options(args).items()}
        found = study(case, rules, given, gap=args.gap, time_limit=args.time_limit, **searching)
    commitment = found.commitment
    if args.json:
        tables = {name: getattr(found, name).astype(object) for name in TABLES}
        document = {name: rows.where(rows.notna(), None).to_dict("records") for name, rows in tables.items()}
        print(json.dumps(document | {"commitment": commitment_summary(commitment), "warnings": found.warnings}))
    else:
        rows = [
            [row["rule"], row["status"], *(f"{row[name]:z,.2f}" for name in _SHOWN)]
            for _, row in found.summary.iterrows()
        ]
        print(aligned([["rule", "status", *_SHOWN.values()], *rows], left=2, indent=""))
        print(f"\ncommitment cost {commitment.cost:,.2f}, gap {commitment.gap:.1e} ({commitment.status})")
    if args.save_commitment:
        found.save_commitment(args.save_commitment)
    if args.csv:
        found.to_csv(args.csv)
    for line in found.warnings:
        print(f"hullcast: {line}", file=sys.stderr)
    return int((found.summary["status"] != "optimal").any())
