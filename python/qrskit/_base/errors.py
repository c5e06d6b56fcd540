"""Errors, warnings and missing extras."""

import sys
import warnings
from importlib import import_module
from pathlib import Path
from types import FrameType, ModuleType

_PACKAGE = str(Path(__file__).parents[1])
# The extras whose packages are of no use one by one.
_TOGETHER: dict[str | None, str] = {"cluster": "dask distributed", "review": "starlette uvicorn"}


class ReadError(Exception):
    """A file cannot be read. The message names the file, the cause and the cure."""

    __module__ = "qrskit"


def warn(message: str) -> None:
    """Give a UserWarning that points at the caller's line, however deep in qrskit it arose."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def require(module: str, extra: str | None, purpose: str) -> ModuleType:
    """Import an optional module, or raise an ImportError that names the install command."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        command = f"pip install {_TOGETHER.get(extra, package)}"
        origin = f" (qrskit's [{extra}] extra)" if extra else ""
        raise ImportError(f"{purpose} needs {package}{origin}: {command}") from error
