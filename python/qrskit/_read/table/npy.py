"""NumPy's ``.npy`` files."""

import tokenize
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.checks import MAX_FS, MAX_LEADS
from qrskit._base.types import Floats, Source
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.mapped import FileSource, Part, Stretch, map_bytes
from qrskit._read.problems import MAX_CHANNELS, FormatError, settle_rate, whole_samples
from qrskit._read.table.columns import array_column
from qrskit._read.table.source import table_source


@dataclass(frozen=True)
class _Lead:
    """A `Fill` of one lead, whose samples are ``step`` items apart."""

    path: Path
    first_byte: int
    dtype: np.dtype[Any]
    step: int

    def __call__(self, first: int, leads: Sequence[Floats]) -> None:
        (lead,), size = leads, self.dtype.itemsize
        start = self.first_byte + first * self.step * size
        stop = start + ((len(lead) - 1) * self.step + 1) * size
        # A signalling NaN is a missing sample like any other.
        with np.errstate(invalid="ignore"):
            lead[:] = map_bytes(self.path, start, stop).view(self.dtype)[:: self.step]


def open_npy(path: Path, fs: float | None, leads: Leads) -> Source:
    """An array whose longer axis is time, or a table with named fields."""
    shape, fortran, dtype, first_byte = _header(path)
    if dtype.hasobject or not dtype.itemsize or not (dtype.names or dtype.kind in "fiu"):
        raise FormatError(f"it holds {dtype.name}, not real numbers; save the samples as floats")
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise FormatError(f"its shape is {shape}; save a 1-D or 2-D array of samples")
    items = (path.stat().st_size - first_byte) // dtype.itemsize
    if dtype.names:
        rows = whole_samples(path, items, shape[0], fs or MAX_FS)
        table = np.fromfile(path, dtype, rows, offset=first_byte)
        columns = [array_column(name, table[name]) for name in dtype.names]
        return table_source(path, columns, fs, leads, files=(path,))

    promised, count = max(shape), min(*shape, 1) if len(shape) == 1 else min(shape)
    if promised == 0:
        raise FormatError("it holds no samples; save the array again")
    if not 0 < count <= MAX_CHANNELS:
        raise FormatError(f"its shape is {shape}; save an array of 1 to {MAX_LEADS} leads")
    chosen = choose([Channel(str(number)) for number in range(count)], leads, range(count))
    rate = settle_rate(path, None, fs)
    length = whole_samples(path, items // count, promised, rate)
    if (shape[0] == promised) != fortran:
        firsts, step, held = chosen, count, [length] * len(chosen)
    else:
        # One lead follows another, so a file that was cut short lacks the last ones.
        firsts, step = [number * promised for number in chosen], 1
        held = [min(promised, items - first) for first in firsts]
        length = max(length, *held)
    parts = [
        Part([lead], _Lead(path, first_byte + first * dtype.itemsize, dtype, step), 0, held[lead])
        for lead, first in enumerate(firsts)
    ]
    names = tuple(map(str, chosen))
    return FileSource([Stretch(0, parts)], length, rate, names, ("",) * len(names), None, (path,))


def _header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    formats = np.lib.format
    with path.open("rb") as file:
        try:
            old = formats.read_magic(file) == (1, 0)
            read = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
            return *read(file), file.tell()
        except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
            raise FormatError("its .npy header is damaged; save the array again") from error
