"""The output folder: its lock, its manifest and its summary."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qrskit._base.errors import warn
from qrskit._core import __version__
from qrskit._model.hrv import HRV_COLUMNS
from qrskit._write.atomic import UNFINISHED, atomic_write
from qrskit._write.lock import try_lock
from qrskit._write.text import csv_cell

MANIFEST, SUMMARY, STATE = "qrskit-batch.json", "summary.csv", ".qrskit"
HRV = "hrv.csv"
_FORMAT_VERSION = 1
# A process does not conflict with its own lock, so its threads look here.
_claimed: dict[str, object] = {}


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder. The system frees it however this process ends."""
    (folder / STATE).mkdir(parents=True, exist_ok=True)
    busy = ValueError(f"{folder}: another batch is writing there; wait, or choose another folder")
    key, token = os.path.realpath(folder), object()
    if _claimed.setdefault(key, token) is not token:
        raise busy
    try:
        with (folder / STATE / "lock").open("ab") as file:
            try:
                if not try_lock(file):
                    raise busy
            except OSError as error:
                warn(
                    f"{folder}: it cannot be locked ({error.strerror}); start no other batch there"
                )
            yield
    finally:
        del _claimed[key]


def begin(folder: Path, settings: dict[str, Any]) -> None:
    """Record the settings, and remove what an earlier run left unfinished."""
    manifest = {
        "format_version": _FORMAT_VERSION,
        "qrskit_version": __version__,
        "settings": settings,
    }
    earlier = load_json(folder / MANIFEST)
    version = earlier.get("format_version", _FORMAT_VERSION)
    if version != _FORMAT_VERSION:
        raise ValueError(
            f"{folder}: it has format version {version}, and this qrskit writes version "
            f"{_FORMAT_VERSION}; upgrade qrskit, or choose another folder"
        )
    _remove_drafts(folder)
    # The summary stands for a finished run.
    (folder / SUMMARY).unlink(missing_ok=True)
    if "hrv_window" in earlier.get("settings", ()):
        (folder / HRV).unlink(missing_ok=True)
    if earlier != json.loads(json.dumps(manifest)):
        with atomic_write(folder / MANIFEST) as file:
            file.write(json.dumps(manifest, indent=2).encode() + b"\n")


def _remove_drafts(folder: Path) -> None:
    for place, folders, files in os.walk(folder):
        if MANIFEST in files and Path(place) != folder:
            # Another batch may be at work in there.
            folders.clear()
            continue
        for name in files:
            if name.endswith(UNFINISHED):
                Path(place, name).unlink(missing_ok=True)


def load_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file; empty if the file is missing or damaged."""
    with suppress(OSError, ValueError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def write_variability(folder: Path, lines: Iterable[str]) -> None:
    """Join the records' lines into one table."""
    with atomic_write(folder / HRV) as file:
        file.write(",".join(("record", *HRV_COLUMNS)).encode() + b"\n")
        for some in lines:
            file.write(some.encode(errors="backslashreplace"))


def finish(folder: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Remove what killed workers left, and write the summary."""
    _remove_drafts(folder)
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    with atomic_write(folder / SUMMARY) as file:
        for values in lines:
            file.write(",".join(map(_cell, values)).encode(errors="backslashreplace") + b"\n")


def left_over(folder: Path) -> dict[str, list[str]]:
    """For each other version of qrskit, the records whose tables it wrote and are still there."""
    names: dict[str, list[str]] = {}
    for receipt in map(load_json, (folder / STATE).glob("*.json")):
        with suppress(KeyError, TypeError, ValueError):
            _, version, _ = json.loads(receipt["order"])
            name = receipt["row"]["record"]
            files = ((folder / name).parent / file for file in receipt["wrote"])
            if version != __version__ and any(file.exists() for file in files):
                names.setdefault(version, []).append(name)
    return {version: sorted(records) for version, records in names.items()}


def _cell(value: object) -> str:
    if isinstance(value, str):
        return csv_cell(value)
    return "" if value is None or value != value else str(value)
