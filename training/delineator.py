"""Remake the weights of the `robust` delineator from LUDB and the allowed noise.

    python -m training.delineator                   # fit on all 100 records; replace the weights
    python -m training.delineator --cross-validate  # score each quarter by a fit on the other three

Rebuild the package afterwards. The databases are looked for in QRSKIT_DATA.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import optax
import wfdb

import qrskit
from qrskit import _core
from qrskit.evaluate import LimitErrors, limit_errors
from qrskit.methods import RobustDelineator
from support.databases import DATA
from training import network, options
from training.delineator_data import (
    FS,
    Batch,
    Complexes,
    marked_complexes,
    read_complexes,
    read_noises,
)
from training.network import Array, Layers

WEIGHTS = options.CORE / "delineate/robust/weights"
RECORDS = range(1, 101)
FOLDS = 4
BATCH = 500
FIRSTS, COUNT = _core.LIMIT_POSITIONS
POSITIONS = np.array(FIRSTS, np.float32)[:, None] + np.arange(COUNT, dtype=np.float32)


@dataclass(frozen=True)
class Trial(RobustDelineator):
    """The default delineator with other weights."""

    name = "trial"
    weights: tuple[bytes, ...] = ()


def template_features(templates: Array) -> Array:
    return _core.limit_template_features(templates).reshape(len(templates), -1)


def ordinal(log_odds: jax.Array, limits: jax.Array) -> jax.Array:
    """Each output says whether a limit comes after its position."""
    later = jnp.clip(limits[..., None] - POSITIONS + 0.5, 0, 1)
    return network.cross_entropy(log_odds, later.reshape(log_odds.shape))


def huber(found: jax.Array, wanted: jax.Array) -> jax.Array:
    return optax.huber_loss(found, wanted, delta=4)[:, 0]


def template_limits(layers: Layers, templates: Array) -> Array:
    log_odds = network.predict(layers, template_features(templates))
    later = 0.5 + 0.5 * np.tanh(0.5 * log_odds.reshape(-1, *POSITIONS.shape))
    return POSITIONS[:, 0] - 0.5 + later.sum(2)


def fit_template(complexes: Complexes, noises: list[Array], batches: int, seed: int) -> Layers:
    rng = np.random.default_rng([seed, 1])
    rows, targets = [], []
    for _ in range(batches):
        templates, limits = Batch(complexes, noises, BATCH, rng).templates()
        rows.append(template_features(templates).astype(np.float16))
        targets.append(limits)
    sizes = [128, 96, POSITIONS.size]
    examples = np.concatenate(rows), np.concatenate(targets)
    return network.fit(*examples, sizes, epochs=8, seed=seed, loss=ordinal, decay=0.4, batch=512)


def fit_edges(
    complexes: Complexes, noises: list[Array], template: Layers, batches: int, seed: int
) -> list[Layers]:
    rng = np.random.default_rng([seed, 2])
    rows, targets = [], []
    for _ in range(batches):
        templates, beats, limits = Batch(complexes, noises, BATCH, rng).pairs()
        # The template's network has seen these hearts, so it is better here than it will be in use.
        rough = template_limits(template, templates) + rng.normal(0, 0.5, limits.shape)
        rough = rough.T.astype(np.float32, order="C")
        rows.append([_core.limit_edge_features(templates, beats, at) for at in rough])
        targets.append(limits.T - rough)
    edges = zip(np.concatenate(rows, axis=1), np.concatenate(targets, axis=1), strict=True)
    return [
        network.fit(
            *(features.reshape(len(errors), -1), errors[:, None], [32, 16, 1]),
            epochs=8,
            seed=seed,
            loss=huber,
            decay=0.1,
            batch=512,
        )
        for features, errors in edges
    ]


def train(records: Iterable[int], effort: float, seed: int) -> list[Layers]:
    """The networks of the template, the onset and the offset."""
    complexes, noises = read_complexes(DATA, records), read_noises(DATA)
    template = fit_template(complexes, noises, round(4800 * effort), seed)
    return [template, *fit_edges(complexes, noises, template, round(1600 * effort), seed)]


def score(method: RobustDelineator, number: int) -> Iterator[tuple[str, LimitErrors]]:
    """A record's errors on single leads, started from the marked peaks."""
    path = DATA / "ludb" / str(number)
    record = wfdb.rdrecord(str(path))
    for signal, lead in zip(record.p_signal.T, record.sig_name, strict=True):
        marks = marked_complexes(path, lead)
        found = limit_errors(marks, qrskit.delineate(signal, FS, marks[:, 1], method=method), FS)
        fixed = limit_errors(marks, marks[:, 1:2] + np.array([-0.042, 0.054]) * FS, FS)
        yield from (("each lead", found), ("each lead, fixed distance", fixed))
        if lead == "ii":
            yield from (("lead II", found), ("lead II, fixed distance", fixed))
            yield f"lead II, fold {number % FOLDS}", found


def cross_validate(effort: float, seed: int) -> None:
    results = defaultdict(list)
    for fold in range(FOLDS):
        networks = train((number for number in RECORDS if number % FOLDS != fold), effort, seed)
        method = Trial(tuple(map(network.to_bytes, networks)))
        for number in (number for number in RECORDS if number % FOLDS == fold):
            for name, errors in score(method, number):
                results[name].append(errors)
    for name, errors in sorted(results.items()):
        print(f"{name:27}", LimitErrors.pool(errors))


def main() -> None:
    parser = options.parser(__doc__)
    parser.add_argument("--cross-validate", action="store_true", help="score, and save nothing")
    parser.add_argument("--effort", type=float, default=1, help="scales the number of examples")
    given = parser.parse_args()
    if given.cross_validate:
        cross_validate(given.effort, given.seed)
        return
    networks = train(RECORDS, given.effort, given.seed)
    for name, layers in zip(("template", "onset", "offset"), networks, strict=True):
        network.save(layers, WEIGHTS / f"{name}.f32")


if __name__ == "__main__":
    main()
