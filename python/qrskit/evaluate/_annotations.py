"""The reference beats of a WFDB record."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import ReadError, require
from qrskit._base.types import Indices
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import read_header

# The flutter wave "!" is not among them: EC57 never scores it.
BEAT_SYMBOLS = list("NLRaVFJASEj/QB?enfr")


@dataclass(frozen=True, eq=False)
class Annotations:
    """The beats that a database's authors marked.

    Attributes
    ----------
    beats, symbols
        Each beat's sample index and its WFDB symbol, such as ``N`` or ``V``.
    flutter
        A row of first and last sample for each span of ventricular flutter or fibrillation.
    fs
        The rate in Hz at which those samples are counted.
    """

    beats: Indices
    symbols: NDArray[np.str_]
    flutter: Indices
    fs: float


def read_marks(
    record: str | os.PathLike[str], reference: str
) -> tuple[Indices, NDArray[np.str_], float]:
    """The sample and symbol of every annotation, and their rate in Hz."""
    stem, path = _stem(record, reference), annotation_file(record, reference)
    wfdb = require("wfdb", "wfdb", "Reading annotations")
    try:
        marks = wfdb.rdann(str(stem.absolute()), reference)
    except Exception as error:  # wfdb raises plain exceptions of every kind
        raise ReadError(f"{path}: not a WFDB annotation file ({error}); get it again") from error
    if not path.read_bytes().endswith(b"\0\0"):
        raise ReadError(f"{path}: the annotations are cut short; get the file again")
    if marks.fs is None:
        raise ReadError(f"{path}: the annotations state no rate; put the record's header beside it")
    return marks.sample.astype(np.int64), np.array(marks.symbol, dtype=str), float(marks.fs)


def read_annotations(record: str | os.PathLike[str], reference: str = "atr") -> Annotations:
    """Read the annotation file with the extension ``reference``. Needs the ``wfdb`` extra.

    ``record`` is the record's path, with or without an extension.
    """
    samples, symbols, fs = read_marks(record, reference)
    starts, ends = samples[symbols == "["], samples[symbols == "]"]
    # A span that is never closed runs to the record's end.
    ends = np.append(ends, np.iinfo(np.int64).max)[np.searchsorted(ends, starts)]
    is_beat = np.isin(symbols, BEAT_SYMBOLS) & (samples < _end(_stem(record, reference), fs))
    return Annotations(samples[is_beat], symbols[is_beat], np.c_[starts, ends], fs)


def annotation_file(record: str | os.PathLike[str], reference: str) -> Path:
    """The record's file with the extension ``reference``, which must exist."""
    path = Path(f"{_stem(record, reference)}.{reference}")
    if not path.is_file():
        raise ReadError(f"{path}: no such annotation file; name the reference's extension")
    return path


def _stem(record: str | os.PathLike[str], reference: str) -> Path:
    """The record's path without its extension, if it was given one."""
    path = Path(record)
    return path if Path(f"{path}.{reference}").is_file() else path.with_suffix("")


def _end(stem: Path, fs: float) -> float:
    """Where the header ends the record, in samples at ``fs``. bxb reads no beat past it."""
    with suppress(FormatError, OSError):
        header = read_header(Path(f"{stem}.hea"))
        if header.frames and header.frame_rate:
            return header.frames * fs / header.frame_rate
    return np.inf
