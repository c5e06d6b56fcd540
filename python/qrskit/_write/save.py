"""Saving beats in the format that an extension names."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from qrskit._model.table import BeatTable
from qrskit._write.annotations import write_annotations
from qrskit._write.atomic import atomic_write, refuse_inputs
from qrskit._write.edits import is_log
from qrskit._write.parquet import write_parquet
from qrskit._write.text import write_csv, write_intervals, write_json

_WRITERS: dict[str, Callable[[BeatTable, BinaryIO], None]] = {
    ".csv": write_csv,
    ".parquet": write_parquet,
    ".json": write_json,
    **dict.fromkeys((".qrs", ".atr", ".ann"), write_annotations),
    **dict.fromkeys((".txt", ".rr"), write_intervals),
}


def check_target(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Raise a ValueError if the extension is unknown or the file is an input."""
    target, files = Path(path).expanduser(), [Path(file) for file in inputs]
    # A record's reference annotations cannot be made again, so they count as part of it.
    references = [file.with_suffix(".atr") for file in files if file.suffix == ".hea"]
    refuse_inputs(target, files + references)
    if is_log(target):
        raise ValueError(f"{target}: this would replace a log of edits; choose another name")
    if target.suffix.lower() not in _WRITERS:
        raise ValueError(
            f"{target}: unknown extension {target.suffix!r}; use .csv, .parquet, .json, "
            ".qrs, .atr or .ann (WFDB annotations), or .txt or .rr (RR intervals in ms)"
        )


def write_beats(beats: BeatTable, path: str | os.PathLike[str]) -> None:
    """Save the beats atomically, and never over the files that they came from."""
    check_target(path, beats._inputs)
    with atomic_write(path) as file:
        _WRITERS[Path(path).suffix.lower()](beats, file)
