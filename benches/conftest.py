"""What the benchmarks share. `make bench` runs them; each group is one job beside its peers."""

import numpy as np
import pytest

import qrskit
from qrskit import evaluate
from support.databases import DATA, require


@pytest.fixture(scope="session")
def data():
    return require(DATA, "QRSKIT_DATA")


@pytest.fixture(scope="session")
def mitdb(data):
    """Channel 0 of the 48 records at 360 Hz, as contiguous float64 mV, with its annotations."""
    return [
        (np.ascontiguousarray(qrskit.read(path).signal[:, 0]), evaluate.read_annotations(path))
        for path in sorted(data.glob("mitdb/*.hea"))
    ]


@pytest.fixture(scope="session")
def day(mitdb):
    """Those records joined into 24 hours, and the reference beats' samples."""
    starts = np.cumsum([0] + [len(signal) for signal, _ in mitdb])
    beats = [marks.beats + start for (_, marks), start in zip(mitdb, starts, strict=False)]
    return np.concatenate([signal for signal, _ in mitdb]), np.concatenate(beats)
