"""How `level` grows with the fleet and with the horizon."""

import json
import tempfile
from pathlib import Path

import models
from pipeline.ingest.files.case_file import read_case

from .markdown import case_name, print_table, small
from .reshape import more_units, with_periods
from .trial import run_trial


def grow(paths: list[Path]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for path in paths:
            case, base = read_case(str(path)), None
            for variant in (more_units(case, 1), more_units(case, 10), with_periods(case, 3 * case.periods)):
                written = Path(folder, path.name)
                written.write_text(json.dumps(models.case_document(variant)))
                trial = run_trial("level", written)
                base = base or trial
                size = [case_name(path), f"{len(variant.thermal_units):,}", str(variant.periods)]
                time = [f"{trial.seconds:.2f}", f"{trial.seconds / base.seconds:.1f}"]
                rows.append(
                    [*size, small(trial.gap), *time, f"{trial.peak_mb:.0f}", f"{trial.peak_mb / base.peak_mb:.1f}"]
                )
    header = ["Case", "Thermal units", "Periods", "Gap", "Solve (s)", "Time ratio", "Peak (MB)", "Memory ratio"]
    print_table("Ten times the units, three times the horizon", header, rows)
