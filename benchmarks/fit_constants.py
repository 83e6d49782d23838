"""Fit the kernels of the Gaussian processes to the errors of next-day forecasts, and write them to their data file.

    python benchmarks/fit_constants.py europe europe_more europe_wider/inputs --home SCRATCH

By default it fits on 2023 and on February, March and October 2025, starting from the kernels in the file. A new file
makes the stored days out of date.
"""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from real_data import CORE, filled_home, parser_for, print_table
from scipy.linalg import cho_factor, cho_solve
from threadpoolctl import threadpool_limits

from models.case import Floats
from pipeline.common.market_time import days_between
from pipeline.learning.gaussian_process import CONSTANTS, CONSTANTS_FILE, TERMS, GaussianProcess, Kernel, distances
from pipeline.settings import load_settings
from pipeline.workflows.basis import Basis
from pipeline.workflows.fits import day_fit

SPANS = [("2023-01-08", "2023-12-31"), ("2025-02-01", "2025-03-31"), ("2025-10-01", "2025-10-31")]
_RATE, _MOMENTUM, _MEMORY = 0.03, 0.9, 0.99
# Each step draws the logarithms this far back to where they started, against the noise of single days.
_PULL = 0.02
# One day in so many is kept out of the fit, to report on.
_HELD_OUT = 4

# A fitted process, and one of its sets of features. Its last 24 hours are forecast from the others.
Example = tuple[GaussianProcess, int]


def examples(basis: Basis, day: date, kernels: list[str]) -> Iterator[tuple[str, Example]]:
    """The fits for the day after hold this day's outcome as their last."""
    after = day + timedelta(1)
    fitted, zones = day_fit(basis, after), enumerate(basis.inputs(after).prices)
    # The zones that are scored, and a few of the others in turn.
    scored = {place for place, zone in zones if zone in CORE or (place + day.toordinal()) % 7 == 0}
    found: dict[str, tuple[GaussianProcess | None, Iterable[int]]] = {
        "recent_prices": (fitted.recent_prices, scored),
        "demand": (fitted.market.balance.correction_mw, range(len(basis.market.zones))),
        "neighbours_exports": (fitted.market.balance.exports_mw, [0]),
        "system": (fitted.market.balance.system_mw, [0]),
    }
    for name in kernels:
        process, places = found[name]
        yield from ((name, (process, place)) for place in places if process and len(process.hours) > 48)


def logarithms(kernel: Kernel) -> Floats:
    weights = [value for table in (kernel.features, kernel.terms) for pair in table.values() for value in pair]
    return np.log([*weights, kernel.clock_width, kernel.noise])


def kernel_at(like: Kernel, logs: Floats) -> Kernel:
    pairs = iter(np.exp(logs).reshape(-1, 2).tolist())
    return Kernel(
        {name: next(pairs) for name in like.features}, {name: next(pairs) for name in like.terms}, *next(pairs)
    )


