"""The names that come from NeuroKit2 itself."""

from functools import update_wrapper
from types import FunctionType
from typing import Any

from qrskit._base.errors import require
from qrskit.compat.neurokit2._process import ecg_process


def borrowed(name: str) -> Any:
    """NeuroKit2's own, or an ImportError that says how to install it."""
    if name.startswith("_") and name != "__version__":
        raise AttributeError(f"module 'qrskit.compat.neurokit2' has no attribute {name!r}")
    found = getattr(require("neurokit2", None, f"qrskit does not provide {name}, so it"), name)
    if name != "bio_process":
        return found
    # A copy with other globals leaves NeuroKit2 as it is for the rest of the program.
    names = found.__globals__ | {"ecg_process": ecg_process}
    return update_wrapper(FunctionType(found.__code__, names, name, found.__defaults__), found)
