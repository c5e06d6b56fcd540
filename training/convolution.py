"""A small residual network of dilated convolutions along one axis, and how to fit it."""

from collections.abc import Sequence

import numpy as np

from training import network
from training.network import Array, Layers


def orthogonalized(matrix: Array) -> Array:
    """The matrix with its singular values brought near 1, by Newton-Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (np.linalg.norm(matrix) + np.float32(1e-12))
    for _ in range(5):
        square = wide @ wide.T
        wide = 3.4445 * wide + (-4.775 * square + 2.0315 * square @ square) @ wide
    return wide.T if tall else wide


class Convolution:
    """Arrays are positions by examples by channels, so that a shift along positions is a slice."""

    def __init__(
        self, sizes: tuple[int, int, int], dilations: Sequence[int], rng: np.random.Generator
    ) -> None:
        """``sizes`` are the numbers of inputs, channels and outputs at each position."""
        inputs, width, outputs = sizes

        def layer(rows: int, columns: int, gain: float) -> tuple[Array, Array]:
            weights = rng.normal(0, gain / rows**0.5, (rows, columns))
            return weights.astype(np.float32), np.zeros(columns, np.float32)

        self.dilations = dilations
        # The first layers, each block, and the last layer: the core runs each as one `Network`.
        self.parts: list[Layers] = [
            [layer(inputs, width, 1.2), layer(width, width, 1)],
            *([layer(3 * width, width, 1.2), layer(width, width, 0.4)] for _ in dilations),
            [layer(width, outputs, 0.2)],
        ]
        self.values = [array for part in self.parts for layer in part for array in layer]
        self.moments = [(np.zeros_like(array), np.zeros_like(array)) for array in self.values]
        self.seen: list[list[Array]] = []

    def forward(self, rows: Array) -> Array:
        positions, examples, _ = rows.shape
        self.seen = [network.activations(self.parts[0], rows.reshape(positions * examples, -1))]
        channels = self.seen[0][-1]
        for ((taps, biases), last), dilation in zip(self.parts[1:], self.dilations, strict=False):
            (early, own, late), shift = np.split(taps, 3), dilation * examples
            hidden = channels @ own + biases
            hidden[shift:] += channels[:-shift] @ early
            hidden[:-shift] += channels[shift:] @ late
            self.seen.append([channels, np.maximum(hidden, 0, out=hidden)])
            channels = channels + hidden @ last[0] + last[1]
        self.seen.append(network.activations(self.parts[-1], channels))
        return self.seen[-1][-1].reshape(positions, examples, -1)

    def backward(self, error: Array) -> list[Array]:
        """The gradient of each of `values`, from that of the latest output."""
        examples, error = error.shape[1], error.reshape(-1, error.shape[2])
        ones = np.ones(len(error), np.float32)
        slopes = [self.seen[-1][0].T @ error, ones @ error]
        error = error @ self.parts[-1][0][0].T
        for index in reversed(range(len(self.parts) - 1)):
            (first, _), (last, _) = self.parts[index]
            given, hidden = self.seen[index][:2]
            inner = error @ last.T
            inner *= hidden > 0
            slopes[:0] = ones @ inner, hidden.T @ error, ones @ error
            if index == 0:
                return [given.T @ inner, *slopes]
            (early, own, late), shift = np.split(first, 3), self.dilations[index - 1] * examples
            by_tap = (
                given[:-shift].T @ inner[shift:],
                given.T @ inner,
                given[shift:].T @ inner[:-shift],
            )
            slopes.insert(0, np.vstack(by_tap))
            error += inner @ own.T
            error[:-shift] += inner[shift:] @ early.T
            error[shift:] += inner[:-shift] @ late.T
        return slopes

    def step(self, error: Array, pace: float, decay: float) -> None:
        """Muon for the hidden matrices, which needs far fewer steps; Adam for the rest."""
        slopes = self.backward(error)
        for value, slope, (first, second) in zip(self.values, slopes, self.moments, strict=True):
            # The tiny terms keep a dead unit's moments from going subnormal, which is slow.
            first += 0.08 * (slope + 1e-15 - first)
            if value.ndim == 2 and value is not self.values[-2]:
                change = orthogonalized(first + 0.08 * slope) * (0.2 * max(value.shape) ** 0.5)
            else:
                second += 0.01 * (slope * slope + 1e-20 - second)
                change = 0.5 * first / (np.sqrt(second) + 1e-8)
            value -= pace * (change + decay * value)

    def to_bytes(self) -> bytes:
        """Each part's length, and then the part as `Network::from_bytes` reads it."""
        parts = map(network.to_bytes, self.parts)
        return b"".join(len(part).to_bytes(4, "little") + part for part in parts)
