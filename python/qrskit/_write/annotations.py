"""Beats as a WFDB annotation file, in the MIT format of annot(5)."""

from typing import BinaryIO

import numpy as np

from qrskit._base.types import Floats, Indices
from qrskit._model.labels import NOISY_NOTE, SYMBOLS, UNREADABLE
from qrskit._model.table import WAVE_COLUMNS, BeatTable, has_waves

_SKIP, _SUBTYPE, _AUX = 59, 61, 63
# A word has the code in its top 6 bits, and the samples since the last annotation in the rest.
_STEP_BITS = 10
# WFDB's names of the rhythms. Where two overlap, the later one here is written.
_RHYTHMS = {
    "bigeminy": "(B",
    "af": "(AFIB",
    "supraventricular_run": "(SVTA",
    "ventricular_run": "(VT",
}
# The subtype of a ``~`` that says that the first two leads are noisy.
_NOISY = 3
# A sample, a symbol, a subtype and a note.
_Change = tuple[int, str, int, str]


def write_annotations(beats: BeatTable, file: BinaryIO) -> None:
    """Every beat, between ``(`` and ``)`` where its limits are known.

    P and T waves are a ``p`` and a ``t`` between their own brackets, as in the QT Database. Beats
    that were classified have their labels, and come with the changes of rhythm and quality.
    """
    onset = np.clip(np.rint(beats.onset * beats.fs), 0, beats.sample)
    offset = np.maximum(np.rint(beats.offset * beats.fs), beats.sample)
    # Annotations are in time order, and each bracket has to stay beside its own beat.
    offset[:-1] = np.minimum(offset[:-1], beats.sample[1:])
    onset[1:] = np.maximum(onset[1:], np.fmax(offset, beats.sample)[:-1])
    marks = np.column_stack([onset, beats.sample, offset])
    codes = np.tile([SYMBOLS.index(symbol) for symbol in "(N)"], (len(beats), 1))
    for label in "SVQ":
        codes[beats.label == label, 1] = SYMBOLS.index(label)
    codes[(beats.label == "Q") & beats.paced, 1] = SYMBOLS.index("/")
    if has_waves(beats):
        marks, codes = _with_waves(beats, marks, codes)
    changes: list[_Change] = []
    if np.any(beats.label != ""):
        begins = np.fmin.reduce(marks, axis=1)
        changes = sorted(_rhythm_changes(beats, begins) + _quality_changes(beats))

    # This note lets a reader turn samples into seconds without the record's header.
    note = f"## time resolution: {beats.fs:.12g}"
    file.write(_words(SYMBOLS.index('"') << _STEP_BITS) + _details(0, note))
    # An empty annotation at sample 0 ends the notes: a step of -1, then one of 1.
    file.write(_words(_SKIP << _STEP_BITS, 0xFFFF, 0xFFFF, 1))
    known = np.isfinite(marks)
    file.write(_encode(marks[known].astype(np.int64), codes[known], changes) + _words(0))


def _with_waves(beats: BeatTable, marks: Floats, codes: Indices) -> tuple[Floats, Indices]:
    """Each complex's marks and codes between those of its waves, which yield to the complexes."""
    waves = np.rint(np.column_stack([getattr(beats, name) for name in WAVE_COLUMNS[:6]]) * beats.fs)
    first, last = np.fmin.reduce(marks, axis=1), np.fmax.reduce(marks, axis=1)
    t = waves[:, 3:].clip(last[:, None], np.r_[first, np.inf][1:, None])
    p = waves[:, :3].clip(np.r_[0, np.fmax(last, t[:, 2])][:-1, None], first[:, None])
    p_codes, t_codes = (
        np.tile([SYMBOLS.index(symbol) for symbol in wave], (len(beats), 1))
        for wave in ("(p)", "(t)")
    )
    return np.hstack([p, marks, t]), np.hstack([p_codes, codes, t_codes])


def _rhythm_changes(beats: BeatTable, begins: Floats) -> list[_Change]:
    """A ``+`` just before the first beat of each rhythm; none if there is no episode to name."""
    rhythm = np.full(len(beats), "(N", object)
    for kind, name in _RHYTHMS.items():
        for first, last in np.searchsorted(beats.time, beats.episodes.spans(kind)):
            is_atrial = kind == "bigeminy" and "S" in beats.label[first : first + 1]
            rhythm[first : last + 1] = "(AB" if is_atrial else name
    if np.all(rhythm == "(N"):
        return []
    firsts = np.flatnonzero(np.append(True, rhythm[1:] != rhythm[:-1]))
    return [(int(begins[at]), "+", 0, rhythm[at]) for at in firsts]


def _quality_changes(beats: BeatTable) -> list[_Change]:
    """A ``~`` where each gap or noisy span begins, and where a clean one follows."""
    gaps, noisy = (np.rint(x * beats.fs).astype(int).tolist() for x in (beats.gaps, beats.noisy))
    states = {end: (0, "") for _, end in gaps + noisy}
    states |= {start: (_NOISY, NOISY_NOTE) for start, end in noisy if end > start}
    states |= {start: (UNREADABLE, "") for start, end in gaps if end > start}
    return [(sample, "~", *state) for sample, state in states.items()]


def _encode(samples: Indices, codes: Indices, changes: list[_Change]) -> bytes:
    """The marks of the beats, with each change before those at its sample."""
    places = np.searchsorted(samples, [change[0] for change in changes]).astype(np.int64)
    samples = np.insert(samples, places, [change[0] for change in changes])
    codes = np.insert(codes, places, [SYMBOLS.index(change[1]) for change in changes])
    steps = np.diff(samples, prepend=0)
    if len(steps) and steps.max() >= 2**31:
        raise ValueError("WFDB annotations cannot be 2^31 samples apart; write CSV or Parquet")
    # A longer step goes before its annotation, as SKIP and two words with the high one first.
    far = steps >= 1 << _STEP_BITS
    skip = np.full_like(steps, _SKIP << _STEP_BITS)
    own = codes << _STEP_BITS | np.where(far, 0, steps)
    words = np.column_stack([skip, steps >> 16, steps & 0xFFFF, own])
    used = np.column_stack([far, far, far, np.ones_like(far)])
    ends = np.cumsum(used.sum(axis=1))[places + np.arange(len(places))]
    pieces = np.split(words[used].astype("<u2"), ends)
    details = [*(_details(*change[2:]) for change in changes), b""]
    return b"".join(piece.tobytes() + more for piece, more in zip(pieces, details, strict=True))


def _details(subtype: int, note: str) -> bytes:
    """What follows an annotation that has a subtype or a note."""
    text = note.encode()
    first = _words(_SUBTYPE << _STEP_BITS | subtype) if subtype else b""
    second = _words(_AUX << _STEP_BITS | len(text)) + text + b"\0" * (len(text) % 2)
    return first + second if text else first


def _words(*values: int) -> bytes:
    return np.array(values, "<u2").tobytes()
