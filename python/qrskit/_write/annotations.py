"""Beats as a WFDB annotation file, in the MIT format of annot(5)."""

from typing import BinaryIO

import numpy as np

from qrskit._model.table import BeatTable

_NORMAL, _NOTE, _ONSET, _OFFSET, _SKIP, _AUX = 1, 22, 39, 40, 59, 63
# A word has the code in its top 6 bits, and the samples since the last annotation in the rest.
_STEP_BITS = 10


def write_annotations(beats: BeatTable, file: BinaryIO) -> None:
    """Every beat as ``N``, between ``(`` and ``)`` where its limits are known."""
    onset = np.clip(np.rint(beats.onset * beats.fs), 0, beats.sample)
    offset = np.maximum(np.rint(beats.offset * beats.fs), beats.sample)
    # Annotations are in time order, and each bracket has to stay beside its own beat.
    offset[:-1] = np.minimum(offset[:-1], beats.sample[1:])
    onset[1:] = np.maximum(onset[1:], np.fmax(offset, beats.sample)[:-1])
    marks = np.column_stack([onset, beats.sample, offset]).ravel()
    known = np.isfinite(marks)
    codes = np.tile([_ONSET, _NORMAL, _OFFSET], len(beats))[known]
    steps = np.diff(marks[known].astype(np.int64), prepend=0)
    if len(steps) and steps.max() >= 2**31:
        raise ValueError("WFDB annotations cannot be 2^31 samples apart; write CSV or Parquet")

    # A longer step goes before its annotation, as SKIP and two words with the high one first.
    far = steps >= 1 << _STEP_BITS
    skip = np.full_like(steps, _SKIP << _STEP_BITS)
    own = codes << _STEP_BITS | np.where(far, 0, steps)
    words = np.column_stack([skip, steps >> 16, steps & 0xFFFF, own])
    used = np.column_stack([far, far, far, np.ones_like(far)])

    # This note lets a reader turn samples into seconds without the record's header.
    note = f"## time resolution: {beats.fs:.12g}".encode()
    file.write(np.array([_NOTE << _STEP_BITS, _AUX << _STEP_BITS | len(note)], "<u2").tobytes())
    file.write(note + b"\0" * (len(note) % 2))
    # An empty annotation at sample 0 ends the notes: a step of -1, then one of 1.
    file.write(np.array([_SKIP << _STEP_BITS, 0xFFFF, 0xFFFF, 1], "<u2").tobytes())
    file.write(words[used].astype("<u2").tobytes() + b"\0\0")