def error_and_gradient(kernel: Kernel, example: Example, with_gradient: bool = True) -> tuple[float, Floats]:
    """The mean absolute error of the last day, and its gradient in `logarithms(kernel)`."""
    process, place = replace(example[0], kernel=kernel), example[1]
    order = np.argsort(process.hours)
    hours, features, noise = process.hours[order], process.features[place, order], process.noise[place, order]
    values = process.values[[place] if len(process.features) > 1 else slice(None)][:, order].T
    past = int((hours // 24 < hours[-1] // 24).sum())
    in_time = kernel.in_time(hours, hours)
    covariance = process.covariance(features, features, in_time).astype(float)
    factor = cho_factor(covariance[:past, :past] + np.diag(kernel.noise * noise[:past]), check_finite=False)
    weights = cho_solve(factor, np.nan_to_num(values[:past]), check_finite=False)
    errors = np.nan_to_num(covariance[past:, :past] @ weights - values[past:])
    if not with_gradient:
        return float(np.abs(errors).mean()), np.empty(0)

    # The derivative of the error in each entry of the covariance, and from there in each constant.
    signs = np.sign(errors) / errors.size
    back = cho_solve(factor, covariance[:past, past:] @ signs, check_finite=False)
    slope = (np.vstack([-back, signs]) @ weights.T).astype(np.float32)
    linear, curved = np.array([kernel.features[name] for name in process.columns], np.float32).T
    distance, in_time, own = (
        distances(features * curved, features[:past] * curved),
        in_time[..., :past],
        features[:past],
    )
    faded = slope * np.exp(-distance)
    by_square = faded * ((in_time[2] - in_time[1]) / distance.clip(min=0.02) - in_time[2])
    squares = (
        by_square.sum(axis=1) @ features**2
        + by_square.sum(axis=0) @ own**2
        - 2 * (features * (by_square @ own)).sum(axis=0)
    )
    by_column = np.column_stack([2 * linear**2 * (features * (slope @ own)).sum(axis=0), curved**2 * squares])
    by_feature = np.array([by_column[np.array(process.columns) == name].sum(axis=0) for name in kernel.features])
    lag = np.abs(hours[:, None] - hours[:past]).ravel()
    by_kind = [np.bincount(lag, it.ravel()) for it in (slope, faded, faded * (1 + distance))]
    by_lag = np.array([by_kind[TERMS[name][0]] for name in kernel.terms]) * kernel.by_lag(lag.max())
    lags, fading_hours = np.arange(by_lag.shape[1]), np.array([pair[1] for pair in kernel.terms.values()])
    by_term = np.column_stack([by_lag.sum(axis=1), by_lag @ lags / fading_hours])
    by_clock = (
        np.array([TERMS[name][1] for name in kernel.terms])
        @ by_lag
        @ (2 * np.sin(np.pi * lags / 24) / kernel.clock_width) ** 2
    )
    by_noise = kernel.noise * slope.diagonal() @ (noise[:past] * np.isfinite(values[:past]).all(axis=1))
    return float(np.abs(errors).mean()), np.concatenate([by_feature.ravel(), by_term.ravel(), [by_clock, by_noise]])


def fitted(kernel: Kernel, held: list[Example], steps: int) -> Kernel:
    """By Adam on the logarithms, one example a step, at a rate that falls to zero."""
    logs, random = logarithms(kernel), np.random.default_rng(0)
    start, mean, square = logs.copy(), 0 * logs, 0 * logs
    for step, place in enumerate(random.permutation(np.arange(steps) % len(held))):
        gradient = error_and_gradient(kernel_at(kernel, logs), held[place])[1]
        mean += (1 - _MOMENTUM) * (gradient - mean)
        square += (1 - _MEMORY) * (gradient**2 - square)
        direction = (1 - _MEMORY ** (step + 1)) ** 0.5 * mean / (np.sqrt(square) + 1e-12)
        logs -= _RATE * (1 - step / steps) * (direction + _PULL * (logs - start))
    return kernel_at(kernel, np.log([float(f"{value:.3g}") for value in np.exp(logs)]))


def mean_error(kernel: Kernel, held: list[Example]) -> float:
    return float(np.mean([error_and_gradient(kernel, example, with_gradient=False)[0] for example in held]))


def write(path: Path, kernels: dict[str, Kernel], provenance: dict[str, object]) -> None:
    """Kernels that were not fitted keep their values and their provenance."""
    rounded = json.loads(
        json.dumps({name: asdict(it) for name, it in kernels.items()}), parse_float=lambda it: float(f"{float(it):.3g}")
    )
    document = {
        "fitted_on": CONSTANTS["fitted_on"] | dict.fromkeys(kernels, provenance),
        "kernels": CONSTANTS["kernels"] | rounded,
    }
    path.write_text(
        re.sub(r"\[\s+([^\[\]]*?)\s+\]", lambda it: f"[{' '.join(it[1].split())}]", json.dumps(document, indent=1))
        + "\n"
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--span", nargs=2, action="append", metavar=("FIRST", "LAST"), help="may be repeated")
    parser.add_argument("--kernel", action="append", choices=CONSTANTS["kernels"], help="by default all")
    parser.add_argument("--every", type=int, default=3, help="take every Nth day")
    parser.add_argument("--steps", type=int, default=2500)
    parser.add_argument("--output", type=Path, default=CONSTANTS_FILE)
    args = parser.parse_args()
    home, names = filled_home(args), args.kernel or list(CONSTANTS["kernels"])
    basis = Basis.latest(home, load_settings(home).market)
    spans = [(date.fromisoformat(first), date.fromisoformat(last)) for first, last in args.span or SPANS]
    days = [day for span in spans for day in days_between(*span)[: -1 : args.every]]
    kernels, table = {}, {}
    with threadpool_limits(1):
        found = [
            (number % _HELD_OUT == 0, *it) for number, day in enumerate(days, 1) for it in examples(basis, day, names)
        ]
        for name in names:
            fit_on, report_on = (
                [it for out, own, it in found if own == name and out == held_out] for held_out in (False, True)
            )
            kernels[name] = fitted(before := Kernel.named(name), fit_on, args.steps)
            table[name] = [f"{mean_error(it, report_on or fit_on):.4g}" for it in (before, kernels[name])]
    print_table(["Error on the days kept out", "Before", "After"], table)
    folders, days_text = (
        [os.path.relpath(it, args.folders[0].parent) for it in args.folders],
        [f"{first} to {last}" for first, last in spans],
    )
    write(args.output, kernels, {"data": folders, "days": days_text, "every": args.every, "steps": args.steps})


if __name__ == "__main__":
    main()
