"""Logs of edits."""

import json
import os
from dataclasses import replace
from pathlib import Path

from qrskit._model.edits import EditLog, log_from_data
from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import FormatError, naming

_MAX_BYTES = 256 << 20


def read_log(path: str | os.PathLike[str]) -> EditLog:
    """A whole log. Any fault in it is a ReadError."""
    file = Path(path).expanduser().absolute()
    with naming(os.fspath(path)):
        if file.stat().st_size > _MAX_BYTES:
            raise FormatError(f"it is over the limit of {_MAX_BYTES >> 20} MB for a log of edits")
        try:
            data = json.loads(decode(narrow(file.read_bytes())))
        except (FormatError, ValueError, RecursionError) as error:
            line = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
            raise FormatError(
                f"it is not a whole log of edits{line}; correct it, or restore it from a copy"
            ) from None
        try:
            return replace(log_from_data(data), _file=file)
        except ValueError as error:
            raise FormatError(str(error)) from None
