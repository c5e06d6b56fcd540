"""Fit the network that tells fibrillation from the intervals.

python -m training.rhythm.fibrillation
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qrskit import _core
from support.split import rhythm_validates
from training import network, options
from training.rhythm.series import WEIGHTS, Series, databases, livelier, simulated, with_errors

# Added to the log odds. It balances missed and false fibrillation on the records that validate.
PRIOR = 0.7
# A day has some 13,000 groups, which are much alike. Each version of a record gives this many.
ROWS_PER_VERSION = 2500
STRIPS_PER_RECORD, SIMULATED = 500, 14_000
EXERCISING = 2500


def _exercising(rng: np.random.Generator) -> Series:
    """A fast sinus rhythm whose marks are uneven, because the steps shake the electrodes."""
    count, interval = rng.choice([35, 150]), rng.uniform(0.3, 0.6)
    drift = np.cumsum(rng.normal(0, rng.uniform(0.001, 0.01), count))
    time = np.cumsum(interval * np.exp(drift + rng.normal(0, rng.uniform(0, 0.008), count)))
    steps = np.sin(2 * np.pi * rng.uniform(1.6, 3.1) * time + np.cumsum(rng.normal(0, 0.3, count)))
    time += rng.uniform(0, 0.008) * steps + rng.normal(0, rng.uniform(0.001, 0.008), count)
    time += (rng.random(count) < rng.uniform(0, 0.05)) * rng.normal(0, 0.025, count)
    fs = rng.choice([128, 250, 1000])
    return Series("simulated/0", np.rint(time * fs) / fs, np.full(count, "N"), np.zeros(count))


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
        strip = series.rows(
            slice(start, start + rng.choice([rng.integers(6, 16), rng.integers(16, 60)]))
        )
        yield strip if rng.random() < 0.7 else _unlabelled(strip)
        if young := livelier(series, rng):
            yield young.rows(slice(rng.choice([30, 149])))


def examples(rng: np.random.Generator) -> Iterator[Series]:
    """Real and simulated beat times, none from a record that validates or tests."""
    for series in databases():
        if not rhythm_validates(series.name):
            yield from _versions(series, rng)
    for _ in range(SIMULATED):
        series = simulated(rng, rng.choice([8, 12, 35, 150, 150, 150]))
        series = with_errors(series, rng, 0.04) if rng.random() < 0.15 else series
        yield series if rng.random() < 0.25 else _unlabelled(series)
    yield from (_exercising(rng) for _ in range(EXERCISING))


def main() -> None:
    seed = options.parser(__doc__).parse_args().seed
    rng = np.random.default_rng(seed)
    rows, targets = [], []
    for series in examples(rng):
        letters = np.ascontiguousarray(series.label, "U1").view(np.uint32)
        beats, found = _core.fibrillation_rows(series.rr, letters)
        found = found.reshape(-1, _core.FIBRILLATION_INPUTS)
        kept = rng.permutation(np.flatnonzero(np.isfinite(series.af[beats])))[:ROWS_PER_VERSION]
        rows.append(found[kept])
        targets.append(series.af[beats[kept]])
    truth = np.concatenate(targets).astype(np.float32)[:, None]
    print(f"{len(truth):,} rows, {truth.mean():.0%} of them in fibrillation")
    layers = network.fit(np.concatenate(rows), truth, [32, 16, 1], epochs=10, seed=seed)
    network.save(network.shifted(layers, PRIOR), WEIGHTS / "fibrillation.f32")


if __name__ == "__main__":
    main()
