"""Saving a table of variability."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from qrskit._model.hrv import HRV_COLUMNS, HrvTable
from qrskit._write.atomic import atomic_write, refuse_inputs
from qrskit._write.text import json_list, write_rows


def write_hrv_csv(table: HrvTable, file: BinaryIO) -> None:
    """A header and a line for each row. NaN is an empty cell."""
    write_rows({name: getattr(table, name) for name in HRV_COLUMNS}, file)


def _write_json(table: HrvTable, file: BinaryIO) -> None:
    columns = (f"{json.dumps(name)}: {json_list(getattr(table, name))}" for name in HRV_COLUMNS)
    file.write(("{" + ",\n".join(columns) + "}\n").encode())


def _write_parquet(table: HrvTable, file: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    columns = {name: np.asarray(getattr(table, name)).tolist() for name in HRV_COLUMNS}
    pyarrow.parquet.write_table(pyarrow.table(columns), file)


_WRITERS: dict[str, Callable[[HrvTable, BinaryIO], None]] = {
    ".csv": write_hrv_csv,
    ".parquet": _write_parquet,
    ".json": _write_json,
}


def check_hrv_target(path: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Raise a ValueError if the extension is unknown or the file is an input."""
    target = Path(path).expanduser()
    refuse_inputs(target, inputs)
    if target.suffix.lower() not in _WRITERS:
        raise ValueError(
            f"{target}: unknown extension {target.suffix!r}; use .csv, .parquet or .json"
        )


def write_hrv(table: HrvTable, path: str | os.PathLike[str]) -> None:
    """Save the table atomically, and never over the files that it came from."""
    check_hrv_target(path, table._inputs)
    with atomic_write(path) as file:
        _WRITERS[Path(path).suffix.lower()](table, file)
