"""How far the linear algebra of another processor moves the forecasts. Prints Markdown.

    python benchmarks/processors.py europe europe_more --home SCRATCH_HOME

It backfills the same days in two homes, with OpenBLAS held to the routines of two generations of x86.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd
from real_data import CORE, filled_home, parser_for, print_table

from pipeline.common.market_time import days_between
from pipeline.store.home import Home
from pipeline.store.results.stored_runs import runs_of

DAYS = date(2023, 9, 4), date(2023, 9, 13)


def forecasts(inputs: Path, routines: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(dir=inputs.parent) as scratch:
        shutil.copytree(inputs, (home := Home.open(scratch)).inputs)
        script = "import sys; from pipeline.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", script, "backfill", *map(str, DAYS), "--jobs", "1", "--home", scratch]
        subprocess.run(command, env=os.environ | {"OPENBLAS_CORETYPE": routines}, check=True, capture_output=True)
        runs = [runs_of(home, day)[-1] for day in days_between(*DAYS)]
        rows = pd.concat(
            run.solution.table("features").assign(final_eur_mwh=run.table("final")["price_eur_mwh"]) for run in runs
        )
    return rows.set_index("zone")[[f"{name}_eur_mwh" for name in ("final", "chp", "ridge", "trees", "net", "recent")]]


def main() -> None:
    inputs = filled_home(parser_for(__doc__).parse_args()).inputs
    apart = (forecasts(inputs, "Sandybridge") - forecasts(inputs, "Haswell").to_numpy()).abs()
    table = {
        name.removesuffix("_eur_mwh"): [f"{it:.3f}" for it in (own[CORE].mean(), own.mean(), own.max())]
        for name, own in apart.items()
    }
    print_table(["Difference, EUR/MWh", "Mean in the four zones", "Mean in all", "Largest"], table)


if __name__ == "__main__":
    main()
