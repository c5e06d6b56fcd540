import numpy as np
import pytest

import qrskit
from support.files import save


@pytest.fixture(scope="session")
def digits():
    """Twenty seconds at 250 Hz."""
    return np.rint(qrskit.simulate(20, 250, seed=1)[0].reshape(-1, 1) * 200)


@pytest.fixture
def add(tmp_path, digits):
    """Saves a record under ``in``."""

    def add(name, kind="16", repeats=1):
        stem = tmp_path / "in" / name
        stem.parent.mkdir(parents=True, exist_ok=True)
        return save(kind, stem, digits, 250, repeats)

    return add


@pytest.fixture
def run(tmp_path):
    """Runs a batch on ``in``, and gives its rows by name."""

    def run(inputs=tmp_path / "in", output="out", **options):
        return {row["record"]: row for row in qrskit.batch(inputs, tmp_path / output, **options)}

    return run


@pytest.fixture
def results(tmp_path):
    """The content of each file in a folder of results, but for its private state."""

    def results(output):
        folder = tmp_path / output
        files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        return {str(f): (folder / f).read_bytes() for f in files if f.parts[0] != ".qrskit"}

    return results
