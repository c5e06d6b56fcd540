"""Fit the small networks that the core runs, and write them in its format."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float32]
# The weights, inputs by outputs, and the biases of each layer.
Layers = list[tuple[Array, Array]]
# From a batch's outputs and targets to each row's loss, written with `jax.numpy`.
Loss = Callable[[jax.Array, jax.Array], jax.Array]

WARM_UP_STEPS = 200
# One call into compiled code takes this many steps, which hides the cost of the call.
STEPS_AT_ONCE = 32


def cross_entropy(log_odds: jax.Array, targets: jax.Array) -> jax.Array:
    """Each output is a yes or no of its own. A target of NaN teaches nothing."""
    losses = optax.sigmoid_binary_cross_entropy(log_odds, jnp.nan_to_num(targets))
    return jnp.where(jnp.isnan(targets), 0, losses).sum(-1)


def class_entropy(scores: jax.Array, accepted: jax.Array) -> jax.Array:
    """The outputs compete through a softmax. Any class whose target is 1 is right."""
    return jax.nn.logsumexp(scores, -1) - jax.nn.logsumexp(scores, -1, where=accepted > 0)


def predict(layers: Layers, rows: Array) -> Array:
    """The outputs, with ReLU after every layer but the last. It takes NumPy's arrays or JAX's."""
    for weights, biases in layers[:-1]:
        rows = rows @ weights + biases
        rows = rows * (rows > 0)
    return rows @ layers[-1][0] + layers[-1][1]


def random_layer(
    rng: np.random.Generator, inputs: int, outputs: int, gain: float = 1.2
) -> tuple[Array, Array]:
    weights = rng.normal(0, gain / inputs**0.5, (inputs, outputs))
    return weights.astype(np.float32), np.zeros(outputs, np.float32)


def adamw(pace: optax.Schedule, decay: float) -> optax.GradientTransformation:
    return optax.adamw(pace, b2=0.99, weight_decay=decay)


def muon(pace: optax.Schedule, decay: float) -> optax.GradientTransformation:
    """Muon for every matrix but the last, and Adam for the rest. It fits more closely than Adam
    in as many steps, which pays where examples are plentiful."""

    def names(parameters: optax.Params) -> optax.Params:
        last = jax.tree.leaves(parameters)[-2]
        return jax.tree.map(
            lambda x: "muon" if x.ndim == 2 and x is not last else "adam", parameters
        )

    return optax.partition(
        {
            "muon": optax.contrib.muon(pace, beta=0.92, weight_decay=decay, consistent_rms=0.2),
            "adam": optax.adamw(lambda step: pace(step) / 2, 0.92, 0.99, weight_decay=2 * decay),
        },
        names,
    )


def fit(
    rows: NDArray[np.floating],
    targets: ArrayLike,
    sizes: Sequence[int],
    *,
    epochs: float,
    seed: int = 0,
    loss: Loss = cross_entropy,
    weights: ArrayLike | None = None,
    rate: float = 4e-3,
    decay: float = 0.02,
    batch: int = 1024,
    method: Callable[[optax.Schedule, float], optax.GradientTransformation] = adamw,
) -> Layers:
    """Descend on a cosine schedule. ``sizes`` are the hidden layers' and the output's.

    ``weights`` say how much each row's loss counts. ``rows`` may have a middle axis, such as leads,
    which ``loss`` must then join. Hidden sizes that are multiples of 16 run
    fastest in the core. Inputs are standardized while fitting, and that step is folded into the
    first layer.
    """
    rng = np.random.default_rng(seed)
    targets = np.asarray(targets, np.float32)
    weights = np.ones(len(rows), np.float32) if weights is None else np.asarray(weights, np.float32)
    weights = weights / weights.mean()
    sample = rows[:: len(rows) // 100_000 + 1].reshape(-1, rows.shape[-1]).astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0) + np.float32(1e-3)

    calls = max(1, round(epochs * len(rows) / batch / STEPS_AT_ONCE))
    steps = calls * STEPS_AT_ONCE
    pace = optax.warmup_cosine_decay_schedule(0, rate, min(WARM_UP_STEPS, steps // 4), steps)
    optimizer = method(pace, decay)

    def mean_loss(layers: Layers, rows: Array, targets: Array, weights: Array) -> jax.Array:
        return jnp.mean(weights * loss(predict(layers, (rows - mean) / spread), targets))

    layers = [random_layer(rng, *shape) for shape in pairwise([rows.shape[-1], *sizes])]
    descend, state = descent(mean_loss, optimizer), (layers, optimizer.init(layers))
    order, needed = np.empty(0, np.int64), STEPS_AT_ONCE * batch
    for _ in range(calls):
        while len(order) < needed:
            order = np.r_[order, rng.permutation(len(rows))]
        picked, order = order[:needed].reshape(STEPS_AT_ONCE, batch), order[needed:]
        state = descend(state, *(column.take(picked, 0) for column in (rows, targets, weights)))
    (first, biases), *rest = jax.tree.map(np.array, state[0])
    return [(first / spread[:, None], biases - (mean / spread) @ first), *rest]


def descent(loss: Callable[..., jax.Array], optimizer: optax.GradientTransformation) -> Callable:
    """A function from the parameters with the optimizer's state, and stacks of batches, to the
    same pair after a step on each batch. ``loss`` takes the parameters and one batch of each stack.
    """

    def step(state: tuple, batch: tuple) -> tuple[tuple, None]:
        parameters, moments = state
        updates, moments = optimizer.update(jax.grad(loss)(parameters, *batch), moments, parameters)
        return (optax.apply_updates(parameters, updates), moments), None

    compiled = jax.jit(lambda state, batches: jax.lax.scan(step, state, batches)[0])
    # Without the wait, batches would queue up in memory faster than they are used.
    return lambda state, *batches: jax.block_until_ready(compiled(state, batches))


def shifted(layers: Layers, offsets: ArrayLike) -> Layers:
    """The same network with ``offsets`` added to its outputs: a prior, or a threshold."""
    weights, biases = layers[-1]
    return [*layers[:-1], (weights, biases + np.asarray(offsets, np.float32))]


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


def save(model: Layers | bytes, path: Path) -> None:
    partial = path.with_suffix(".partial")
    partial.write_bytes(model if isinstance(model, bytes) else to_bytes(model))
    partial.replace(path)
