"""The binary files of beats that Holter systems and sports watches write."""

import struct
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.errors import require, warn
from qrskit._model.labels import labels_of
from qrskit._model.spans import runs
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.pace import Intervals, absurd, as_beats, by_the_clock, without_absurd
from qrskit._read.binary.ishne import HEADER_BYTES, read_start
from qrskit._read.lab.guard import guarded
from qrskit._read.problems import FormatError

_MAX_BYTES = 64 << 20
# Each mark has its letter, a byte for the writer's own use, and the samples since the last mark.
_MARK = np.dtype([("letter", "S1"), ("", "u1"), ("step", "<u2")])
# ISHNE's letters as WFDB symbols. X is an artefact, C a calibration pulse and ! a timeout.
_SYMBOLS = {b"N": "N", b"B": "N", b"S": "S", b"V": "V", b"P": "/", b"U": "Q"}
# A watch writes its intervals up to this many seconds after their beats.
_FIT_DELAY = 3


def _content(path: Path) -> bytes:
    if path.stat().st_size > _MAX_BYTES:
        raise FormatError(f"it is over the limit of {_MAX_BYTES >> 20} MB; export less of it")
    return path.read_bytes()


def read_ishne_marks(path: Path) -> MarkedBeats:
    """The beats of an ISHNE annotation file, with a gap around each mark that is no beat."""
    content = _content(path)
    offset, fs = struct.unpack_from("<i246xh", content.ljust(HEADER_BYTES), 22)
    if not HEADER_BYTES <= offset <= len(content) - 4 or fs <= 0:
        raise FormatError("its ISHNE header is damaged or cut short; export the file again")
    count, spare = divmod(len(content) - offset - 4, _MARK.itemsize)
    if spare:
        warn(f"{path}: the file is cut short: its last ISHNE mark is incomplete and left out")
    marks = np.frombuffer(content, _MARK, count, offset + 4)
    first = int.from_bytes(content[offset : offset + 4], "little")
    time = (first + np.cumsum(marks["step"], dtype=float)) / fs
    letters, which = np.unique(marks["letter"], return_inverse=True)
    if not np.isin(marks["letter"], [*_SYMBOLS, b"X", b"C", b"!"]).sum() > 0.9 * count:
        raise FormatError("its ISHNE marks are damaged or missing; export the file again")
    label = labels_of(np.array([_SYMBOLS.get(letter, "") for letter in letters]))[which]
    beats = np.flatnonzero((label != "") & (np.diff(time, prepend=-1) > 0))
    is_broken = np.diff(np.cumsum(label == "")[beats]) > 0
    gaps = runs(is_broken, time[beats[:-1]], time[beats[1:]])
    return MarkedBeats(
        time[beats], label[beats], gaps=gaps, fs=float(fs), start=read_start(content)
    )


def read_fit(path: Path) -> MarkedBeats:
    """The intervals in the ``hrv`` messages of a FIT file. Nothing else but its clock is kept."""
    fitdecode, content = require("fitdecode", "lab", f"{path}: a FIT file"), _content(path)
    rr, clock, start, is_whole = guarded("FIT", [path], lambda: _fit_messages(fitdecode, content))
    if not rr:
        cause = "it holds no RR intervals" if is_whole else "the FIT file is damaged or cut short"
        raise FormatError(f"{cause}; record with a chest strap, and turn on the watch's Log HRV")
    if not is_whole:
        warn(f"{path}: the file is damaged or cut short, so some intervals may be missing")
    count = len(rr)
    listed = Intervals(
        np.array(rr),
        np.arange(count),
        np.full(count, ""),
        np.zeros(count, bool),
        np.array(clock + [np.nan] * (count - len(clock))),
    )
    listed = without_absurd(listed, f"interval {np.argmax(absurd(listed.rr)) + 1}")
    listed, first = by_the_clock(listed, _FIT_DELAY) if clock else (listed, 0.0)
    return as_beats(listed, first if first > _FIT_DELAY else 0.0, start)


def _fit_messages(
    fitdecode: Any, content: bytes
) -> tuple[list[float], list[float], datetime | None, bool]:
    """The intervals, and for each the seconds of the next stamped message."""
    rr: list[float] = []
    clock: list[float] = []
    start = None
    try:
        for frame in fitdecode.FitReader(content, check_crc=fitdecode.CrcCheck.RAISE):
            name = frame.name if frame.frame_type == fitdecode.FIT_FRAME_DATA else ""
            if name == "hrv":
                values = np.array(frame.get_value("time", fallback=None), float).ravel()
                rr += values[np.isfinite(values)].tolist()
            moment = name in ("record", "event") and frame.get_value("timestamp", fallback=None)
            if isinstance(moment, datetime):
                start = start or moment
                clock += [(moment - start).total_seconds()] * (len(rr) - len(clock))
    except fitdecode.FitError:
        return rr, clock, start, False
    return rr, clock, start, True
