"""Fit the network that tells each beat's class: python -m training.classes.fit"""

from pathlib import Path

import numpy as np

from support.split import rhythm_validates
from training import network
from training.classes.examples import CLASSES, examples
from training.network import Array

WEIGHTS = Path(__file__).resolve().parents[2] / "rust/core/src/classify/weights"
# Added to the scores of N, S, V and Q. The examples hold more V beats and fewer S than records do.
PRIOR = np.float32([0, 0.5, -0.5, 0])


def _gradient(logits: Array, targets: Array) -> Array:
    """Of the cross-entropy after a softmax."""
    odds = np.exp(logits - logits.max(1, keepdims=True))
    return odds / odds.sum(1, keepdims=True) - targets


def main() -> None:
    kept = [some for some in examples(np.random.default_rng(0)) if not rhythm_validates(some.name)]
    rows, label = (
        np.concatenate(parts) for parts in zip(*((x.rows, x.label) for x in kept), strict=True)
    )
    targets = (label[:, None] == np.array(list(CLASSES))).astype(np.float32)
    print(f"{len(rows):,} rows; {', '.join(CLASSES)}: {targets.mean(0).round(3)}")
    layers = network.fit(rows, targets, [32, 4], epochs=8, decay=0.5, gradient=_gradient)
    layers[-1][1][:] += PRIOR
    network.save(layers, WEIGHTS / "classes.f32")


if __name__ == "__main__":
    main()
