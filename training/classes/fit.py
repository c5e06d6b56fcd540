"""Fit the network that tells each beat's class: python -m training.classes.fit"""

import numpy as np

from support.split import rhythm_validates
from training import network, options
from training.classes.examples import CLASSES, Examples, examples
from training.network import Array

WEIGHTS = options.CORE / "classify/weights"
# Added to the scores of N, S, V and Q. The examples hold more V beats and fewer S than records do.
PRIOR = np.float32([0, 0.5, -0.5, 0])
# These records mark many early beats N, so there a beat marked N may as well be called S.
_UNMARKED_ECTOPY = ("svdb/853", "svdb/867", "svdb/893")


def _accepted(some: Examples) -> Array:
    accepted = some.label[:, None] == np.array(list(CLASSES))
    if some.name in _UNMARKED_ECTOPY:
        accepted[:, CLASSES.index("S")] |= some.label == "N"
    return accepted.astype(np.float32)


def main() -> None:
    seed = options.parser(__doc__).parse_args().seed
    kept = [
        some for some in examples(np.random.default_rng(seed)) if not rhythm_validates(some.name)
    ]
    rows = np.concatenate([some.rows for some in kept])
    targets = np.concatenate([_accepted(some) for some in kept])
    print(f"{len(rows):,} rows; {', '.join(CLASSES)}: {targets.mean(0).round(3)}")
    layers = network.fit(
        rows, targets, [32, 4], epochs=8, decay=0.5, seed=seed, loss=network.class_entropy
    )
    network.save(network.shifted(layers, PRIOR), WEIGHTS / "classes.f32")


if __name__ == "__main__":
    main()
