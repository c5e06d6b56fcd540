import numpy as np
import pytest

import qrskit


@pytest.fixture(scope="session")
def ecg():
    """Twelve seconds at 250 Hz in mV, on a grid of 5 µV."""
    return np.rint(qrskit.simulate(12, 250, seed=3)[0] * 200) / 200


@pytest.fixture(scope="session")
def breath(ecg):
    return np.round(np.sin(np.arange(len(ecg)) / 150), 4)
