import pytest

import qrskit
from qrskit._stages.arrhythmia import FS, simulate_arrhythmia


@pytest.fixture(scope="session")
def signal():
    """Nine minutes with ectopic beats, noise from 40 s, fibrillation from 240 s, and a gap."""
    signal = simulate_arrhythmia().signal[600 * FS : 1140 * FS].copy()
    signal[150 * FS : 155 * FS] = float("nan")
    return signal


@pytest.fixture(scope="session")
def beats(signal):
    return qrskit.analyze(signal, FS, waves=True)
