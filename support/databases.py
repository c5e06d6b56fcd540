"""Where the public databases and sample files are."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = Path(os.environ.get("QRSKIT_DATA", SHARED / "data"))
FORMATS = Path(os.environ.get("QRSKIT_FORMATS", SHARED / "formats"))
LAB_FILES = FORMATS.with_name("lab-files")


def require(folder, variable):
    """The folder; without it the test skips, or fails in CI."""
    if not folder.is_dir():
        reason = f"{folder} is missing: set {variable}"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder
