"""A log of edits as JSON, with a line for each edit."""

import json
from pathlib import Path

from qrskit._model.edits import LOG_FORMAT, EditLog, log_as_data
from qrskit._write.atomic import atomic_write


def is_log(path: Path) -> bool:
    """Whether the file begins as a log does. A stored table holds its log further in."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1 << 12).replace(b"\0", b"")
    return LOG_FORMAT.encode() in head and b'"qrskit_version"' not in head


def write_log(log: EditLog, path: Path) -> None:
    """Save it atomically. A slip of the name must not cost a recording or a table."""
    if path.is_file() and path.stat().st_size and not is_log(path):
        raise ValueError(f"{path}: this would replace a file that is no log; choose another name")
    data = log_as_data(log)
    values = {name: json.dumps(value) for name, value in data.items()}
    values["edits"] = "[" + ",".join(f"\n    {json.dumps(x)}" for x in data["edits"]) + "\n  ]"
    lines = ",\n".join(f'  "{name}": {value}' for name, value in values.items())
    with atomic_write(path) as file:
        file.write(f"{{\n{lines}\n}}\n".encode())
