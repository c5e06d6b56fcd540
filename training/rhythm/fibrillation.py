"""Fit the network that tells fibrillation from the intervals.

python -m training.rhythm.fibrillation
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Indices
from support.split import rhythm_validates
from training import network
from training.rhythm.core import core_series
from training.rhythm.series import WEIGHTS, Series, databases, livelier, simulated, with_errors

INTERVAL_INPUTS, P_INPUTS = 48, 32
# A day has some 13,000 groups, which are much alike. Each version of a record gives this many.
ROWS_PER_VERSION = 2500
STRIPS_PER_RECORD, SIMULATED = 500, 14_000


def rows_of(core_beats: tuple) -> tuple[Indices, NDArray[np.float32], NDArray[np.float32]]:
    """Each group's middle beat, its row of intervals and its row of P regions."""
    beats, rows = _core.fibrillation_rows(core_beats)
    rows = rows.reshape(-1, INTERVAL_INPUTS + P_INPUTS)
    return beats, rows[:, :INTERVAL_INPUTS], rows[:, INTERVAL_INPUTS:]


def _unlabelled(series: Series) -> Series:
    return replace(series, label=np.zeros(len(series.time), "U1"))


def _versions(series: Series, rng: np.random.Generator) -> Iterator[Series]:
    """With and without labels, at other rates, with a detector's errors, and as short strips."""
    yield series
    yield _unlabelled(series)
    yield _unlabelled(replace(series, time=series.time * rng.uniform(0.8, 1.3)))
    yield _unlabelled(with_errors(series, rng, 0.04))
    for _ in range(min(STRIPS_PER_RECORD, len(series.time) // 40)):
        start = rng.integers(len(series.time) - 60)
        strip = series.rows(slice(start, start + rng.integers(9, 60)))
        yield strip if rng.random() < 0.7 else _unlabelled(strip)
        if young := livelier(series, rng):
            yield young.rows(slice(rng.choice([30, 149])))


def examples(rng: np.random.Generator) -> Iterator[Series]:
    """Real and simulated beat times, none from a record that validates or tests."""
    for series in databases():
        if not rhythm_validates(series.name):
            yield from _versions(series, rng)
    for _ in range(SIMULATED):
        series = simulated(rng, rng.choice([12, 35, 150, 150]))
        series = with_errors(series, rng, 0.04) if rng.random() < 0.15 else series
        yield series if rng.random() < 0.25 else _unlabelled(series)


def main() -> None:
    rng = np.random.default_rng(0)
    rows, targets = [], []
    for series in examples(rng):
        beats, found, _ = rows_of(core_series(series.time, series.rr, series.label))
        kept = rng.permutation(np.flatnonzero(np.isfinite(series.af[beats])))[:ROWS_PER_VERSION]
        rows.append(found[kept])
        targets.append(series.af[beats[kept]])
    truth = np.concatenate(targets).astype(np.float32)[:, None]
    print(f"{len(truth):,} rows, {truth.mean():.0%} of them in fibrillation")
    layers = network.fit(np.concatenate(rows), truth, [32, 16, 1], epochs=12)
    network.save(layers, WEIGHTS / "fibrillation.f32")


if __name__ == "__main__":
    main()
