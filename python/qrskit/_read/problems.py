"""What the readers refuse, and how they say so."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qrskit._base.checks import MAX_FS, MIN_FS
from qrskit._base.errors import ReadError, warn

MAX_CHANNELS = 4096
MAX_DAYS = 366
# In memory, the NaN that stand for gaps take room.
MAX_GAP_VALUES = 1 << 27
# The share by which a nominal rate, such as 130 Hz, may differ from the device's measured one.
NOMINAL_SHARE = 0.02
# The same, where the file states a round rate of its own.
_ROUNDING_SHARE = 0.002
MAX_BYTES = 4 << 30
# Past the first size, packed data may grow by no more than this factor.
_FREE_BYTES, _MAX_GROWTH = 128 << 20, 100
_LOWEST_RATE = ContextVar[float]("lowest_rate", default=MIN_FS)


class FormatError(Exception):
    """The content is wrong. The text gives the cause and the cure, and `naming` adds the file."""


class NoSignalError(FormatError):
    """The file is sound, but it is no recording. A batch that finds it in a folder skips it."""


class OptionError(Exception):
    """``fs`` or ``leads`` is missing, or does not fit the content."""


class NoRateError(OptionError):
    """Neither the file nor the caller gives a rate."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(f"it gives no sampling rate{reason}; pass --fs HZ (fs= in Python)")


class ReadOptionError(ReadError, ValueError):
    """The file cannot be read with these values."""


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Turn the readers' complaints into public errors that begin with the input's name."""
    try:
        yield
    except FormatError as error:
        raise ReadError(f"{name}: {error}") from error.__cause__
    except OptionError as error:
        raise ReadOptionError(f"{name}: {error}") from None
    except OSError as error:
        other = f" ({error.filename})" if error.filename not in (None, str(name)) else ""
        cause = f"{error.strerror or error}{other}"
        raise ReadError(f"{name}: {cause}; check the path and its permissions") from error


@contextmanager
def slow_rates() -> Iterator[None]:
    """Let channels be read that are too slow for an ECG, such as a belt's."""
    token = _LOWEST_RATE.set(1e-3)
    try:
        yield
    finally:
        _LOWEST_RATE.reset(token)


def settle_rate(
    name: object, stated: float | None, given: float | None, *, measured: bool = False
) -> float:
    """The file's rate, which the caller's must not contradict; else the caller's."""
    if stated is None:
        if given is None:
            raise NoRateError
        return given
    share = NOMINAL_SHARE if measured or stated % 1 else _ROUNDING_SHARE
    if given is not None and not abs(given - stated) <= share * stated:
        raise OptionError(
            f"fs={given:g} contradicts its own sampling rate of {stated:g} Hz; leave out --fs"
        )
    if not _LOWEST_RATE.get() <= stated <= MAX_FS:
        raise FormatError(
            f"its sampling rate of {stated:g} Hz is outside {MIN_FS} to {MAX_FS:,} Hz; "
            "export the ECG at a rate in that range"
        )
    if given is not None and abs(given - stated) > 1e-4 * stated:
        warn(f"{name}: using its own sampling rate of {stated:g} Hz, not fs={given:g}")
    return stated


def unpacked_limit(packed: int) -> int:
    """The bytes that a file of this size may unpack to."""
    return min(MAX_BYTES, max(_FREE_BYTES, _MAX_GROWTH * packed))


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse a file that is too large, or that grows as no recording does."""
    if unpacked > unpacked_limit(packed):
        raise FormatError(
            f"its content is over the limit of {unpacked_limit(packed) >> 20:,} MB for a file of "
            "its size; save only the ECG, without compression, or save it as EDF"
        )


def check_length(samples: float, fs: float) -> None:
    """Refuse a length that no recording has."""
    if not samples <= MAX_DAYS * 86_400 * fs:
        raise FormatError(
            f"it claims {samples:.4g} samples, over the limit of {MAX_DAYS} days; "
            "the header is damaged, so export the file again"
        )


def whole_samples(name: object, held: int, promised: int | None, fs: float) -> int:
    """The number of samples to read, with a warning if the file was cut short."""
    check_length(held if promised is None else promised, fs)
    if held <= 0:
        raise FormatError("it holds no samples (empty or cut short); copy or export it again")
    if promised is not None and held < promised:
        missing = promised - held
        warn(
            f"{name}: the file is cut short: {missing} of {promised} samples "
            f"({missing / fs:.6g} s) are missing"
        )
    return held if promised is None else min(held, promised)
