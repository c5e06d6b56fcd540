"""Beats as a WFDB annotation file, in the MIT format of annot(5)."""

from itertools import groupby
from operator import itemgetter
from typing import BinaryIO

import numpy as np

from qrskit._base.types import Floats, Indices
from qrskit._model.episodes import ARREST_KINDS, has_urgent, time_in
from qrskit._model.labels import NOISY_NOTE, SYMBOLS, UNREADABLE, WHOLE_NOTE
from qrskit._model.rhythms import rhythm_spans
from qrskit._model.spans import difference, runs, touching, union
from qrskit._model.table import WAVE_MARKS, BeatTable, has_waves
from qrskit._write.notes import facts_of

_SKIP, _NUM, _SUBTYPE, _AUX = 59, 60, 61, 63
# A word has the code in its top 6 bits, and the samples since the last annotation in the rest.
_STEP_BITS = 10
# The ``num`` of the three marks of a P wave, a QRS complex and a T wave, as ecgpuwave has them.
_WAVE_NUMBERS = (0, 0, 0, 1, 0, 1, 2, 0, 2)
# The subtype of a ``~`` that says that the first two leads are noisy.
_NOISY = 3
# The rhythms that have no beats of their own.
_BEATLESS = ("ASYS", "VF")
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
    numbers: tuple[int, ...] = _WAVE_NUMBERS[3:6]
    if has_waves(beats):
        (marks, codes), numbers = _with_waves(beats, marks, codes), _WAVE_NUMBERS
    # This note lets a reader turn samples into seconds without the record's header.
    notes = [f"## time resolution: {beats.fs:.12g}"]
    changes: list[_Change] = []
    if np.any(beats.label != "") or has_urgent(beats.episodes):
        begins = np.fmin.reduce(marks, axis=1)
        changes = sorted(_rhythm_changes(beats, begins) + _quality_changes(beats))
        if beats.episodes._searched:
            notes.append(WHOLE_NOTE + " ".join([f"length={beats.length:.6f}", *facts_of(beats)]))

    for note in notes:
        file.write(_words(SYMBOLS.index('"') << _STEP_BITS) + _details(0, note))
    # An empty annotation at sample 0 ends the notes: a step of -1, then one of 1.
    file.write(_words(_SKIP << _STEP_BITS, 0xFFFF, 0xFFFF, 1))
    known = np.isfinite(marks)
    nums = np.broadcast_to(numbers, marks.shape)[known]
    file.write(_encode(marks[known].astype(np.int64), codes[known], nums, changes) + _words(0))


def _with_waves(beats: BeatTable, marks: Floats, codes: Indices) -> tuple[Floats, Indices]:
    """Each complex's marks and codes between those of its waves, which yield to the complexes."""
    waves = np.rint(np.column_stack([getattr(beats, name) for name in WAVE_MARKS]) * beats.fs)
    first, last = np.fmin.reduce(marks, axis=1), np.fmax.reduce(marks, axis=1)
    t = waves[:, 3:].clip(last[:, None], np.r_[first, np.inf][1:, None])
    p = waves[:, :3].clip(np.r_[0, np.fmax(last, t[:, 2])][:-1, None], first[:, None])
    p_codes, t_codes = (
        np.tile([SYMBOLS.index(symbol) for symbol in wave], (len(beats), 1))
        for wave in ("(p)", "(t)")
    )
    return np.hstack([p, marks, t]), np.hstack([p_codes, codes, t_codes])


