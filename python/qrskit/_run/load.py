"""Loading beats from a file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from qrskit._base.checks import MAX_FS
from qrskit._base.species import human_rate
from qrskit._beats import Beats
from qrskit._measures.timing import CLOCK_RATE, table_from_times
from qrskit._model.table import BeatTable
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.open import open_beats
from qrskit._read.problems import FormatError, OptionError, naming


def read_beats(path: str | os.PathLike[str], *, species: str | None = None) -> Beats:
    """Read beats that qrskit saved, or that come from elsewhere.

    Parquet and JSON from `Beats.write` come back with every column and attribute. Our CSV may have
    been edited. From that, from WFDB annotations and from a list of RR intervals, the episodes and
    the labels that are missing are found from the timing, as in `Beats.from_times`.

    Parameters
    ----------
    path
        The file. Its content tells its kind.
    species
        Whose heart it is, where the file does not say. By default a human's.

    Raises
    ------
    ReadError
        If the file is another kind of file, is damaged, or needs a newer qrskit.
    """
    human_rate(MAX_FS, "human" if species is None else species)
    file = Path(path).expanduser().absolute()
    with naming(os.fspath(path)):
        found = open_beats(file)
        if isinstance(found, MarkedBeats):
            found = replace(_completed(found, species or "human"), _inputs=(file,))
        elif species not in (None, saved := found.settings.get("species", "human")):
            raise OptionError(f"its beats were saved as those of a {saved}; leave out the species")
    return Beats(**vars(found))


def _completed(marked: MarkedBeats, species: str) -> BeatTable:
    try:
        table = table_from_times(
            marked.time,
            marked.label,
            species,
            gaps=marked.gaps,
            noisy=marked.noisy,
            fs=marked.fs or CLOCK_RATE,
            length=marked.length,
        )
    except ValueError as error:
        raise FormatError(str(error)) from None
    columns: dict[str, Any] = marked.columns
    return replace(table, start=marked.start, **columns)
