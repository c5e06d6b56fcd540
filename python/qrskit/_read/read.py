"""Reading a whole recording."""

import os
from typing import TYPE_CHECKING

import numpy as np

from qrskit._base.errors import ReadError
from qrskit._model.record import Record
from qrskit._model.source import MemorySource
from qrskit._read.leads import Leads
from qrskit._read.mapped import FileSource
from qrskit._read.open import as_stored, is_pandas, is_raw
from qrskit._read.problems import MAX_GAP_VALUES

if TYPE_CHECKING:
    import mne
    import pandas


def read(
    path: "str | os.PathLike[str] | pandas.Series | pandas.DataFrame | mne.io.BaseRaw",
    *,
    fs: float | None = None,
    leads: Leads = None,
) -> Record:
    """Read the ECG leads of a recording into memory.

    `qrskit.analyze` takes the same path, and does not load a long file whole.

    Parameters
    ----------
    path
        A file in any of the manual's formats, a pandas Series or DataFrame, or an MNE ``Raw``.
    fs
        The sampling rate in Hz, for a file that gives none. It must not contradict the file.
    leads
        A channel's name or its number from 0, or several. By default, those labelled as ECG.

    Raises
    ------
    ReadError
        If the file cannot be read.
    ValueError
        If ``fs`` or ``leads`` is needed and missing, or does not fit the file.
    """
    if not isinstance(path, str | os.PathLike) and not is_pandas(path) and not is_raw(path):
        kind = type(path).__name__
        raise TypeError(f"path must be a path, Series or DataFrame, or an MNE Raw, got {kind}")
    source = as_stored(path, fs, leads, whole=True)
    if isinstance(source, FileSource) and source.gap_values > MAX_GAP_VALUES:
        raise ReadError(
            f"{path}: its gaps are over the limit of {MAX_GAP_VALUES:,} values in memory; "
            "give the path to qrskit.analyze, which does not load them"
        )
    signal = np.require(np.asarray(source.read(0, source.length)), np.float64, ["W"])
    if is_pandas(path):
        # Before pandas 3, a column's array is the caller's own memory.
        signal = signal.copy(order="K")
    marks = (source.seams, source.markers) if isinstance(source, MemorySource) else ((), ())
    return Record(signal, source.fs, source.leads, source.units, source.start, source.files, *marks)
