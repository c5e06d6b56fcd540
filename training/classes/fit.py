"""Fit the network that tells each beat's class: python -m training.classes.fit"""

from pathlib import Path

import numpy as np

from support.split import rhythm_validates
from training import network
from training.classes.examples import CLASSES, Examples, examples
from training.network import Array

WEIGHTS = Path(__file__).resolve().parents[2] / "rust/core/src/classify/weights"
# Added to the scores of N, S, V and Q. The examples hold more V beats and fewer S than records do.
PRIOR = np.float32([0, 0.5, -0.5, 0])
# These records mark many early beats N, so there a beat marked N may as well be called S.
_UNMARKED_ECTOPY = ("svdb/853", "svdb/867", "svdb/893")


def _gradient(logits: Array, accepted: Array) -> Array:
    """Of the cross-entropy after a softmax, where any accepted class is right."""
    odds = np.exp(logits - logits.max(1, keepdims=True)) + np.float32(1e-20)
    right = odds * accepted
    return odds / odds.sum(1, keepdims=True) - right / right.sum(1, keepdims=True)


def _accepted(some: Examples) -> Array:
    accepted = some.label[:, None] == np.array(list(CLASSES))
    if some.name in _UNMARKED_ECTOPY:
        accepted[:, CLASSES.index("S")] |= some.label == "N"
    return accepted.astype(np.float32)


def main() -> None:
    kept = [some for some in examples(np.random.default_rng(0)) if not rhythm_validates(some.name)]
    rows = np.concatenate([some.rows for some in kept])
    targets = np.concatenate([_accepted(some) for some in kept])
    print(f"{len(rows):,} rows; {', '.join(CLASSES)}: {targets.mean(0).round(3)}")
    layers = network.fit(rows, targets, [32, 4], epochs=8, decay=0.5, gradient=_gradient)
    layers[-1][1][:] += PRIOR
    network.save(layers, WEIGHTS / "classes.f32")


if __name__ == "__main__":
    main()
