"""The WFDB signal formats that are too rare for the core: differences, 10 bits, and FLAC."""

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
from qrskit._read.wfdb.header import Signal

# The value that marks an invalid sample in each.
RARE = {8: None, 310: -512, 311: -512, 508: -128, 516: -32_768, 524: -8_388_608}
_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def frames_held(path: Path, signals: list[Signal], size: int) -> int:
    """The whole frames in a file that has ``size`` bytes of samples."""
    form, width = signals[0].format, sum(signal.per_frame for signal in signals)
    if form == _DIFFERENCES:
        return size // width
    if form not in _FLAC_BITS:
        # Three samples in four bytes. Format 310 needs all four for the second.
        return (size // 4 * 3 + (0, 0, 1, 1 if form == 310 else 2)[size % 4]) // width
    require("soundfile", "wfdb", f"{path}: WFDB format {form}")
    with path.open("rb") as file:
        head = file.read(26)
    if not head.startswith(b"fLaC"):
        raise FormatError(f"{path.name} is not the FLAC file that the header says; copy it again")
    # The last 36 bits are the sample count of FLAC's STREAMINFO block.
    return (int.from_bytes(head[21:]) % 2**36 - signals[0].first_byte) // signals[0].per_frame


@dataclass(frozen=True)
class RareSignals:
    """A `Fill` of the stored values of some of a file's ``signals``, which share a rate."""

    path: Path
    signals: list[Signal]
    numbers: list[int]
    frames: int

    def __call__(self, first: int, leads: Sequence[Floats]) -> None:
        form, run = self.signals[0].format, self.signals[self.numbers[0]].per_frame
        stop = first + len(leads[0])
        if form == _DIFFERENCES:
            skipped, stored = 0, self._summed
        elif form in _FLAC_BITS:
            skipped, stored = first, self._flac(first, stop)
        else:
            # Every third frame begins on a whole word.
            frame = first // run // 3 * 3
            skipped, stored = frame * run, self._ten_bits(frame, -(-stop // run))
        for lead, digits in zip(leads, stored, strict=True):
            lead[:] = digits[first - skipped : stop - skipped]
            lead[lead == RARE[form]] = np.nan

    @property
    def _width(self) -> int:
        return sum(signal.per_frame for signal in self.signals)

    def _apart(self, samples: NDArray[Any], frames: int) -> list[NDArray[Any]]:
        table = samples[: frames * self._width].reshape(frames, self._width)
        ends = np.cumsum([0, *(signal.per_frame for signal in self.signals)])
        return [table[:, ends[number] : ends[number + 1]].ravel() for number in self.numbers]

    @cached_property
    def _summed(self) -> list[NDArray[Any]]:
        """Each sample needs all the differences before it, so they are decoded whole."""
        steps = np.fromfile(self.path, np.int8, offset=self.signals[0].first_byte)
        return [
            np.cumsum(own, dtype=np.int64) + self.signals[number].initial
            for number, own in zip(self.numbers, self._apart(steps, self.frames), strict=True)
        ]

    def _ten_bits(self, start: int, stop: int) -> list[NDArray[Any]]:
        count = -(-(stop - start) * self._width // 3)
        with self.path.open("rb") as file:
            file.seek(self.signals[0].first_byte + start * self._width // 3 * 4)
            words = np.frombuffer(file.read(4 * count).ljust(4 * count, b"\0"), "<u4")
        if self.signals[0].format == 311:
            thirds = [words, words >> 10, words >> 20]
        else:
            thirds = [words >> 1, words >> 17, words >> 11 & 31 | words >> 27 << 5]
        unsigned = np.column_stack(thirds).ravel().astype(np.int64) & 1023
        return self._apart((unsigned ^ 512) - 512, stop - start)

    def _flac(self, start: int, stop: int) -> list[NDArray[Any]]:
        import soundfile

        # Here the header's offset counts samples.
        offset = self.signals[0].first_byte
        try:
            table, _ = soundfile.read(
                self.path, start=offset + start, stop=offset + stop, dtype="int32", always_2d=True
            )
        except (RuntimeError, ValueError) as error:
            raise FormatError(f"{self.path.name} is damaged ({error}); copy it again") from error
        if table.shape != (stop - start, len(self.signals)):
            raise FormatError(f"{self.path.name} does not fit its header; copy the record again")
        shift = 32 - _FLAC_BITS[self.signals[0].format]
        return [table[:, number] >> shift for number in self.numbers]
