"""ISHNE Holter files (Badilini, Annals of Noninvasive Electrocardiology 3:263, 1998)."""

import struct
from datetime import date, datetime, time
from pathlib import Path

from qrskit._base.errors import warn
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.mapped import FileSource, Frames, Part, Scale, Stretch
from qrskit._read.problems import FormatError, settle_rate, whole_samples

# The magic number, the checksum and the fixed block.
HEADER_BYTES = 522
_MAX_LEADS = 12
_BLOCK, _MAX_PADDING = 512, 1 << 16
_LEAD_FAULT = -32_768
_NANOVOLTS_PER_MV = 1e6
# By their codes. The first two are "unknown" and "generic bipolar".
_LEADS = (
    *("", "", "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"),
    *("V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"),
)


def open_ishne(path: Path, fs: float | None, leads: Leads) -> FileSource:
    """The recording in an ISHNE 1.0 file."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES:
        raise FormatError("its ISHNE header is cut short; copy the file again")
    _, claimed, _, first_byte = struct.unpack_from("<4i", header, 10)
    count, *codes = struct.unpack_from("<13h", header, 156)
    resolutions = struct.unpack_from("<12h", header, 206)
    (stated,) = struct.unpack_from("<h", header, 272)
    size = path.stat().st_size
    if not 1 <= count <= _MAX_LEADS:
        raise _damaged(f"it claims {count} leads, and the limit is {_MAX_LEADS}")
    if not HEADER_BYTES <= first_byte <= size:
        raise _damaged(f"it puts the ECG at byte {first_byte} of {size}")

    channels = [
        Channel(
            (_LEADS[code] if 0 <= code < len(_LEADS) else "") or f"ECG {number + 1}",
            "mV" if resolutions[number] > 0 else "",
            sensor="ECG",
        )
        for number, code in enumerate(codes[:count])
    ]
    chosen = choose(channels, leads)
    rate = settle_rate(path, float(stated) if stated > 0 else None, fs)
    held = (size - first_byte) // (2 * count)
    if 0 < claimed // count < held < claimed and _is_padded(path, first_byte + 2 * claimed):
        held = claimed // count
    length = _length(path, held, claimed, count, rate)
    scales = [
        Scale(number, 0, _NANOVOLTS_PER_MV / resolutions[number] if channels[number].unit else 1)
        for number in chosen
    ]
    frames = Frames(path, first_byte, 16, count, 1, scales, _LEAD_FAULT)
    stretch = Stretch(0, [Part(range(len(chosen)), frames, 0, length)])
    names, units, *_ = zip(*(channels[number] for number in chosen), strict=True)
    return FileSource([stretch], length, rate, names, units, read_start(header), (path,))


def _damaged(cause: str) -> FormatError:
    return FormatError(f"its ISHNE header is damaged: {cause}; export the file again")


def _is_padded(path: Path, end: int) -> bool:
    """Whether all that follows the byte ``end`` only fills the file's last block."""
    with path.open("rb") as file:
        file.seek(end)
        rest = file.read(_MAX_PADDING + 1)
    fills_a_block = (end + len(rest)) % _BLOCK == 0 and len(rest) < _BLOCK
    return fills_a_block or (len(rest) <= _MAX_PADDING and len(set(rest)) <= 1)


def _length(path: Path, held: int, claimed: int, leads: int, fs: float) -> int:
    """Some writers count the samples of one lead, and others those of all."""
    if claimed <= 0 or abs(claimed // leads - held) <= 1:
        return whole_samples(path, held, None, fs)
    if claimed < held - fs:
        warn(f"{path}: its header claims {claimed} samples; reading all {held} that it holds")
        return whole_samples(path, held, None, fs)
    # Of a file that was cut short, take the count by which less is missing.
    of_all_leads = claimed % leads == 0 and claimed // leads > held
    return whole_samples(path, held, claimed // leads if of_all_leads else claimed, fs)


def read_start(header: bytes) -> datetime | time | None:
    """When the recording began, by a header of samples or of annotations."""
    day, month, year = struct.unpack_from("<3h", header, 138)
    start = None
    try:
        start = time(*struct.unpack_from("<3h", header, 150))
        return datetime.combine(date(year, month, day), start)
    except ValueError:
        # An unknown value is -9.
        return start