def _rhythm_changes(beats: BeatTable, begins: Floats) -> list[_Change]:
    """A ``+`` where each rhythm begins; none if there is no episode to name.

    A rhythm of beats begins just before its first beat. Ventricular fibrillation also lies between
    ``[`` and ``]``, where `bxb` compares no beats.
    """
    rhythm, spans = np.full(len(beats), "(N", object), rhythm_spans(beats)
    # A beat on the edge of two rhythms belongs to the one that interrupts the other.
    for name in (name for name in reversed(spans) if name not in _BEATLESS):
        for span in spans[name]:
            own = slice(beats.time.searchsorted(span[0]), beats.time.searchsorted(span[1], "right"))
            rhythm[own] = f"({name}"
    firsts = np.flatnonzero(np.append(True, rhythm[1:] != rhythm[:-1]))[: len(beats)]
    names = {int(begins[at]): rhythm[at] for at in firsts} or {0: "(N"}

    # These need no beats, so they begin and end where they do.
    timed: list[tuple[float, float, str]] = [
        (a, b, name) for name in ("VT", *_BEATLESS) for a, b in spans[name].tolist()
    ]
    brackets: list[_Change] = []
    for start, end, name in sorted(timed):
        following = beats.time.searchsorted(end)
        ends_on_beat = name == "VT" and end in beats.time[following : following + 1]
        if ends_on_beat and beats.time[beats.time.searchsorted(start)] == start:
            continue
        first, stop = round(start * beats.fs), round(end * beats.fs) + ends_on_beat
        names = {at: own for at, own in names.items() if not first <= at <= stop}
        names[first] = f"({name}"
        if end < beats.length:
            resumed = [*rhythm[following + ends_on_beat :][:1], "(N"][0]
            names[stop] = resumed if resumed not in ("(VT", "(IVR") or name != "VT" else "(N"
        brackets += [(first, "[", 0, ""), (stop, "]", 0, "")] * (name == "VF")
    if set(names.values()) == {"(N"}:
        return []
    changes = [next(same) for _, same in groupby(sorted(names.items()), itemgetter(1))]
    return [(at, "+", 0, name) for at, name in changes] + brackets


def _quality_changes(beats: BeatTable) -> list[_Change]:
    """A ``~`` where each gap or noisy span begins, and where a clean one follows."""
    explained = union(beats.gaps, time_in(beats.episodes, ARREST_KINDS))
    is_broken = np.isnan(beats.rr) & ~touching(beats.time, explained)
    is_broken[:1] = False
    unknown = union(beats.gaps, runs(is_broken, np.roll(beats.time, 1), beats.time))
    gaps, noisy = (_in_samples(x, beats) for x in (unknown, difference(beats.noisy, unknown)))
    states = {end: (0, "") for _, end in gaps + noisy}
    states |= {start: (_NOISY, NOISY_NOTE) for start, end in noisy if end > start}
    states |= {start: (UNREADABLE, "") for start, end in gaps if end > start}
    return [(sample, "~", *state) for sample, state in states.items()]


def _in_samples(spans: Floats, beats: BeatTable) -> list[list[int]]:
    """The nearest samples at which the spans still reach into the same intervals."""
    samples = np.concatenate([[0], beats.sample, [np.inf]])
    start, end = np.rint(spans * beats.fs).T
    first, last = (
        beats.time.searchsorted(spans[:, 0], "right"),
        beats.time.searchsorted(spans[:, 1]),
    )
    start = np.maximum(np.minimum(start, samples[first + 1] - 1), samples[first])
    end = np.minimum(np.maximum(end, samples[last] + 1), samples[last + 1])
    rows: list[list[int]] = np.column_stack([start, end]).astype(int).tolist()
    return rows


def _encode(samples: Indices, codes: Indices, nums: Indices, changes: list[_Change]) -> bytes:
    """The marks of the beats, with each change before those at its sample."""
    places = np.searchsorted(samples, [change[0] for change in changes]).astype(np.int64)
    samples = np.insert(samples, places, [change[0] for change in changes])
    codes = np.insert(codes, places, [SYMBOLS.index(change[1]) for change in changes])
    nums = np.insert(nums, places, 0)
    steps = np.diff(samples, prepend=0)
    if len(steps) and steps.max() >= 2**31:
        raise ValueError("WFDB annotations cannot be 2^31 samples apart; write CSV or Parquet")
    # A longer step goes before its annotation, as SKIP and two words with the high one first.
    far = steps >= 1 << _STEP_BITS
    skip = np.full_like(steps, _SKIP << _STEP_BITS)
    own = codes << _STEP_BITS | np.where(far, 0, steps)
    words = np.column_stack([skip, steps >> 16, steps & 0xFFFF, own, _NUM << _STEP_BITS | nums])
    # A ``num`` holds for the following annotations too, so only its changes are written.
    used = np.column_stack([far, far, far, np.ones_like(far), np.diff(nums, prepend=0) != 0])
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
