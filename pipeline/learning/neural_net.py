"""A small neural network that minimises the absolute error.

scikit-learn's has no such loss, and the frameworks that do would outweigh all our other dependencies. Its activation
and loss have no kinks. With them, training turns a processor's last digit of rounding into another network.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

_BATCH_ROWS, _WARM_UP_STEPS, _NOISE_BATCHES = 384, 20, 37
_MOMENTUM, _MEMORY = 0.9, 0.99
# Each activation bends from flat to straight within this distance of zero.
_BEND = 2.5


@dataclass(frozen=True)
class Training:
    widths: tuple[int, ...]
    learning_rate: float
    weight_decay: float
    # Noise on the inputs keeps the network from telling the days apart and learning each by heart.
    input_noise: float
    # The loss is quadratic within this distance of the target.
    huber_width: float


@dataclass(frozen=True, eq=False)
class NeuralNet:
    mean: np.ndarray
    deviation: np.ndarray
    layers: list[tuple[np.ndarray, np.ndarray]]  # weights and biases

    @classmethod
    def fit(
        cls, rows: np.ndarray, zones: np.ndarray, zone_count: int, targets: np.ndarray, steps: int, training: Training
    ) -> Self:
        random, sizes = np.random.default_rng(0), (rows.shape[1] + zone_count, *training.widths, 1)
        layers = [
            (random.normal(0, 0.7 / np.sqrt(size[0]), size).astype(np.float32), np.zeros(size[1], np.float32))
            for size in pairwise(sizes)
        ]
        net = cls(rows.mean(axis=0), rows.std(axis=0) + 1e-3, layers)
        net._train(net._inputs(rows, zones), targets.astype(np.float32)[:, None], steps, training, random)
        return net

    def predict(self, rows: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self._forward(self._inputs(rows, zones))[0][-1][:, 0]

    def _inputs(self, rows: np.ndarray, zones: np.ndarray) -> np.ndarray:
        inputs = np.zeros((len(rows), len(self.layers[0][0])), np.float32)
        inputs[:, : rows.shape[1]] = 2 * np.arcsinh((rows - self.mean) / (2 * self.deviation))
        inputs[np.arange(len(rows)), rows.shape[1] + zones] = 2
        return inputs

    def _forward(self, inputs: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Each layer's values, and the slopes of the hidden ones."""
        values, slopes = [inputs], []
        for weights, bias in self.layers[:-1]:
            sums = values[-1] @ weights
            sums += bias + _BEND
            slopes.append((sums * (0.5 / _BEND)).clip(0, 1))
            sums -= _BEND * slopes[-1]
            values.append(np.multiply(sums, slopes[-1], out=sums))
        return [*values, values[-1] @ self.layers[-1][0] + self.layers[-1][1]], slopes

    def _gradients(self, inputs: np.ndarray, targets: np.ndarray, huber_width: float) -> list[np.ndarray]:
        (*values, outputs), slopes = self._forward(inputs)
        pull, found = ((outputs - targets) / huber_width).clip(-1, 1), list[np.ndarray]()
        for (weights, _), before in zip(self.layers[::-1], values[::-1], strict=True):
            found[:0] = before.T @ pull, pull.sum(axis=0)
            if slopes:
                pull = np.dot(pull, weights.T) * slopes.pop()
        return found

    def _train(
        self, inputs: np.ndarray, targets: np.ndarray, steps: int, training: Training, random: np.random.Generator
    ) -> None:
        """By AdamW, at a rate that falls to zero."""
        parameters = [part for layer in self.layers for part in layer]
        means, squares = ([np.zeros_like(part) for part in parameters] for _ in range(2))
        noise = training.input_noise * random.standard_normal(
            (_NOISE_BATCHES, _BATCH_ROWS, inputs.shape[1]), np.float32
        )
        for step, batch in enumerate(random.integers(len(inputs), size=(steps, _BATCH_ROWS))):
            noisy = inputs.take(batch, axis=0) + noise[step % _NOISE_BATCHES]
            gradients = self._gradients(noisy, targets[batch], training.huber_width)
            rate = training.learning_rate * min(1, (step + 1) / _WARM_UP_STEPS) * (1 - step / steps)
            for part, gradient, mean, square in zip(parameters, gradients, means, squares, strict=True):
                mean += (1 - _MOMENTUM) * (gradient - mean)
                square += (1 - _MEMORY) * (gradient * gradient - square)
                part *= 1 - rate * training.weight_decay
                part -= rate * (1 - _MEMORY ** (step + 1)) ** 0.5 * mean / (np.sqrt(square) + 1e-2)
