"""What the commands that print one table share: their options, and the printing."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def add_days(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("day", metavar="DAY", help="a delivery day that has a forecast")
    parser.add_argument("--days", type=int, default=1, metavar="N", help="so many days from DAY (default: 1)")
    add_json(parser)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_zones(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--zone",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        help="only this zone; repeat it, or write BE,NL (default: all)",
    )


def print_table(args: argparse.Namespace, name: str, rows: "pd.DataFrame", warnings: Sequence[str] = ()) -> None:
    from pipeline.common.text import printable
    from pipeline.publish.export import FORMULA, with_iso_times

    rows = with_iso_times(rows)
    if args.json:
        print(f'{{"{name}": {rows.to_json(orient="records")}}}')
    elif name in ("paths", "inputs"):
        texts = {it: rows[it].str.replace(FORMULA, r"'\1", regex=True) for it in rows.select_dtypes("str")}
        rows.assign(**texts).to_csv(sys.stdout, index=False)
    elif rows.empty:
        print(f"no {name}")
    elif name == "imports":
        for row in rows.to_dict("records"):
            print(f"{row.pop('number'):>5}  {row.pop('stored_at')}  {printable(row.pop('origin'))}")
            sys.stdout.writelines(f"       {key}: {text}\n" for key, text in row.items() if isinstance(text, str))
    else:
        texts = {it: rows[it].map(printable, na_action="ignore") for it in rows.select_dtypes("str")}
        rows = rows.assign(**texts).fillna(dict.fromkeys(rows.select_dtypes("object", exclude="str"), "-"))
        print(rows.drop(columns="run_id", errors="ignore").to_string(index=False, float_format="%.2f", na_rep="-"))
    for line in warnings:
        print(f"warning: {line}", file=sys.stderr)
