"""`level` beside `box-step`, beside the LP relaxation, and beside itself with one MILP a unit."""

from functools import cache
from pathlib import Path
from statistics import geometric_mean

from .markdown import case_name, print_table, small
from .trial import Trial, run_trial

_METHODS = ("level", "box-step")
_REPEATS = 3  # of a trial that takes about a second; the middle one counts


@cache
def _typical(path: Path) -> list[Trial]:
    """The methods take turns, so that a change in the machine's load falls on all alike."""
    rounds = [[run_trial(method, path) for method in _METHODS] for _ in range(_REPEATS)]
    if not all(trial.finished for trials in rounds for trial in trials):
        raise SystemExit(f"{' or '.join(_METHODS)} did not converge on {path}")
    return [sorted(trials, key=lambda trial: trial.seconds)[_REPEATS // 2] for trials in zip(*rounds, strict=True)]


def against_box_step(paths: list[Path]) -> None:
    rows, ratios = [], []
    for path in paths:
        own, box = _typical(path)
        ratios.append(own.seconds / box.seconds)
        level = [f"{own.seconds:.2f}", str(own.iterations), str(own.oracle_calls), f"{own.peak_mb:.0f}"]
        rows.append([case_name(path), *level, f"{box.seconds:.2f}", str(box.iterations), f"{ratios[-1]:.2f}"])
    rows.append(["Geometric mean", *[""] * 6, f"{geometric_mean(ratios):.2f}"])
    header = ["Case", "Solve (s)", "Steps", "Oracle calls", "Peak (MB)", "`box-step` (s)", "Steps", "Time ratio"]
    print_table("`level` and `box-step`", header, rows)


def against(baseline: str, title: str, paths: list[Path], time_limit: float) -> None:
    """Only a baseline that ran to its end gets a ratio."""
    rows, ratios = [], []
    for path in paths:
        own, other = _typical(path)[0], run_trial(baseline, path, time_limit)
        if other.finished and other.value and own.value:
            ratios.append(other.seconds / own.seconds)
            below = small(1 - other.value / own.value)
            outcome = [f"{other.seconds:.1f}", below, f"{other.peak_mb:.0f}", f"{ratios[-1]:,.1f}"]
        else:
            outcome = [f"not done in {time_limit:g}", "-", "-", "-"]
        rows.append([case_name(path), f"{own.seconds:.2f}", *outcome])
    if ratios:
        rows.append(["Geometric mean", *[""] * 4, f"{geometric_mean(ratios):,.1f}"])
    print_table(
        title, ["Case", "`level` (s)", "Baseline (s)", "Value below `level`'s", "Peak (MB)", "Time ratio"], rows
    )
