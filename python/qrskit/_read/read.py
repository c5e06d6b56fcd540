"""Reading a whole recording."""

import os
from typing import TYPE_CHECKING

import numpy as np

from qrskit._base.errors import ReadError
from qrskit._model.record import Record
from qrskit._read.leads import Leads
from qrskit._read.mapped import FileSource
from qrskit._read.open import as_source, is_pandas
from qrskit._read.problems import MAX_GAP_VALUES

if TYPE_CHECKING:
    import pandas


def read(
    path: "str | os.PathLike[str] | pandas.Series | pandas.DataFrame",
    *,
    fs: float | None = None,
    leads: Leads = None,
) -> Record:
    """Read the ECG leads of a recording into memory.

    `qrskit.analyze` takes the same path, and does not load a long file whole.

    Parameters
    ----------
    path
        A WFDB, EDF, BDF, ISHNE, ``.npy``, Parquet or text file, or a pandas Series or DataFrame.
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
    if not isinstance(path, str | os.PathLike) and not is_pandas(path):
        raise TypeError(f"path must be a path, Series or DataFrame, got {type(path).__name__}")
    source = as_source(path, fs, leads)
    if isinstance(source, FileSource) and source.gap_values > MAX_GAP_VALUES:
        raise ReadError(
            f"{path}: its gaps are over the limit of {MAX_GAP_VALUES:,} values in memory; "
            "give the path to qrskit.analyze, which does not load them"
        )
    signal = np.require(np.asarray(source.read(0, source.length)), np.float64, ["W"])
    return Record(signal, source.fs, source.leads, source.units, source.start, source.files)
