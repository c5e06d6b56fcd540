"""WFDB annotation files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.episodes import ATRIAL_KINDS, Episodes, episodes_in_order
from qrskit._model.labels import NOISY_NOTE, SYMBOLS, WHOLE_NOTE, labels_of
from qrskit._model.rhythms import READ_AS
from qrskit._model.spans import runs, union
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.notes import Notes
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import Header, read_header

_SYMBOLS = np.array(list(SYMBOLS.ljust(64)))
_RESOLUTION = re.compile(r"## time resolution: (\d+(?:\.\d*)?(?:e\+?\d)?)")
_OPEN_END = np.iinfo(np.int64).max
# As in bxb(1): a ``~`` with these bits of its subtype set says that no lead can be read. If no
# other ``~`` closes it, that holds between the beats beside it, less this many seconds at each end.
_UNREADABLE_BITS, _MARGIN = 0x30, 0.15
# These rhythms interrupt an atrial one in the annotations, but do not end it.
_INTERRUPTING = ("VT", "IVR", "ASYS")
# A run of fewer beats than this is marked ``(VT`` too, but is no episode of tachycardia.
_FEWEST = 5
# No interval of such a run has more seconds than this.
_LONGEST = 0.75


@dataclass(frozen=True, eq=False)
class Marks:
    """Every annotation of a file, the notes by index, and the header beside it if there is one."""

    samples: Indices
    symbols: NDArray[np.str_]
    subtypes: NDArray[np.uint8]
    notes: dict[int, str]
    fs: float
    header: Header | None

    def rhythms(self) -> tuple[Indices, NDArray[np.str_]]:
        """The sample at which each rhythm begins, and its name without the bracket."""
        notes = self.notes.items()
        rows = [at for at, note in notes if self.symbols[at] == "+" and note.startswith("(")]
        return self.samples[rows], np.array([self.notes[at][1:].strip("\0 ") for at in rows], str)

    def rhythm(self, *names: str) -> Indices:
        """The first and last sample of each span that is marked as one of these rhythms."""
        starts, found = self.rhythms()
        edges = np.diff(np.isin(found, names), prepend=False, append=False)
        return np.append(starts, _OPEN_END)[edges].reshape(-1, 2)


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
    """The beats of an annotation file, with its rhythms, and its unreadable spans as gaps."""
    marks = read_marks(path)
    label = labels_of(marks.symbols)
    time, header, ours = marks.samples / marks.fs, marks.header, _own_notes(marks)
    length = (
        header.frames / header.frame_rate if header and header.frames and header.frame_rate else 0
    )
    length = ours.length if ours else length
    end = max(length, time.max(initial=0))

    def spans(changes: Flags, begins: Flags) -> Floats:
        return runs(begins[changes], time[changes], np.append(time[changes][1:], end))

    noise, is_noisy = marks.symbols == "~", np.zeros(len(time), bool)
    is_noisy[[index for index, note in marks.notes.items() if note == NOISY_NOTE]] = True
    flutter = spans(np.isin(marks.symbols, ["[", "]"]), marks.symbols == "[")
    # A file may mark a beat once for each lead.
    beats = np.flatnonzero(label != "")
    beats = beats[np.diff(marks.samples[beats], prepend=-1) != 0]
    unreadable = noise & (marks.subtypes & _UNREADABLE_BITS == _UNREADABLE_BITS)
    is_lone = unreadable & (ours is None) & _is_lone(time, noise, time[beats])
    # A detector that does not classify calls every beat N.
    is_labelled = ours is not None or np.any(marks.symbols[beats] != "N")
    return MarkedBeats(
        time[beats],
        label[beats] if is_labelled else None,
        gaps=union(spans(noise, unreadable & ~is_lone), _around(time[is_lone], time[beats])),
        noisy=union(spans(noise, is_noisy), flutter[: 0 if ours else None]),
        fs=marks.fs,
        length=length,
        start=header.start if header else ours.start if ours else None,
        episodes=_episodes(marks, time[beats], end) if ours or len(marks.rhythms()[0]) else None,
        is_whole=ours is not None,
        species=ours.species if ours else None,
        had_signal=bool(ours and ours.had_signal),
    )


def _own_notes(marks: Marks) -> Notes | None:
    text = marks.notes.get(1, "")
    if not text.startswith(WHOLE_NOTE):
        return None
    try:
        (notes := Notes()).read(text.removeprefix(WHOLE_NOTE))
    except ValueError as error:
        raise FormatError(str(error)) from None
    return notes


def _is_lone(time: Floats, noise: Flags, beats: Floats) -> Flags:
    """For each annotation, whether a beat follows it before any ``~`` does."""
    next_noise = np.append(time[noise], np.inf)[np.cumsum(noise)]
    return np.asarray(np.append(beats, np.inf)[np.searchsorted(beats, time, "right")] < next_noise)


def _around(lone: Floats, beats: Floats) -> Floats:
    after = np.searchsorted(beats, lone, "right")
    spans = np.column_stack([np.append(-_MARGIN, beats)[after] + _MARGIN, beats[after] - _MARGIN])
    return np.asarray(spans[spans[:, 0] < spans[:, 1]])


def _episodes(marks: Marks, beats: Floats, end: float) -> Episodes:
    """The judged rhythms. One that has beats runs from its first beat to its last."""
    rows = []
    for kind, names in READ_AS.items():
        spans = np.minimum(marks.rhythm(*names) / marks.fs, end)
        if kind in ATRIAL_KINDS:
            within = np.minimum(marks.rhythm(*_INTERRUPTING) / marks.fs, end)
            is_inside = np.isin(within[:, 0], spans[:, 1]) & np.isin(within[:, 1], spans[:, 0])
            spans = union(spans, within[is_inside])
        for start, stop in spans.tolist():
            first, after = np.searchsorted(beats, [start, stop + (stop == end)])
            own = beats[first:after]
            if kind in ATRIAL_KINDS and len(own) > 1:
                start, stop = own[0], own[-1]
            elif kind == "ventricular_tachycardia" and len(own) > 1:
                if len(own) < _FEWEST and np.diff(own, prepend=start).max() < _LONGEST:
                    continue
                # The next rhythm is marked just before its own first beat.
                is_followed = after == len(beats) or beats[after] - stop < _LONGEST / 2
                start = own[0] if own[0] - start < _LONGEST else start
                stop = own[-1] if is_followed and stop - own[-1] < 4 * _LONGEST else stop
            if stop > start:
                rows.append((start, stop, kind))
    return episodes_in_order(rows)
