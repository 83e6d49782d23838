"""`hullcast price` beside an earlier release, and warm solves beside cold ones. All in processor time on one thread."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean

import models
from pipeline.ingest.files.case_file import read_case

from .markdown import case_name, print_table, small

_HERE = Path(__file__).parents[2]
_REPEATS = 2  # of a whole command; the quickest counts
_DEMAND_FACTORS = (1.015, 0.97)


def _run(checkout: Path, *arguments: str) -> tuple[float, str]:
    """The processor time of Python with these arguments in a checkout, and what it printed."""

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before, environment = spent(), os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, check=True, stdout=subprocess.PIPE
    )
    return spent() - before, done.stdout.decode()


def _command_seconds(checkout: Path, path: Path) -> float:
    script = "import sys; from pipeline.cli import main; sys.exit(main())"
    return _run(checkout, "-c", script, "price", str(path.resolve()), "--json", "--threads", "1")[0]


def _solve_seconds(checkout: Path, paths: list[Path]) -> list[float]:
    """Cold solves in one process, after a first that loads the code."""
    script = """if True:
        import json, sys, time, models
        models.price(models.parse_case({"time_periods": 1, "demand": [1]}))
        for path in sys.argv[1:]:
            case, began = models.parse_case(json.load(open(path))), time.process_time()
            assert models.price(case, threads=1).status == "optimal"
            print(time.process_time() - began)
    """
    return [float(line) for line in _run(checkout, "-c", script, *(str(path.resolve()) for path in paths))[1].split()]


def against_release(paths: list[Path], release: Path) -> None:
    _solve_seconds(release, [])  # fills its cache of compiled code
    rows = []
    # The two Core cases differ too much in size to share a row.
    for name, group in groupby(paths, lambda path: case_name(path) if path.parent.name == "core" else path.parent.name):
        print(f"release: {name}", file=sys.stderr)
        members = list(group)
        solves = [geometric_mean(_solve_seconds(checkout, members)) for checkout in (_HERE, release)]
        turns = [
            [geometric_mean(_command_seconds(checkout, path) for path in members) for checkout in (_HERE, release)]
            for _ in range(_REPEATS)
        ]
        commands = [min(seconds) for seconds in zip(*turns, strict=True)]
        rows.append([name, *(f"{figure:.2f}" for own, old in (solves, commands) for figure in (own, old, own / old))])
    header = ["Cases", "Solve (s)", "Release's (s)", "Ratio", "Whole command (s)", "Release's (s)", "Ratio"]
    print_table("Beside an earlier release", header, rows)


def _timed(case: models.Case, start: models.WarmStart | None) -> tuple[float, models.Pricing]:
    began = time.process_time()
    pricing = models.price(case, start=start, threads=1)
    if pricing.status != models.Status.OPTIMAL:
        raise SystemExit(f"a solve did not converge: {pricing.status}")
    return time.process_time() - began, pricing


def warm_against_cold(paths: list[Path], release: Path | None) -> None:
    rows, ratios = [], []
    for path in paths:
        print(f"warm: {path.name}", file=sys.stderr)
        case = read_case(str(path))
        start = _timed(case, None)[1].warm_start
        changed = [replace(case, demand_mw=factor * case.demand_mw) for factor in _DEMAND_FACTORS]
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, f"{factor}.json") for factor in _DEMAND_FACTORS]
            for file, each in zip(files, changed, strict=True):
                file.write_text(json.dumps(models.case_document(each)))
            released = _solve_seconds(release, files) if release else []
        for index, each in enumerate(changed):
            (cold_s, cold), (warm_s, warm) = _timed(each, None), _timed(each, start)
            ratios.append([warm_s / seconds for seconds in (cold_s, *released[index : index + 1])])
            work = [f"{cold_s:.2f}", str(cold.oracle_calls), f"{warm_s:.2f}", str(warm.oracle_calls)]
            apart = small(abs(warm.dual_value / cold.dual_value - 1))
            rows.append(
                [
                    case_name(path),
                    f"{_DEMAND_FACTORS[index] - 1:+.1%}",
                    *work,
                    apart,
                    *(f"{ratio:.2f}" for ratio in ratios[-1]),
                ]
            )
    rows.append(
        ["Geometric mean", *[""] * 6, *(f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))]
    )
    header = [
        "Case",
        "Demand",
        "Cold (s)",
        "Oracle calls",
        "Warm (s)",
        "Oracle calls",
        "Values apart",
        "Warm over cold",
    ]
    print_table("Warm and cold", header + ["Over the release's cold"] * bool(release), rows)
