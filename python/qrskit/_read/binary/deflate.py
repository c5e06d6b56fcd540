"""Measuring compressed content before it is unpacked."""

import zlib
from contextlib import suppress
from typing import BinaryIO

from qrskit._read.problems import check_unpacked

GZIP, BARE = zlib.MAX_WBITS | 16, -zlib.MAX_WBITS
# Deflate grows by a thousand times at most.
_PIECE_BYTES = 1 << 13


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
