"""Fit the network that weighs the intervals' verdict on fibrillation against the P regions.

python -m training.rhythm.p_regions

It learns from what the pipeline measures, so run it after `training.rhythm.fibrillation`, and again
when the detector or the classifier has changed.
"""

import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np

import qrskit
from qrskit._interpret.table import evidence_of
from support.databases import DATA
from support.split import MITDB_TRAINING, SVDB, rhythm_validates
from training import network
from training.network import Array
from training.rhythm.core import core_series
from training.rhythm.fibrillation import examples, rows_of
from training.rhythm.series import WEIGHTS, annotated

# A row ends with the intervals' log odds, their mean logarithm, and two sizes of their changes.
SCORE, LEVEL, GIST = -4, -3, slice(-4, None)
# As in the core: the log odds are clipped to this size, and under this value no P region is asked.
SUREST_INPUT, HOPELESS = 8, -7
ROWS_PER_RECORD, ROWS = 60, 240_000
# The share of the rows whose intervals come from another record than their P regions.
TRANSPLANTED = 0.5
# The share of the rows that are in fibrillation.
PREVALENCE = 0.3


def _measured(name: str, lead: int | None = None) -> tuple[np.ndarray, tuple]:
    """The beats' times, and the beats as `analyze` hands them to the search for episodes."""
    record = qrskit.read(DATA / f"{name}.hea", leads=lead)
    with warnings.catch_warnings(action="ignore"):
        beats = qrskit.analyze(record, delineator=None, mains=None, threads=1)
    p_likeness = evidence_of(beats).beats["p_likeness"]
    return beats.time, core_series(beats.time, beats.rr, beats.label, p_likeness, beats.noisy)


def _records() -> Iterator[tuple[tuple, np.ndarray]]:
    """Beats with P regions, and whether each is in fibrillation."""
    for line in (DATA / "cinc2017/REFERENCE.csv").read_text().split():
        record, rhythm = line.split(",")
        if not rhythm_validates(name := f"cinc2017/{record}"):
            time, beats = _measured(name)
            yield beats, np.full(len(time), float(rhythm == "A"))
    for name in [f"mitdb/{x}" for x in MITDB_TRAINING] + [f"svdb/{x}" for x in SVDB]:
        if not rhythm_validates(name):
            truth = annotated(name)
            for lead in (None, 0, 1):
                time, beats = _measured(name, lead)
                yield beats, np.interp(time, truth.time, truth.af).round()


def _rows(records: Iterator[tuple[tuple, np.ndarray]], rng: np.random.Generator) -> list[Array]:
    """The rows outside fibrillation, and those within it."""
    first = network.load(WEIGHTS / "fibrillation.f32")
    rows, truths = [], []
    for beats, af in records:
        middles, intervals, p_regions = rows_of(beats)
        scores = network.predict(first, intervals)[:, 0]
        p_regions[:, SCORE] = np.clip(scores, -SUREST_INPUT, SUREST_INPUT)
        asked = (scores > HOPELESS) & np.isfinite(p_regions[:, 0])
        kept = rng.permutation(np.flatnonzero(asked))[:ROWS_PER_RECORD]
        rows.append(p_regions[kept])
        truths.append(af[middles[kept]])
    return [np.concatenate(rows)[np.concatenate(truths) == truth] for truth in (0, 1)]


def _without_signals(rng: np.random.Generator) -> Iterator[tuple[tuple, np.ndarray]]:
    for series in islice(examples(rng), 0, None, 3):
        stand_in = np.zeros((len(series.time), 2), np.float32)
        yield core_series(series.time, series.rr, series.label, stand_in), series.af


def _mixed(own: Array, others: Array, count: int, rng: np.random.Generator) -> Array:
    """Few records with signals have a rhythm that is hard to tell. So some rows keep their P
    regions, and take the intervals of a record without a signal at about the same rate."""
    rows = own[rng.integers(len(own), size=count)]
    others = others[np.argsort(others[:, LEVEL], kind="stable")]
    changed = rows[: int(TRANSPLANTED * count)]
    levels = changed[:, LEVEL] + rng.normal(0, 0.1, len(changed))
    changed[:, GIST] = others[np.searchsorted(others[:-1, LEVEL], levels), GIST]
    return rows


def main() -> None:
    rng = np.random.default_rng(0)
    own, others = _rows(_records(), rng), _rows(_without_signals(rng), rng)
    print(
        f"{len(own[0]):,} rows with P regions outside fibrillation, and {len(own[1]):,} within it"
    )
    counts = np.rint(ROWS * np.array([1 - PREVALENCE, PREVALENCE])).astype(int)
    rows = [_mixed(*sources, rng) for sources in zip(own, others, counts, strict=True)]
    truth = np.repeat(np.float32([0, 1]), counts)[:, None]
    layers = network.fit(np.concatenate(rows), truth, [16, 1], epochs=4, decay=0.3)
    network.save(layers, WEIGHTS / "p_regions.f32")


if __name__ == "__main__":
    main()
