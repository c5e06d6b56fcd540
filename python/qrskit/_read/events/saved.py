"""Events that qrskit saved as JSON or Parquet, alone or with their beats."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qrskit._model.events import EventTable
from qrskit._model.table import BeatTable
from qrskit._read.beats.open import kind_of_beats, open_beats
from qrskit._read.beats.tables import first_bytes


def saved_events(path: Path) -> EventTable | None:
    """None if the file is something else."""
    head = first_bytes(path)
    with suppress(ValueError, TypeError, RecursionError):
        if head.startswith(b'{"name": ['):
            return EventTable(**json.loads(path.read_bytes()), _inputs=(path,))
        if head.startswith(b"PAR1"):
            import pyarrow.parquet

            if tuple(pyarrow.parquet.read_schema(path).names) == EventTable._names():
                return EventTable(**pyarrow.parquet.read_table(path).to_pydict(), _inputs=(path,))
    if b"PAR1" not in head[:4] and b'"format_version"' not in head:
        return None
    if kind_of_beats(path) not in ("json", "parquet"):
        return None
    beats = open_beats(path)
    assert isinstance(beats, BeatTable)
    return replace(beats.events, _length=beats.length, _inputs=(path,))
