"""Fit the small networks that the core runs, and write them in its format."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]
Layers = list[tuple[Array, Array]]
# From the outputs and the targets of a batch to the loss's gradient at each output.
Gradient = Callable[[Array, Array], Array]


def cross_entropy(logits: Array, targets: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * logits) - targets


def activations(layers: Layers, rows: Array) -> list[Array]:
    """The input and each layer's output, with ReLU after all but the last."""
    found = [rows]
    for depth, (weights, biases) in enumerate(layers, 1):
        output = found[-1] @ weights + biases
        found.append(np.maximum(output, 0, out=output) if depth < len(layers) else output)
    return found


def fit(
    rows: NDArray[np.floating],
    targets: Array,
    sizes: Sequence[int],
    *,
    epochs: int,
    seed: int = 0,
    gradient: Gradient = cross_entropy,
    rate: float = 4e-3,
    decay: float = 0.02,
    batch: int = 1024,
) -> Layers:
    """AdamW on a cosine schedule. ``sizes`` are the hidden layers' and the output's.

    Hidden sizes that are multiples of 16 run fastest in the core. Inputs are standardized while
    fitting, and that step is folded into the first layer.
    """
    rng = np.random.default_rng(seed)
    sample = rows[:: len(rows) // 100_000 + 1].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)
    layers = [
        (rng.normal(0, (1.5 / a) ** 0.5, (a, b)).astype(np.float32), np.zeros(b, np.float32))
        for a, b in pairwise([rows.shape[1], *sizes])
    ]
    values = [array for layer in layers for array in layer]
    moments = [(np.zeros_like(array), np.zeros_like(array)) for array in values]
    steps, step = epochs * (len(rows) // batch), 0
    for _ in range(epochs):
        order = rng.permutation(len(rows))
        for picked in order[: len(rows) // batch * batch].reshape(-1, batch):
            found = activations(layers, (rows.take(picked, 0) - mean) / spread)
            error = gradient(found[-1], targets[picked]) / np.float32(batch)
            slopes: list[Array] = []
            for depth in reversed(range(len(layers))):
                slopes[:0] = found[depth].T @ error, error.sum(0)
                if depth:
                    error = (error @ layers[depth][0].T) * (found[depth] > 0)
            step += 1
            pace = float(rate * min(1, step / 200) * (0.5 + 0.5 * np.cos(np.pi * step / steps)))
            for value, slope, (first, second) in zip(values, slopes, moments, strict=True):
                # The tiny term keeps a dead unit's moments from going subnormal, which is slow.
                first += 0.1 * (slope + 1e-15 - first)
                second += 0.01 * (slope * slope + 1e-20 - second)
                value -= pace * (first / (np.sqrt(second) + 1e-8) + decay * value)
    weights, biases = layers[0]
    return [(weights / spread[:, None], biases - (mean / spread) @ weights), *layers[1:]]


def to_bytes(layers: Layers) -> bytes:
    """What `Network::from_bytes` reads."""
    parts = [np.r_[weights.shape, weights.ravel(), biases] for weights, biases in layers]
    return np.concatenate(parts).astype("<f4").tobytes()


def load(path: Path) -> Layers:
    """The layers that `save` wrote."""
    values, layers = np.fromfile(path, "<f4"), []
    while len(values):
        inputs, outputs = values[:2].astype(int)
        weights, biases, values = np.split(values[2:], np.cumsum([inputs * outputs, outputs]))
        layers.append((weights.reshape(inputs, outputs), biases))
    return layers


def save(layers: Layers, path: Path) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(to_bytes(layers))
    partial.replace(path)
