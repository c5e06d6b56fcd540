"""A way back to an analyzed signal, for pictures, that does not keep it in memory."""

import os
import weakref
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.types import Source
from qrskit._read.open import as_source


def reopener(source: Any, fs: float | None, leads: Any) -> Callable[[], Source | None] | None:
    """A call that gives the source again, or None once its owner has let it go."""
    if isinstance(source, str | os.PathLike):
        return partial(as_source, Path(source).absolute(), fs, leads)
    try:
        # A slice is usually gone at once, but the array that it views may live on.
        owner = source.base if isinstance(source, np.ndarray) else None
        if isinstance(owner, np.ndarray) and owner.flags.forc:
            return partial(_review, weakref.ref(owner), _layout(source, owner), fs, leads)
        return partial(_review, weakref.ref(source), None, fs, leads)
    except TypeError:
        return None


def _layout(view: Any, owner: Any) -> dict[str, Any]:
    offset = view.ctypes.data - owner.ctypes.data
    return {"shape": view.shape, "dtype": view.dtype, "strides": view.strides, "offset": offset}


def _review(
    reference: Callable[[], Any], layout: dict[str, Any] | None, fs: float | None, leads: Any
) -> Source | None:
    alive = reference()
    if alive is None:
        return None
    view = np.ndarray(buffer=alive.ravel("K"), **layout) if layout else alive
    return as_source(view, fs, leads)
