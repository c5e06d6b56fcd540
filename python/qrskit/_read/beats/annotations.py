"""WFDB annotation files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.labels import NOISY_NOTE, SYMBOLS, UNREADABLE, labels_of
from qrskit._model.spans import runs, union
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import Header, read_header

_SYMBOLS = np.array(list(SYMBOLS.ljust(64)))
_RESOLUTION = re.compile(r"## time resolution: (\d+(?:\.\d*)?(?:e\+?\d)?)")
_OPEN_END = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Marks:
    """Every annotation of a file, the notes by index, and the header beside it if there is one."""

    samples: Indices
    symbols: NDArray[np.str_]
    subtypes: NDArray[np.uint8]
    notes: dict[int, str]
    fs: float
    header: Header | None

    def rhythm(self, name: str) -> Indices:
        """The first and last sample of each span that is marked as the rhythm ``(name``."""
        changes = [
            (self.samples[index], note[1:].strip("\0 ") == name)
            for index, note in self.notes.items()
            if self.symbols[index] == "+" and note.startswith("(")
        ]
        edges: list[int] = []
        for sample, inside in changes:
            if inside != (len(edges) % 2 == 1):
                edges.append(sample)
        return np.array(edges + [_OPEN_END] * (len(edges) % 2), np.int64).reshape(-1, 2)


def read_marks(path: Path) -> Marks:
    """Parse an annotation file. Its rate is in its first note, or else in its record's header."""
    try:
        samples, codes, subtypes, found = _core.read_annotations(path.read_bytes())
    except ValueError as error:
        raise FormatError(f"not a whole WFDB annotation file: {error}; get it again") from None
    beside = (path.with_suffix(suffix) for suffix in (".hea", ".HEA"))
    header = next((read_header(file) for file in beside if file.is_file()), None)
    notes = dict(found)
    stated = _RESOLUTION.match(notes.get(0, ""))
    fs = float(stated[1]) if stated else header and header.frame_rate
    if not fs or fs < 0:
        raise FormatError("the annotations state no rate; put the record's header beside it")
    return Marks(samples, _SYMBOLS[codes], subtypes, notes, fs, header)


def read_annotated(path: Path) -> MarkedBeats:
    """The beats of an annotation file, with its unreadable spans as gaps."""
    marks = read_marks(path)
    label = labels_of(marks.symbols)
    time, header = marks.samples / marks.fs, marks.header
    length = (
        header.frames / header.frame_rate if header and header.frames and header.frame_rate else 0
    )
    end = max(length, time.max(initial=0))

    def spans(changes: Flags, begins: Flags) -> Floats:
        return runs(begins[changes], time[changes], np.append(time[changes][1:], end))

    noise, is_ours = marks.symbols == "~", np.zeros(len(time), bool)
    is_ours[[index for index, note in marks.notes.items() if note == NOISY_NOTE]] = True
    flutter = spans(np.isin(marks.symbols, ["[", "]"]), marks.symbols == "[")
    # A file may mark a beat once for each lead.
    beats = np.flatnonzero(label != "")
    beats = beats[np.diff(marks.samples[beats], prepend=-1) != 0]
    return MarkedBeats(
        time[beats],
        # A detector that does not classify calls every beat N.
        None if np.all(marks.symbols[beats] == "N") else label[beats],
        gaps=spans(noise, marks.subtypes == UNREADABLE),
        noisy=union(spans(noise, is_ours), flutter),
        fs=marks.fs,
        length=length,
        start=header.start if header else None,
    )
