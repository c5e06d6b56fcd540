import matplotlib
import matplotlib.pyplot as plt
import pytest

from qrskit import compat
from support.hearts import excerpt

matplotlib.use("Agg")


@pytest.fixture(scope="module")
def signal(data):
    return excerpt(data, "101", 60)[0]


@pytest.fixture(autouse=True)
def _fresh_process():
    compat._shared._warned.clear()
    yield
    plt.close("all")
