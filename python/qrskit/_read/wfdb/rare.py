"""The WFDB signal formats that the ``wfdb`` package decodes for us."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import require
from qrskit._base.types import Floats
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import Header, Signal

# The value that marks an invalid sample in each.
RARE = {8: None, 310: -512, 311: -512, 508: -128, 516: -32_768, 524: -8_388_608}
_DIFFERENCES = 8


def frames_held(path: Path, signals: list[Signal], size: int) -> int:
    """The whole frames in a file that has ``size`` bytes of samples."""
    form, width = signals[0].format, sum(signal.per_frame for signal in signals)
    require("wfdb", "wfdb", f"{path}: WFDB format {form}")
    if form == _DIFFERENCES:
        return size // width
    if form in (310, 311):
        # Three samples in four bytes. Format 310 needs all four for the second.
        return (size // 4 * 3 + (0, 0, 1, 1 if form == 310 else 2)[size % 4]) // width
    with path.open("rb") as file:
        head = file.read(26)
    if not head.startswith(b"fLaC"):
        raise FormatError(f"{path.name} is not the FLAC file that the header says; copy it again")
    # The last 36 bits are the sample count of FLAC's STREAMINFO block.
    return (int.from_bytes(head[21:]) % 2**36 - signals[0].first_byte) // signals[0].per_frame


@dataclass(frozen=True)
class RareSignals:
    """A `Fill` of the stored values of signals that share a file and a rate."""

    header: Header
    numbers: list[int]
    frames: int

    def __call__(self, first: int, leads: Sequence[Floats]) -> None:
        signal = self.header.signals[self.numbers[0]]
        stop = first + len(leads[0])
        # A difference needs all before it, and the package seeks only if the header has a length.
        if signal.format == _DIFFERENCES or self.header.frames is None:
            skipped, stored = 0, self._whole
        else:
            frame = first // signal.per_frame
            skipped = frame * signal.per_frame
            stored = self._decode(frame, -(-stop // signal.per_frame))
        for lead, digits in zip(leads, stored, strict=True):
            lead[:] = digits[first - skipped : stop - skipped]
            lead[lead == RARE[signal.format]] = np.nan

    @cached_property
    def _whole(self) -> list[NDArray[Any]]:
        return self._decode(0, None if self.header.frames is None else self.frames)

    def _decode(self, start: int, stop: int | None) -> list[NDArray[Any]]:
        import wfdb

        name = str(self.header.path.absolute().with_suffix(""))
        try:
            record = wfdb.rdrecord(
                name, start, stop, self.numbers, False, smooth_frames=False, ignore_skew=True
            )
        except Exception as error:  # It raises every kind, plain Exception included.
            cause = f"the wfdb package cannot decode it ({error})"
            raise FormatError(
                f"{cause}; copy the record again, with its header in ASCII"
            ) from error
        return list(record.e_d_signal)
