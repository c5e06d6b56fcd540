"""Writing a file so that it is whole or absent, and never an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from stat import S_IMODE
from typing import BinaryIO

# Ends the name of a file that is still being written.
UNFINISHED = ".qrskit-part"


def refuse_inputs(path: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Raise a ValueError if the path is one of the inputs, under any name."""
    for source in inputs if path.exists() else ():
        with suppress(OSError):
            if path.samefile(source):
                raise ValueError(f"{path}: this would replace an input; choose another name")


@contextmanager
def atomic_write(
    path: str | os.PathLike[str],
    inputs: Iterable[str | os.PathLike[str]] = (),
    *,
    durable: bool = True,
) -> Iterator[BinaryIO]:
    """A binary file that takes the name ``path`` only once the block ends without an error.

    A ``durable`` one reaches the disk first, so that a power cut cannot leave it half-written.
    """
    given = Path(path).expanduser()
    refuse_inputs(given, inputs)
    if given.exists() and not given.is_file():
        # A pipe or a device is written to, not replaced. A folder fails here.
        with given.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(given)) if given.is_symlink() else given
    draft = target.with_name(f".{os.urandom(8).hex()}{UNFINISHED}")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                draft.chmod(S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
        draft.replace(target)
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, os.strerror(error.errno), str(given)) from None
        raise
