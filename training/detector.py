"""Remake the robust detector's weights from the training split. Rebuild the package afterwards.

python -m training.detector
"""

import argparse
from pathlib import Path

import numpy as np

from qrskit import _core
from qrskit._base.types import Floats
from training import network
from training.examples import Examples
from training.sources import Piece

WEIGHTS = Path(__file__).resolve().parents[1] / "rust/core/src/detect/robust/weights"
# Each network's name, hidden sizes and epochs.
STAGES = (("first", (16, 16), 6), ("second", (64, 32), 16), ("fusion", (16, 16), 6))


def labels(at: Floats, piece: Piece) -> Floats:
    """1 for a candidate on a beat, 0 for one off any, and NaN for one that could be either."""
    beats = np.r_[-np.inf, piece.beats, np.inf]
    after = np.searchsorted(beats, at)
    nearest = np.where(at - beats[after - 1] < beats[after] - at, after - 1, after)
    distance = np.abs(at - beats[nearest]) / piece.fs
    return np.select([distance < 0.07, distance < 0.11], [1, np.nan], 0)


def table(pieces: list[Piece], earlier: list[bytes]) -> tuple[network.Array, network.Array]:
    """The rows and labels for the network that follows the ``earlier`` ones."""
    rows, targets = [], []
    for piece in pieces:
        at, values = _core.detector_rows(piece.signal.T, piece.fs, earlier)
        if len(at):
            target = labels(at, piece)
            rows.append(values.reshape(len(at), -1)[~np.isnan(target)])
            targets.append(target[~np.isnan(target)])
    return np.concatenate(rows), np.concatenate(targets).astype(np.float32)[:, None]


def train(pieces: list[Piece]) -> None:
    earlier: list[bytes] = []
    for name, hidden, epochs in STAGES:
        rows, targets = table([p for p in pieces if name == "fusion" or not p.lead_off], earlier)
        layers = network.fit(rows, targets, (*hidden, 1), epochs=epochs)
        network.save(layers, WEIGHTS / f"{name}.f32")
        earlier.append(network.to_bytes(layers))
        odds = network.activations(layers, rows[::10])[-1]
        loss = np.logaddexp(0, np.where(targets[::10], -odds, odds)).mean()
        print(
            f"{name}: {len(rows):,} rows, {targets.mean():.0%} beats, loss {loss:.4f}", flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pieces", type=int, default=50_000, help="how many examples to make")
    train(list(map(Examples().make, range(parser.parse_args().pieces))))
