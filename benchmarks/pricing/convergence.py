"""Error against time for every method."""

import sys
from pathlib import Path

import models
from pipeline.ingest.files.case_file import read_case

from .markdown import case_name, print_table, small
from .reshape import with_periods

_SHORT_PERIODS = 12  # few enough for the extended formulation
_LEAST_ERROR = 1e-9
_RUNS = {method: (method, "box") for method in models.METHODS}
_RUNS |= {f"level, {projection}": ("level", projection) for projection in ("max", "euclidean")}

Runs = dict[str, models.Pricing]


def converge(path: Path, time_limit: float, figure: Path) -> None:
    whole = read_case(str(path))
    cases = [with_periods(whole, min(_SHORT_PERIODS, whole.periods)), whole]
    models.price(cases[0], rule="relaxed")  # so that no method pays for importing Pyomo
    results = {
        f"{case.periods} periods": (_race(case, time_limit), models.price(case, gap=0).dual_value) for case in cases
    }
    rows = [[name] for name in _RUNS]
    for runs, optimum in results.values():
        for row in rows:
            run = runs.get(row[0])
            row += (
                [f"{run.seconds:.2f}", small(1 - run.dual_value / optimum), small(run.gap)]
                if run
                else ["refused", "-", "-"]
            )
    header = ["Method", *(column for title in results for column in (f"{title} (s)", "Error", "Proven gap"))]
    print_table(f"Every method on {case_name(path)}, for at most {time_limit:g} s", header, rows)
    _draw(results, figure)


def _race(case: models.Case, time_limit: float) -> Runs:
    runs = {}
    for name, (method, projection) in _RUNS.items():
        print(f"{name}: {case.periods} periods", file=sys.stderr)
        try:
            runs[name] = models.price(case, method=method, projection=projection, time_limit=time_limit, threads=1)
        except models.CaseError as refusal:
            print(refusal, file=sys.stderr)
    return runs


def _draw(results: dict[str, tuple[Runs, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for panel, (title, (runs, optimum)) in zip(panels, results.items(), strict=True):
        for index, name in enumerate(_RUNS):
            trace = runs[name].trace if name in runs else ()
            errors = [max(1 - moment.dual_value / optimum, _LEAST_ERROR) for moment in trace]
            style = {
                "color": f"C{index % 10}",
                "linestyle": "-" if index < 10 else "--",
                "linewidth": 1.2 if index else 3,
            }
            panel.step([moment.seconds for moment in trace], errors, where="post", label=name, **style)
        panel.set(xscale="log", yscale="log", title=title, xlabel="seconds")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel(f"relative error of the best dual value (cut off at {_LEAST_ERROR:g})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
    print(f"![Error against time for every method]({path.name})\n")
