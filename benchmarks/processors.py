"""How far the linear algebra of another processor moves the forecasts. Prints Markdown.

    python benchmarks/processors.py europe europe_more --home SCRATCH

It backfills the same days in two homes, with OpenBLAS held to the routines of two generations of x86.
"""

import os
import subprocess
import tempfile
from datetime import date

import pandas as pd
from real_data import add_span, copy_inputs, filled_home, hullcast, parser_for, print_table, scored_zones

from pipeline.common.market_time import days_between
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of


def forecasts(source: Home, span: tuple[date, date], routines: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(dir=source.root.parent) as scratch:
        home, command = (
            copy_inputs(source, Home.open(scratch)),
            hullcast("backfill", *span, "--jobs", 1, "--home", scratch),
        )
        subprocess.run(command, env=os.environ | {"OPENBLAS_CORETYPE": routines}, check=True, capture_output=True)
        runs = [runs_of(home, day)[-1] for day in days_between(*span)]
        rows = pd.concat(
            run.solution.table("features").assign(final_eur_mwh=run.table("final")["price_eur_mwh"]) for run in runs
        )
    return rows.set_index("zone")[[f"{name}_eur_mwh" for name in ("final", "chp", "ridge", "trees", "net", "recent")]]


def main() -> None:
    add_span(parser := parser_for(__doc__), (date(2023, 9, 4), date(2023, 9, 13)))
    home = filled_home(args := parser.parse_args())
    apart = (forecasts(home, args.span, "Sandybridge") - forecasts(home, args.span, "Haswell").to_numpy()).abs()
    table = {
        name.removesuffix("_eur_mwh"): [f"{it:.3f}" for it in (own[scored_zones(home)].mean(), own.mean(), own.max())]
        for name, own in apart.items()
    }
    print_table(["Difference, EUR/MWh", "Mean in the four zones", "Mean in all", "Largest"], table)


if __name__ == "__main__":
    main()
