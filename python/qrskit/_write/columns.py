"""Saving a table of results, such as variability or events."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from qrskit._core import __version__
from qrskit._model.columns import Columns
from qrskit._model.table import METADATA_KEY
from qrskit._write.atomic import atomic_write, refuse_inputs
from qrskit._write.text import json_list, write_rows


def write_columns_csv(table: Columns, file: BinaryIO) -> None:
    """A header and a line for each row. NaN is an empty cell."""
    write_rows(table._columns(), file)


def _write_json(table: Columns, file: BinaryIO) -> None:
    columns = (f"{json.dumps(name)}: {json_list(x)}" for name, x in table._columns().items())
    file.write(("{" + ",\n".join(columns) + "}\n").encode())


def _write_parquet(table: Columns, file: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    from qrskit._base.arrow import to_arrow

    columns = {name: to_arrow(values) for name, values in table._columns().items()}
    notes = json.dumps({"qrskit_version": __version__, "settings": table.settings})
    pyarrow.parquet.write_table(pyarrow.table(columns, metadata={METADATA_KEY: notes}), file)


_WRITERS: dict[str, Callable[[Columns, BinaryIO], None]] = {
    ".csv": write_columns_csv,
    ".parquet": _write_parquet,
    ".json": _write_json,
}


def check_columns_target(path: str | os.PathLike[str], inputs: Iterable[Path]) -> None:
    """Raise a ValueError if the extension is unknown or the file is an input."""
    target = Path(path).expanduser()
    refuse_inputs(target, inputs)
    if target.suffix.lower() not in _WRITERS:
        raise ValueError(
            f"{target}: unknown extension {target.suffix!r}; use .csv, .parquet or .json"
        )


def write_columns(table: Columns, path: str | os.PathLike[str]) -> None:
    """Save the table atomically, and never over the files that it came from."""
    check_columns_target(path, table._inputs)
    with atomic_write(path) as file:
        _WRITERS[Path(path).suffix.lower()](table, file)
