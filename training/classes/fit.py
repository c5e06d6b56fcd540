"""Fit the network that tells each beat's class: python -m training.classes.fit

With --folds it instead fits a network without each fold of the subjects, and scores that fold.
"""

import pickle
from dataclasses import dataclass

import jax
import numpy as np

from qrskit import _core
from training import network, options
from training.classes import targets, validate
from training.classes.example import Example
from training.classes.examples import FOLDS, fold_of, signal_examples
from training.classes.subjects import CONDUCTED
from training.classes.timing import timing_examples
from training.network import Array, Layers

WEIGHTS = options.CORE / "classify/weights/classes.f32"
SIZES, EPOCHS, DECAY = (32, 16, 6), 14, 0.3
# A database's own beats count more than spliced or drawn ones, and healthy hearts more than others.
WORTH = {"record": 2, "lead": 2, "piece": 2, "volunteer": 3, "exercise": 1.5}
# A class with more rows than this in one example keeps only a root of the excess factor, so that no
# subject rules.
_PLENTY = 40


@dataclass(frozen=True)
class Rows:
    """The network's inputs, the accepted classes with the two artifacts, and each row's fold."""

    inputs: Array
    targets: Array
    weights: Array
    fold: np.ndarray


def examples(seed: int, *, cached: bool) -> list[Example]:
    """Making them takes minutes, so the last ones are kept."""
    path = options.ROOT / f".cache/classes-{seed}.pickle"
    if not (cached and path.exists()):
        rng = np.random.default_rng(seed)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps([*signal_examples(rng), *timing_examples(rng)]))
    return pickle.loads(path.read_bytes())


def rows_of(found: list[Example], rng: np.random.Generator) -> Rows:
    parts = []
    for example in found:
        skips, rows = _core.class_rows(example.arrays)
        chance = np.zeros(len(rows))
        for name in targets.CLASSES + CONDUCTED:
            members = (example.label == name) & ~skips
            power = 0.25 if name == "N" else 0.5
            chance[members] = (_PLENTY / max(members.sum(), _PLENTY)) ** power
        kept = rng.random(len(rows)) < chance
        artifact = np.full((len(rows), 2), np.nan) if example.artifact is None else example.artifact
        wanted = np.hstack([targets.accepted(example, rows), artifact])[kept].astype(np.float32)
        about = (
            np.full(kept.sum(), x) for x in (WORTH.get(example.kind, 1), fold_of(example.name))
        )
        parts.append((rows[kept], wanted, *about))
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def _loss(outputs: jax.Array, wanted: jax.Array) -> jax.Array:
    classes = network.class_entropy(outputs[:, :4], wanted[:, :4])
    return classes + network.cross_entropy(outputs[:, 4:], wanted[:, 4:])


def fitted(rows: Rows, seed: int, without_fold: int | None = None) -> Layers:
    kept = rows.fold != without_fold
    inputs, wanted, weights = rows.inputs[kept], rows.targets[kept], rows.weights[kept]
    return network.fit(
        inputs, wanted, SIZES, epochs=EPOCHS, decay=DECAY, seed=seed, loss=_loss, weights=weights
    )


def main() -> None:
    parser = options.parser(__doc__)
    parser.add_argument("--folds", action="store_true", help="cross-validate, and write nothing")
    parser.add_argument("--cached", action="store_true", help="use the last run's examples")
    given = parser.parse_args()
    found = examples(given.seed, cached=given.cached)
    rows = rows_of(found, np.random.default_rng(given.seed))
    print(f"{len(rows.inputs):,} rows; N, S, V, Q: {rows.targets[:, :4].mean(0).round(3)}")
    if given.folds:
        validate.report([fitted(rows, given.seed, fold) for fold in range(FOLDS)])
    else:
        network.save(fitted(rows, given.seed), WEIGHTS)


if __name__ == "__main__":
    main()
