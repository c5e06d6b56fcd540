"""Compressed content, which is measured before it is unpacked."""

import gzip
import io
import zlib
from contextlib import suppress
from typing import BinaryIO

from qrskit._read.problems import FormatError, check_unpacked

GZIP, BARE = zlib.MAX_WBITS | 16, -zlib.MAX_WBITS
# Deflate grows by a thousand times at most.
_PIECE_BYTES = 1 << 13


def unpacked(packed: bytes, most: int | None = None) -> tuple[bytes, bool]:
    """The content, or ``most`` bytes of it, unpacked if it is gzip; and whether it is whole."""
    if not packed.startswith(b"\x1f\x8b"):
        return packed, True
    # The last bytes give the size, unless the file is cut, in parts, or made to mislead.
    if most is None and not len(packed) < int.from_bytes(packed[-4:], "little") < 20 * len(packed):
        check_deflated(io.BytesIO(packed), len(packed))
    parts, total, stream = [], 0, gzip.GzipFile(fileobj=io.BytesIO(packed))
    try:
        while (most is None or total < most) and (part := stream.read1(1 << 20)):
            parts.append(part)
            check_unpacked(total := total + len(part), len(packed))
    except EOFError:
        return b"".join(parts), False
    except (gzip.BadGzipFile, zlib.error) as error:
        # Other bytes may follow the packed ones.
        if not (parts and str(error).startswith("Not a gzipped file")):
            raise FormatError(f"its gzip data is damaged ({error}); copy it again") from error
    return b"".join(parts)[:most], True


def check_deflated(file: BinaryIO, size: int, wrapping: int = GZIP) -> None:
    """Refuse the rest of a file of ``size`` bytes if it unpacks past the limit, keeping none of it.

    Damage is left for the reader to report.
    """
    stream, unpacked = zlib.decompressobj(wrapping), 0
    with suppress(zlib.error):
        while piece := stream.unused_data or file.read(_PIECE_BYTES):
            stream = zlib.decompressobj(wrapping) if stream.eof else stream
            unpacked += len(stream.decompress(piece))
            check_unpacked(unpacked, size)
