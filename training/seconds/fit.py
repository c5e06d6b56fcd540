"""Remake the networks that judge each second. Rebuild the package afterwards.

python -m training.seconds.fit [ventricular] [atrial] [--folds]

With --folds it also writes, for each fold of the subjects, weights that never saw that fold.
`python -m benches.accuracy.episodes --cross-validate` scores with those.
"""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from support.split import FOLD_WEIGHTS, FOLDS, fold_of
from training import network, options
from training.network import Array, Layers
from training.seconds import atrial, ventricular
from training.seconds.marked import OTHER, Marked, shown

WEIGHTS = options.CORE / "seconds/weights"
MODELS = {"ventricular": ventricular, "atrial": atrial}


class Table(NamedTuple):
    """For each verdict: its leads' rows, the rhythms that would be right, and the subject."""

    rows: NDArray[np.float16]
    accepted: Array
    subject: NDArray[np.str_]


def table(pieces: Iterable[Marked], name: str, rng: Generator) -> Table:
    model, rows, rhythms, subjects = MODELS[name], [], [], []
    for piece in pieces:
        found = [(np.bitwise_or.reduce(piece.rhythm[at]), x) for at, x in shown(piece, model.INDEX)]
        # A verdict on two rhythms at once teaches nothing.
        found = [pair for pair in found if pair[0] == OTHER or (pair[0] and not pair[0] & OTHER)]
        for index in rng.permutation(len(found))[: model.ROWS_PER_PIECE]:
            rhythm, leads = found[index]
            # Repeating leads changes no verdict, and gives every verdict as many.
            rows.append(leads[np.arange(model.LEADS) % len(leads)].astype(np.float16))
            rhythms.append(rhythm)
            subjects.append(piece.subject)
    accepted = np.array(rhythms)[:, None] >> np.arange(3) & 1
    return Table(np.array(rows), accepted.astype(np.float32), np.array(subjects))


def fused(outputs: jax.Array) -> jax.Array:
    """The mean of the leads' scores, each weighted by its last output, as in the core."""
    return (jax.nn.softmax(outputs[..., 3:], axis=1) * outputs[..., :3]).sum(1)


def loss(outputs: jax.Array, accepted: jax.Array) -> jax.Array:
    return network.class_entropy(fused(outputs), accepted)


def fit(examples: Table, name: str, seed: int, left_out: int | None = None) -> Layers:
    subjects, inverse = np.unique(examples.subject, return_inverse=True)
    kept = np.array([fold_of(subject) != left_out for subject in subjects])[inverse]
    model = MODELS[name]
    layers = network.fit(
        examples.rows[kept],
        examples.accepted[kept],
        (*model.HIDDEN, 4),
        epochs=model.EPOCHS,
        decay=model.DECAY,
        seed=seed,
        loss=loss,
        batch=256,
    )
    return network.shifted(layers, (*model.PRIOR, 0))


def main() -> None:
    parser = options.parser(__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default both")
    parser.add_argument("--folds", action="store_true", help="also fit without each fold")
    given = parser.parse_args()
    if unknown := set(given.names) - set(MODELS):
        parser.error(f"unknown network {unknown.pop()!r}")
    for name in given.names or MODELS:
        rng = np.random.default_rng(given.seed)
        examples = table(MODELS[name].pieces(rng), name, rng)
        print(f"{name}: {len(examples.rows):,} rows; shares {examples.accepted.mean(0).round(2)}")
        network.save(fit(examples, name, given.seed), WEIGHTS / f"{name}.f32")
        for fold in range(FOLDS if given.folds else 0):
            FOLD_WEIGHTS.mkdir(parents=True, exist_ok=True)
            network.save(fit(examples, name, given.seed, fold), FOLD_WEIGHTS / f"{name}-{fold}.f32")


if __name__ == "__main__":
    main()
