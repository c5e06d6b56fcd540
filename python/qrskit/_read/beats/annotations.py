"""WFDB annotation files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Indices
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import Header, read_header

# The symbol of each code, as in annot(5). A blank is a code with no meaning.
_SYMBOLS = np.array(list(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)))
_RESOLUTION = re.compile(r"## time resolution: (\d+(?:\.\d*)?(?:e\+?\d)?)")
_OPEN_END = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Marks:
    """Every annotation of a file, the notes by index, and the header beside it if there is one."""

    samples: Indices
    symbols: NDArray[np.str_]
    notes: dict[int, str]
    fs: float
    header: Header | None

    def rhythm(self, name: str) -> Indices:
        """The first and last sample of each span that is marked as the rhythm ``(name``."""
        changes = [
            (self.samples[index], note[1:].strip("\0 ") == name)
            for index, note in self.notes.items()
            if self.symbols[index] == "+" and note.startswith("(")
        ]
        edges: list[int] = []
        for sample, inside in changes:
            if inside != (len(edges) % 2 == 1):
                edges.append(sample)
        return np.array(edges + [_OPEN_END] * (len(edges) % 2), np.int64).reshape(-1, 2)


def read_marks(path: Path) -> Marks:
    """Parse an annotation file. Its rate is in its first note, or else in its record's header."""
    try:
        samples, codes, found = _core.read_annotations(path.read_bytes())
    except ValueError as error:
        raise FormatError(f"not a whole WFDB annotation file: {error}; get it again") from None
    beside = (path.with_suffix(suffix) for suffix in (".hea", ".HEA"))
    header = next((read_header(file) for file in beside if file.is_file()), None)
    notes = dict(found)
    stated = _RESOLUTION.match(notes.get(0, ""))
    fs = float(stated[1]) if stated else header and header.frame_rate
    if not fs or fs < 0:
        raise FormatError("the annotations state no rate; put the record's header beside it")
    return Marks(samples, _SYMBOLS[codes], notes, fs, header)
