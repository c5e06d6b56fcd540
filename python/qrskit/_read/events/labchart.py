"""LabChart's comments, in its text and MATLAB exports."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qrskit._model.source import Marker, MemorySource
from qrskit._read.encoding import decode
from qrskit._read.mapped import in_memory
from qrskit._read.table.recordings import Recording
from qrskit._read.text.dialect import as_number

# A comment begins with its channel's number, or with a star if it is for all.
COMMENT = re.compile(rb"#[*\d][^\r\n]*")
_FIRST_CELL = re.compile(rb'[\s"]*([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)')


def with_comments(block: Recording, body: bytes) -> Recording:
    """A block of a text export, whose sources have the comments in its rows."""

    def open_block(fs: float | None, numbers: list[int]) -> MemorySource:
        source, markers = in_memory(block.open(fs, numbers)), []
        rows, row, counted = body.rstrip().count(b"\n") + 1, 0, 0
        for found in COMMENT.finditer(body):
            row, counted = row + body.count(b"\n", counted, found.start()), found.start()
            at = row / rows * source.length / source.fs
            cells = [_FIRST_CELL.match(body, x) for x in (body.rfind(b"\n", 0, counted) + 1, 0)]
            if source.length > rows and cells[0] and cells[1]:
                # Rows are missing, so only the column of times can tell.
                at = as_number(cells[0][1].decode()) - as_number(cells[1][1].decode())
            texts = re.split(r"(?:^|\s)#(?:\*|\d+) ?", decode(found[0]))[1:]
            markers += [(text.strip(' \t"'), at, at) for text in texts]
        return replace(source, markers=tuple(markers))

    return block._replace(open=open_block) if COMMENT.search(body) else block


def matlab_comments(variables: dict[str, Any], block: int) -> tuple[Marker, ...]:
    """A row of ``com`` has a channel, a block, a tick, a type, and the number of a text."""
    with suppress(KeyError, IndexError, ValueError, TypeError, ZeroDivisionError):
        rate = float(np.ravel(variables["tickrate"])[block])
        return tuple(
            (str(variables["comtext"][int(text) - 1]), tick / rate, tick / rate)
            for _, own, tick, _, text in np.reshape(variables["com"], (-1, 5)).tolist()
            if own == block + 1
        )
    return ()
