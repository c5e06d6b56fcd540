"""Fit the network that labels beats from their timing: python -m training.rhythm.timing"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qrskit import _core
from support.split import rhythm_validates
from training import network, options
from training.rhythm.series import (
    EXTRA,
    LATE,
    WEIGHTS,
    Series,
    databases,
    livelier,
    simulated,
    with_errors,
)

INPUTS = 32
STRETCH, STRETCHES_PER_RECORD, SIMULATED = 150, 60, 4000


def _examples(rng: np.random.Generator) -> Iterator[Series]:
    for series in databases():
        if rhythm_validates(series.name):
            continue
        # The marks of svdb and mitdb were checked beat by beat, so each is used several times.
        for _ in range(min(STRETCHES_PER_RECORD, 4 * len(series.time) // STRETCH)):
            start = rng.integers(len(series.time) - STRETCH)
            part = series.rows(slice(start, start + STRETCH))
            if not np.any((part.af == 1) | (part.label == "Q")):
                yield replace(part, time=part.time * rng.uniform(0.85, 1.2))
            if rng.random() < 0.5 and (young := livelier(series, rng)):
                yield young
    for _ in range(SIMULATED):
        yield simulated(rng, rng.choice([20, STRETCH, STRETCH]))


def main() -> None:
    seed = options.parser(__doc__).parse_args().seed
    rng = np.random.default_rng(seed)
    rows, targets = [], []
    for series in _examples(rng):
        series = with_errors(series, rng, 0.04) if rng.random() < 0.4 else series
        beats, found = _core.timing_rows(series.rr)
        found, label = found.reshape(-1, INPUTS), series.label[beats]
        ectopic = (label == "S") | (label == "V")
        late = np.where(label == LATE, 1, 0.0)
        # A real record's blocked beats and pauses look the same as missed beats.
        logs = np.log(series.rr[beats])
        late[(late == 0) & (logs > np.median(logs) + 0.5) & ~np.roll(ectopic, 1)] = np.nan
        rows.append(found)
        targets.append(
            np.c_[ectopic, label == EXTRA, late, np.where(ectopic, label == "V", np.nan)]
        )
    truth = np.concatenate(targets).astype(np.float32)
    print(f"{len(truth):,} rows; ectopic, extra, late and V: {np.nanmean(truth, 0).round(3)}")
    layers = network.fit(np.concatenate(rows), truth, [64, 32, 4], epochs=12, seed=seed)
    network.save(layers, WEIGHTS / "timing.f32")


if __name__ == "__main__":
    main()
