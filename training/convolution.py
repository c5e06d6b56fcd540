"""A small residual network of dilated convolutions along one axis."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from training import network
from training.network import Layers, predict, random_layer

# The first layers, each block, and the last layer: the core runs each as one `Network`.
Parts = list[Layers]


def initial(sizes: tuple[int, int, int], blocks: int, rng: np.random.Generator) -> Parts:
    """``sizes`` are the numbers of inputs, channels and outputs at each position."""
    inputs, width, outputs = sizes
    return [
        [random_layer(rng, inputs, width), random_layer(rng, width, width, 1)],
        *(
            [random_layer(rng, 3 * width, width), random_layer(rng, width, width, 0.4)]
            for _ in range(blocks)
        ),
        [random_layer(rng, width, outputs, 0.2)],
    ]


def forward(parts: Parts, dilations: Sequence[int], rows: jax.Array) -> jax.Array:
    """The rows and the result are positions by examples by channels."""
    positions, examples, _ = rows.shape
    channels = predict(parts[0], rows.reshape(positions * examples, -1))
    for block, dilation in zip(parts[1:-1], dilations, strict=True):
        shift = dilation * examples
        padded = jnp.pad(channels, ((shift, shift), (0, 0)))
        channels += predict(
            block, jnp.hstack([padded[: -2 * shift], channels, padded[2 * shift :]])
        )
    return predict(parts[-1], channels).reshape(positions, examples, -1)


def to_bytes(parts: Parts) -> bytes:
    """Each part's length, and then the part as `Network::from_bytes` reads it."""
    encoded = map(network.to_bytes, jax.tree.map(np.array, parts))
    return b"".join(len(part).to_bytes(4, "little") + part for part in encoded)
