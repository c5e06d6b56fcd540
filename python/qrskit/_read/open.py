"""From whatever the caller has to a `Source`."""

import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.checks import as_samples, check_fs
from qrskit._base.errors import warn
from qrskit._base.types import Source
from qrskit._model.record import Record
from qrskit._model.source import MemorySource, take_columns
from qrskit._read.formats import TEXT
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.locate import locate
from qrskit._read.mapped import FileSource, in_memory
from qrskit._read.problems import FormatError, OptionError, naming, settle_rate
from qrskit._read.resemblance import has_several_hearts, open_deciding

# At a seam this many seconds are left out, which makes a gap of it.
_SEAM_SECONDS = 0.05
# A file of up to this many values is unpacked whole, which is faster than block by block.
_LOADED_VALUES = 4_000_000


def open_source(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    leads: Leads = None,
    whole: bool = False,
) -> Source:
    """Open a file of any known format. ``whole`` says that all its samples will be loaded."""
    fs = None if fs is None else check_fs(fs)
    with naming(os.fspath(path)):
        given = Path(os.path.expanduser(path))  # noqa: PTH111 (it never raises)
        try:
            return _open_file(given, fs, leads, whole)
        except (FormatError, OptionError) as error:
            from qrskit._read.beats.open import explain_beats

            explain_beats(given, error)
            raise


def _open_file(path: Path, fs: float | None, leads: Leads, whole: bool) -> Source:
    kind, file = locate(path)
    opener = partial(kind.reader, file.absolute(), **({"whole": whole} if kind is TEXT else {}))
    if not file.is_file():
        # A pipe can be read only once.
        return opener(fs, leads)
    source = open_deciding(opener, fs, leads, 1 if kind.is_mapped else file.stat().st_size)
    if leads is None and has_several_hearts(source):
        doubt = (
            f"its channels {', '.join(map(repr, source.leads))} do not all beat together, so they "
            "seem to be of different hearts; pass --lead NAME (leads= in Python)"
        )
        if kind.holds_groups:
            raise OptionError(doubt)
        warn(f"{path}: {doubt}")
    return source


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a DataFrame. If so, pandas has been imported already."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def is_raw(value: object) -> bool:
    """Whether it is a continuous recording of MNE's. If so, MNE has been imported already."""
    mne = sys.modules.get("mne.io.base")
    return mne is not None and isinstance(value, mne.BaseRaw)


def as_source(source: Any, fs: float | None, leads: Leads) -> Source:
    """Anything that can be analyzed, as a source with a gap at each seam."""
    opened = as_stored(source, fs, leads)
    if not isinstance(opened, MemorySource) or not opened.seams:
        return opened
    samples, half = opened.samples.astype(float), round(_SEAM_SECONDS * opened.fs / 2)
    for seam in opened.seams:
        samples[max(0, seam - half) : seam + half] = np.nan
    return replace(opened, samples=samples, seams=())


def as_stored(source: Any, fs: float | None, leads: Leads, *, whole: bool = False) -> Source:
    """A path, a Record, a table, an MNE Raw or an array as a source. An open one is kept."""
    if isinstance(source, str | os.PathLike):
        opened = open_source(source, fs=fs, leads=leads, whole=whole)
        return opened if opened.length * len(opened.leads) > _LOADED_VALUES else in_memory(opened)
    if isinstance(source, FileSource | MemorySource) and fs is None and leads is None:
        return source
    if isinstance(source, Record):
        with naming("the record"):
            rate = settle_rate("the record", check_fs(source.fs), _checked(fs))
            return _in_memory(source, rate, leads)
    if is_pandas(source):
        from qrskit._read.table.pandas import open_pandas

        with naming(f"the {type(source).__name__}"):
            return open_deciding(partial(open_pandas, source), _checked(fs), leads, 1)
    if is_raw(source):
        from qrskit._read.lab.mne import open_raw

        with naming("the Raw"):
            return open_deciding(partial(open_raw, source), _checked(fs), leads, 1)
    samples = as_samples(source)
    with naming("the signal"):
        return _in_memory(Record(samples, check_fs(fs)), check_fs(fs), leads)


def _checked(fs: float | None) -> float | None:
    return None if fs is None else check_fs(fs)


def _in_memory(record: Record, fs: float, leads: Leads) -> MemorySource:
    samples = as_samples(record.signal)
    if samples.shape[::-1] == (len(record.signal), len(record.leads)) != samples.shape:
        # It has fewer samples than leads.
        samples = samples.T
    count = samples.shape[1]
    names = tuple(record.leads) or tuple(map(str, range(count)))
    units = tuple(record.units) or ("",) * count
    if not len(names) == len(units) == count:
        raise ValueError(f"the record has {count} leads, so it needs as many names and units")
    if leads is not None:
        chosen = choose([Channel(name) for name in names], leads)
        samples = take_columns(samples, chosen)
        names, units = tuple(names[n] for n in chosen), tuple(units[n] for n in chosen)
    return MemorySource(
        samples, fs, names, units, record.start, record._files, record._seams, record._markers
    )
