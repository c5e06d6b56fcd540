"""Where the public databases and sample files are."""

import os
from collections.abc import Iterator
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


def strips(folder: str) -> Iterator[tuple[str, str, list[str]]]:
    """Each record of a database with a `REFERENCE.csv`, its subject, and its labels."""
    for line in (DATA / folder / "REFERENCE.csv").read_text().splitlines():
        record, *fields = line.split(",")
        if record != "record":
            subject = fields.pop(0) if folder == "ptbxl" else record
            yield f"{folder}/{record}", f"{folder}/{subject}", " ".join(fields).split()
