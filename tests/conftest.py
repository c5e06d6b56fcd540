import signal

import pytest
from hypothesis import HealthCheck, settings

from support.databases import DATA, FORMATS, LAB_FILES, require

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of annotated databases."""
    return require(DATA, "QRSKIT_DATA")


@pytest.fixture(scope="session")
def formats():
    """The folder of sample files."""
    return require(FORMATS, "QRSKIT_FORMATS")


@pytest.fixture(scope="session")
def lab_files():
    """The folder of laboratory and clinical sample files, which lies beside the other samples."""
    return require(LAB_FILES, "QRSKIT_FORMATS")


@pytest.fixture(scope="session", autouse=True)
def _heed_ctrl_c():
    """A run in a shell's background ignores SIGINT, and so would the commands that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
