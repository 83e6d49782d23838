"""The general tools, against their textbook forms."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pipeline.learning.gaussian_process import GaussianProcess, Kernel
from pipeline.learning.neural_net import NeuralNet, Training
from pipeline.learning.price_scale import stretched, unstretched

KERNEL = Kernel(
    {"wind": [0.7, 1.3], "load": [0.2, 0.4]},
    {"level": [0.5, 40], "shape": [0.3, 90], "rough": [0.8, 200], "smooth": [2.0, 300]},
    clock_width=0.6,
    noise=0.25,
)


@pytest.fixture(scope="module")
def example():
    random, hours = np.random.default_rng(0), np.arange(96)
    features = {name: random.normal(size=(1, 96)) for name in KERNEL.features}
    return features, hours, np.sin(hours / 4) + features["wind"] ** 2 + random.normal(0, 0.3, 96)


def test_a_gaussian_process_gives_the_textbook_posterior_mean(example):
    features, hours, values = example
    points = np.vstack(list(features.values())).T
    points = points - points[:72].mean(axis=0)

    def covariance(i, j):
        lag, distance = abs(i - j), np.linalg.norm((points[i] - points[j]) * [1.3, 0.4])
        clock = np.exp(-2 * (np.sin(np.pi * lag / 24) / 0.6) ** 2)
        curved = np.exp(-distance) * (0.8 * np.exp(-lag / 200) + 2 * (1 + distance) * np.exp(-lag / 300))
        return (
            points[i] @ (points[j] * [0.49, 0.04]) + 0.5 * np.exp(-lag / 40) + 0.3 * clock * np.exp(-lag / 90) + curved
        )

    whole, mean = np.array([[covariance(i, j) for j in range(72)] for i in range(96)]), values[0, :72].mean()
    expected = mean + whole[72:] @ np.linalg.solve(whole[:72] + 0.25 * np.eye(72), values[0, :72] - mean)
    fitted = GaussianProcess.fit(KERNEL, features, hours, np.where(hours < 72, values, np.nan))
    assert fitted.predict({name: it[:, 72:] for name, it in features.items()}, hours[72:])[0] == pytest.approx(
        expected, abs=0.01
    )


def test_the_fit_of_the_kernels_follows_the_true_gradient_and_lowers_the_error(example, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(Path(__file__).parents[2] / "benchmarks"), *sys.path])
    import fit_constants as fit

    held, logs = (GaussianProcess.fit(KERNEL, *example), 0), fit.logarithms(KERNEL)
    errors = [
        [fit.mean_error(fit.kernel_at(KERNEL, logs + way * step), [held]) for way in (1, -1)]
        for step in 0.01 * np.eye(len(logs))
    ]
    assert fit.error_and_gradient(KERNEL, held)[1] == pytest.approx(
        np.subtract(*np.transpose(errors)) / 0.02, abs=0.004
    )
    poor = replace(KERNEL, features={"wind": [0.7, 0.05], "load": [0.2, 2.0]})
    assert fit.mean_error(fit.fitted(poor, [held], 150), [held]) < 0.7 * fit.mean_error(poor, [held])


def test_the_last_digit_of_its_inputs_does_not_change_a_network():
    random = np.random.default_rng(0)
    rows, zones = random.normal(size=(20_000, 30)).astype(np.float32), random.integers(5, size=20_000)
    targets = np.tanh(rows[:, 0] * rows[:, 1]) + random.laplace(0, 0.5, len(rows))
    first, second = (
        NeuralNet.fit(it, zones, 5, targets, 700, Training((96, 32), 0.01, 0.1, 0.04, 0.1)).predict(rows, zones)
        for it in (rows, np.nextafter(rows, np.float32(99)))
    )
    assert first.std() > 0.3 and np.abs(first - second).mean() < 1e-3


def test_the_scale_of_errors_can_be_undone_and_grows_towards_both_extremes():
    prices, gas_plant = np.array([-500.0, -100, -3, 0, 50, 100, 400, 900]), np.array([100.0])
    assert unstretched(stretched(prices, gas_plant), gas_plant) == pytest.approx(prices, abs=0.01)
    steps = unstretched(stretched(prices, gas_plant) + 1, gas_plant) - prices
    assert steps[0] > steps[1] > 3 * steps[4] and steps[-1] > steps[-2] > 3 * steps[4] and steps[3] < 0.3
