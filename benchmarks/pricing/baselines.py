"""`level` beside the LP relaxation, and beside itself with one MILP a unit."""

from pathlib import Path
from statistics import geometric_mean

from .markdown import print_table, small
from .trial import Trial, run_trial


def _name(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def _seconds(trial: Trial) -> str:
    return f"{'' if trial.finished else '> '}{trial.seconds:.2f}"


def _ratio(baseline: Trial, seconds: float) -> str:
    return f"{'' if baseline.finished else '> '}{baseline.seconds / seconds:.1f}"


def compare(paths: list[Path], lp_seconds: float, milp_seconds: float, every_milp: bool) -> None:
    levels = {path: run_trial("level", path) for path in paths}
    rows = [
        [
            _name(path),
            _seconds(own),
            f"{own.process_seconds:.2f}",
            small(own.gap),
            str(own.iterations),
            f"{own.peak_mb:.0f}",
        ]
        for path, own in levels.items()
    ]
    print_table("`level`", ["Case", "Solve (s)", "Whole process (s)", "Gap", "Iterations", "Peak (MB)"], rows)
    _against_relaxation(levels, lp_seconds)
    # A family is a folder, except that PGLib-UC holds several systems.
    families = {
        (path.parent, path.stem.split("-")[0] * (path.parent.name == "pglib")): path for path in reversed(paths)
    }
    chosen = {path: levels[path] for path in paths if every_milp or path in families.values()}
    _against_milp(chosen, milp_seconds)


def _against_relaxation(levels: dict[Path, Trial], time_limit: float) -> None:
    pairs = [(path, own, run_trial("relaxation", path, time_limit)) for path, own in levels.items()]
    rows = [
        [
            _name(path),
            _seconds(lp),
            small(1 - lp.value / own.value if lp.value and own.value else None),
            f"{lp.iterations:,}",
            f"{lp.peak_mb:.0f}",
            _ratio(lp, own.seconds),
            _ratio(lp, own.process_seconds),
        ]
        for path, own, lp in pairs
    ]
    at_least = "" if all(lp.finished for _, _, lp in pairs) else "> "
    means = (
        geometric_mean(lp.seconds / own.seconds for _, own, lp in pairs),
        geometric_mean(lp.seconds / own.process_seconds for _, own, lp in pairs),
    )
    rows.append(["Geometric mean", "", "", "", "", *(f"{at_least}{mean:.1f}" for mean in means)])
    header = ["Case", "Solve (s)", "Below the optimum", "Pivots", "Peak (MB)", "÷ `level` solve", "÷ `level` process"]
    print_table("HiGHS on the LP relaxation", header, rows)


def _against_milp(levels: dict[Path, Trial], time_limit: float) -> None:
    rows = []
    for path, own in levels.items():
        milp = run_trial("milp", path, time_limit)
        ratio = _ratio(milp, own.seconds)
        rows.append([_name(path), _seconds(milp), small(milp.gap), str(milp.iterations), f"{milp.peak_mb:.0f}", ratio])
    header = ["Case", "Solve (s)", "Gap", "Iterations", "Peak (MB)", "÷ `level` solve"]
    print_table("`level` with one HiGHS MILP a unit", header, rows)
