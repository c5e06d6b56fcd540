"""A CSV file of named spans, such as conditions or sleep stages."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from qrskit._base.types import Floats
from qrskit._read.beats.sheet import Sheet, read_sheet
from qrskit._read.problems import FormatError, naming
from qrskit._read.text.bids import start_time
from qrskit._read.text.cells import bare, kind_of

_UNITS = {
    "ms": 1e-3,
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "min": 60.0,
    "minutes": 60.0,
    "h": 3600.0,
}
_ROLES = {
    "start": r"start|begin|onset|from",
    "end": r"end|stop|offset|to",
    "duration": r"duration|length",
    "name": r"name|label|condition|stage|trial.?type|description|event|phase|task",
}
_CURE = "give it the columns name, start and end, in seconds from the record's start"


def read_spans(
    path: str | os.PathLike[str], recording: Iterable[Path] = ()
) -> list[tuple[str, float, float]]:
    """The name, the start and the end of each row, in seconds of the recording in those files."""
    with naming(os.fspath(path)):
        sheet = read_sheet(Path(path).expanduser())
        header = sheet.header(lambda cell: _role(cell) == "start")
        rows = sheet if header is None else sheet.below(header)
        if not rows.rows:
            raise FormatError(f"it has no spans; {_CURE}")
        places = _unnamed(rows.rows[0]) if header is None else _places(sheet, header, rows)
        if "start" not in places or not places.keys() & {"end", "duration"}:
            raise FormatError(f"its columns are unclear; {_CURE}")
        start = _seconds(rows, "start", *places["start"])
        if "end" in places:
            end = _seconds(rows, "end", *places["end"])
        else:
            end = start + _seconds(rows, "duration", *places["duration"])
        if len(wrong := np.flatnonzero(end <= start)):
            raise rows.fault(wrong[0], "the span does not end after its start; correct it")
        if os.fspath(path).endswith("_events.tsv"):
            late = start_time(recording)
            start, end = start - late, end - late
        names = rows.texts(places["name"][0]) if "name" in places else [""] * len(start)
        return list(zip(names, start.tolist(), end.tolist(), strict=True))


def _role(cell: str) -> str | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", bare(cell)).lower()
    return next(
        (role for role, form in _ROLES.items() if re.search(rf"\b(?:{form})\b", words)), None
    )


def _places(sheet: Sheet, header: int, rows: Sheet) -> dict[str, tuple[int, float]]:
    """Each role's column, and the seconds in its unit."""
    units = sheet.rows[header + 1] if sheet.lines[header + 1] != rows.lines[0] else []
    places: dict[str, tuple[int, float]] = {}
    for at, cell in enumerate(sheet.rows[header]):
        words = re.findall(r"[a-z]+", " ".join([cell, *units[at : at + 1]]).lower())
        if role := _role(cell):
            if role != "name" and {"sample", "samples", "epoch", "epochs"} & set(words):
                raise FormatError(f"its column {bare(cell)!r} is not a time; {_CURE}")
            places.setdefault(role, (at, next((_UNITS[w] for w in words if w in _UNITS), 1.0)))
    texts = [at for at, cell in enumerate(rows.rows[0]) if kind_of(bare(cell)) == "text"]
    if texts and texts[0] not in [at for at, _ in places.values()]:
        places.setdefault("name", (texts[0], 1.0))
    return places


def _unnamed(row: list[str]) -> dict[str, tuple[int, float]]:
    """With no header, a row is two times, with or without a name before or after them."""
    times = [at for at, cell in enumerate(row) if kind_of(bare(cell)) in ("number", "times")]
    others = [at for at, cell in enumerate(row) if at not in times and bare(cell)]
    if len(times) != 2 or len(others) > 1:
        return {}
    return {
        role: (at, 1.0) for role, at in zip(("start", "end", "name"), times + others, strict=False)
    }


def _seconds(rows: Sheet, role: str, column: int, unit: float) -> Floats:
    cells = [bare(cell) for cell in rows.texts(column)]
    if wrong := [at for at, cell in enumerate(cells) if re.search(r"\d ?(?:ms|min|h)$|:", cell)]:
        raise rows.fault(wrong[0], f"its {role} {cells[wrong[0]]!r} is not in seconds; {_CURE}")
    values = rows.numbers(column, role) * unit
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise rows.fault(bad[0], f"its {role} is missing, negative or not finite; correct it")
    return values
