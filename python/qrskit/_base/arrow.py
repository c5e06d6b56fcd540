"""Between Arrow and NumPy. pyarrow's own conversions import pandas, which is slow to load."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_arrow(values: NDArray[Any]) -> Any:
    """Numbers, flags or short texts as an Arrow array."""
    if values.dtype.kind == "U":
        return _texts(values)
    stored = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [None, pa.py_buffer(np.ascontiguousarray(stored))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _texts(values: NDArray[np.str_]) -> Any:
    letters = np.ascontiguousarray(values).view(np.uint32)
    sizes = np.char.str_len(values)
    if letters.max(initial=0) < 128 and np.count_nonzero(letters) == sizes.sum():
        content = letters[letters > 0].astype(np.uint8)
    else:
        encoded = np.char.encode(values)
        content, sizes = np.frombuffer(b"".join(encoded), np.uint8), np.char.str_len(encoded)
    ends = np.zeros(len(values) + 1, np.int32)
    np.cumsum(sizes, out=ends[1:])
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(content)]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def to_numpy(column: Any, dtype: str = "float64") -> NDArray[Any]:
    """A column as numbers of this type. A null is NaN, or the least int64, which is NaT."""
    arrow_type = pa.from_numpy_dtype(np.dtype(dtype))
    column = column if column.type == arrow_type else column.cast(arrow_type, safe=False)
    values, done = np.empty(len(column), dtype), 0
    for chunk in getattr(column, "chunks", [column]):
        if len(chunk):
            validity, data = chunk.buffers()
            part, end = values[done : done + len(chunk)], chunk.offset + len(chunk)
            part[:] = np.frombuffer(data, dtype, end)[chunk.offset :]
            if chunk.null_count:
                valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
                null = np.nan if values.dtype.kind == "f" else np.iinfo(np.int64).min
                part[valid[chunk.offset : end] == 0] = null
            done += len(chunk)
    return values
