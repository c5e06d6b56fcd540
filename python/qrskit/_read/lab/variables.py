"""The variables of a MATLAB file of any version, as a flat list of arrays and texts."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import require
from qrskit._read.lab.guard import MAX_NESTING, guarded, too_deep
from qrskit._read.problems import FormatError, check_unpacked

# Real numbers in MATLAB's own shape, or the rows of a text.
Value: TypeAlias = NDArray[Any] | list[str]
Named: TypeAlias = Iterator[tuple[str, Value]]

MAX_VARIABLES = 200_000
_HEADER_BYTES, _COMPRESSED = 128, 15
_HDF5_AT, _HDF5 = 512, b"\x89HDF"


def read_variables(path: Path) -> dict[str, Value]:
    """Each value under its MATLAB expression, such as ``trial(2).ecg`` or ``data{1}``."""
    with path.open("rb") as file:
        is_hdf5 = file.read(_HDF5_AT + len(_HDF5))[_HDF5_AT:] == _HDF5
    library = require("h5py" if is_hdf5 else "scipy.io", "lab", f"{path}: this MATLAB file")
    named = partial(_version_7_3 if is_hdf5 else _earlier_version, library, path)
    variables = guarded("MATLAB", [path], lambda: dict(islice(named(), MAX_VARIABLES + 1)))
    if len(variables) > MAX_VARIABLES:
        raise FormatError(f"it is over the limit of {MAX_VARIABLES:,} values; save the ECG alone")
    return variables


def _earlier_version(scipy: Any, path: Path) -> Named:
    check_unpacked(sum(_unpacked_sizes(path)), path.stat().st_size)
    with path.open("rb") as file:
        variables = scipy.loadmat(file)
    for name, value in variables.items():
        if not name.startswith("__") and name != "None":
            yield from _flattened(name, value, 1)


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """What each variable of a version 5 to 7 file claims to hold, from its first bytes."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while header.startswith(b"MATLAB") and len(start := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(start)
            end = file.tell() + size
            if kind == _COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(file.read(4096), tag.size))
            yield size if kind == _COMPRESSED else 0
            file.seek(end)


def _flattened(name: str, value: Any, depth: int) -> Named:
    if depth > MAX_NESTING:
        raise too_deep()
    # Tables, strings and other objects are stored in a way that only MATLAB reads.
    if type(value) is not np.ndarray:
        return
    items = value.ravel("F") if value.dtype.kind in "OVU" else value
    if value.dtype.kind == "U":
        yield name, [text.strip() for text in items.tolist()]
    elif value.dtype.kind in "fiu":
        yield name, value
    elif value.dtype.names:
        for number, item in enumerate(items, 1):
            place = f"{name}({number})" if len(items) > 1 else name
            for field in value.dtype.names:
                yield from _flattened(f"{place}.{field}", item[field], depth + 1)
    elif value.dtype.kind == "O":
        for number, item in enumerate(items, 1):
            yield from _flattened(f"{name}{{{number}}}", item, depth + 1)


def _version_7_3(h5py: Any, path: Path) -> Named:
    size, unpacked = path.stat().st_size, 0

    def members(group: Any, prefix: str, depth: int) -> Named:
        for key in group:
            # Other links could lead out of the file.
            is_own = isinstance(group.get(key, getlink=True), h5py.HardLink)
            if is_own and not key.startswith("#"):
                yield from values(prefix + key, group[key], depth + 1)

    def values(name: str, item: Any, depth: int) -> Named:
        nonlocal unpacked
        if depth > MAX_NESTING:
            raise too_deep()
        if isinstance(item, h5py.Group):
            if "MATLAB_sparse" not in item.attrs:
                yield from members(item, f"{name}.", depth)
            return
        skipped = {"MATLAB_empty", "MATLAB_object_decode"} & item.attrs.keys()
        if skipped or item.external or item.is_virtual:
            return
        unpacked += item.size * item.dtype.itemsize
        check_unpacked(unpacked, size)
        array, kind = np.atleast_2d(item[()]).T, item.attrs.get("MATLAB_class")
        if h5py.check_ref_dtype(item.dtype):
            # A field of a struct array has no class of its own.
            owner, _, field = name.rpartition(".")
            for number, reference in enumerate(array.ravel("F"), 1):
                place = f"{name}{{{number}}}" if kind else f"{owner}({number}).{field}"
                yield from values(place, file[reference], depth + 1)
        elif kind in (b"char", "char"):
            rows = (row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in array)
            yield name, [row.strip(" \0") for row in rows]
        elif array.dtype.kind in "fiu":
            yield name, array

    with h5py.File(path, "r", locking=False) as file:
        yield from members(file, "", 0)
