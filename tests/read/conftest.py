import numpy as np
import pytest

import qrskit


@pytest.fixture
def wave():
    """Ten seconds at 360 Hz in mV, on a grid of 5 µV."""
    return np.random.default_rng(0).integers(-400, 400, 3600) / 200


@pytest.fixture
def read_text(tmp_path):
    """Reads text as a file."""

    def read(text, name="ecg.csv", encoding="utf-8", **options):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return qrskit.read(path, **options)

    return read
