"""A small neural network that minimises the absolute error, with two hidden layers.

scikit-learn's has no such loss, and the frameworks that do would outweigh all our other dependencies.
"""

from itertools import pairwise

import numpy as np

_WIDTHS = (96, 32)
_BATCH_ROWS, _WARM_UP_STEPS = 384, 20
_LEARNING_RATE, _WEIGHT_DECAY, _MOMENTUM, _MEMORY = 0.01, 0.1, 0.9, 0.99
# Noise on the inputs keeps the network from telling the days apart and learning each by heart.
_NOISE, _NOISE_BATCHES = 0.15, 37
# The loss is quadratic within this distance of the target.
_HUBER_WIDTH = 0.05


class NeuralNet:
    def __init__(self, rows: np.ndarray, zones: np.ndarray, zone_count: int, targets: np.ndarray, steps: int) -> None:
        self._mean, self._deviation, self._zone_count = rows.mean(axis=0), rows.std(axis=0) + 1e-3, zone_count
        inputs, random = self._inputs(rows, zones), np.random.default_rng(0)
        self._layers = [
            (random.normal(0, 0.7 / np.sqrt(size[0]), size).astype(np.float32), np.zeros(size[1], np.float32))
            for size in pairwise((inputs.shape[1], *_WIDTHS, 1))
        ]
        self._train(inputs, targets.astype(np.float32)[:, None], steps, random)

    def predict(self, rows: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self._activations(self._inputs(rows, zones))[-1][:, 0]

    def _inputs(self, rows: np.ndarray, zones: np.ndarray) -> np.ndarray:
        tamed = np.arcsinh((rows - self._mean) / (2 * self._deviation))
        return 2 * np.hstack([tamed, np.eye(self._zone_count, dtype=np.float32)[zones]])

    def _activations(self, inputs: np.ndarray) -> list[np.ndarray]:
        found = [inputs]
        for weights, bias in self._layers:
            sums = found[-1] @ weights
            sums += bias
            found.append(sums if len(found) == len(self._layers) else np.maximum(sums, 0, out=sums))
        return found

    def _gradients(self, inputs: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
        *activations, outputs = self._activations(inputs)
        slopes, found = ((outputs - targets) / _HUBER_WIDTH).clip(-1, 1), list[np.ndarray]()
        for (weights, _), before in zip(self._layers[::-1], activations[::-1], strict=True):
            found[:0] = before.T @ slopes, slopes.sum(axis=0)
            if before is not inputs:
                slopes = (slopes @ weights.T) * (before > 0)
        return found

    def _train(self, inputs: np.ndarray, targets: np.ndarray, steps: int, random: np.random.Generator) -> None:
        """By AdamW, at a rate that falls to zero."""
        parameters = [part for layer in self._layers for part in layer]
        means, squares = ([np.zeros_like(part) for part in parameters] for _ in range(2))
        noise = _NOISE * random.standard_normal((_NOISE_BATCHES, _BATCH_ROWS, inputs.shape[1]), np.float32)
        for step, batch in enumerate(random.integers(len(inputs), size=(steps, _BATCH_ROWS))):
            gradients = self._gradients(inputs[batch] + noise[step % _NOISE_BATCHES], targets[batch])
            rate = _LEARNING_RATE * min(1, (step + 1) / _WARM_UP_STEPS) * (1 - step / steps)
            for part, gradient, mean, square in zip(parameters, gradients, means, squares, strict=True):
                mean += (1 - _MOMENTUM) * (gradient - mean)
                square += (1 - _MEMORY) * (gradient * gradient - square)
                part *= 1 - rate * _WEIGHT_DECAY
                part -= rate * (1 - _MEMORY ** (step + 1)) ** 0.5 * mean / (np.sqrt(square) + 1e-6)
