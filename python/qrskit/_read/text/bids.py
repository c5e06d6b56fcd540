"""The JSON files that describe a physiological recording in BIDS."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import FormatError

_MAX_BYTES = 1 << 20
# From a recording up to its data set: the data type's folder, the session, the subject, the root.
_LEVELS = 4


def sidecars(table: Path) -> list[Path]:
    """The JSON files that apply to a table, the most general first."""
    stem = table.name.removesuffix(".gz").rpartition(".")[0]
    if not stem.endswith("_physio"):
        namesake = table.with_name(f"{stem}.json")
        return [namesake] if stem and namesake.is_file() else []
    folders = list(table.absolute().parents)[:_LEVELS]
    roots = (n for n, up in enumerate(folders) if (up / "dataset_description.json").is_file())
    # A file is inherited if its name has no entity that the table's name lacks.
    return [
        path
        for folder in reversed(folders[: next(roots, 0) + 1])
        for path in sorted(folder.glob("*physio.json"), key=lambda path: len(path.name))
        if set(path.stem.split("_")) <= set(stem.split("_"))
    ]


def read_sidecars(paths: list[Path]) -> dict[str, Any]:
    """What the files say together. It is empty unless they describe a recording."""
    about: dict[str, Any] = {}
    for path in paths:
        if path.stat().st_size > _MAX_BYTES:
            raise FormatError(f"{path.name} is over the limit of {_MAX_BYTES >> 20} MB; mend it")
        try:
            about |= dict(json.loads(decode(narrow(path.read_bytes()))))
        except (ValueError, TypeError, RecursionError, FormatError) as error:
            if path.stem.endswith("physio"):
                raise FormatError(f"{path.name} is not valid JSON ({error}); mend it") from None
    return about if about.keys() & {"SamplingFrequency", "Columns"} else {}


def start_time(files: Iterable[Path]) -> float:
    """When the recording in these files begins, in the seconds that its events are counted in."""
    described = [file for file in files if file.name.endswith("physio.json")]
    seconds = read_sidecars(described).get("StartTime", 0)
    if not isinstance(seconds, int | float) or not abs(seconds) < 1e9:
        raise FormatError("the StartTime in the recording's JSON is no number; mend it")
    return float(seconds)


def start_time_beside(events: Path) -> float:
    """The same, of the physiological recordings that an events file belongs to."""
    stem = events.name.removesuffix("events.tsv")
    tables = [x for x in events.parent.glob("*_physio.tsv*") if x.name.startswith(stem)]
    times = {start_time(sidecars(table)) for table in tables}
    if len(times) > 1:
        raise FormatError("its recordings differ in StartTime; take the events from the recording")
    return times.pop() if times else 0.0
