"""Loading beats from a file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from qrskit._base.checks import MAX_FS
from qrskit._base.species import human_rate
from qrskit._beats import Beats
from qrskit._edits import EditsOrPath, as_edits
from qrskit._interpret.edit import with_edits
from qrskit._interpret.times import table_from_marks
from qrskit._model.table import BeatTable
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.open import open_beats
from qrskit._read.beats.tables import naming_table
from qrskit._read.problems import FormatError, OptionError

if TYPE_CHECKING:
    import pandas


def read_beats(
    path: "str | os.PathLike[str] | pandas.DataFrame",
    *,
    species: str | None = None,
    edits: EditsOrPath | None = None,
    column: str | int | None = None,
    unit: str | None = None,
) -> Beats:
    """Read beats that qrskit saved, or that come from elsewhere.

    Parquet and JSON from `Beats.write` come back with every column and attribute, and with their
    evidence and edits. Our CSV may have been edited. What a file does not state, as for a list of
    RR intervals, is found from the timing, as in `Beats.from_times`.

    Parameters
    ----------
    path
        The file, whose content tells its kind, or a pandas DataFrame.
    species
        Whose heart it is, where the file does not say. By default a human's.
    edits
        `Edits`, or the path of a log, to apply after the table's own. As for `analyze`.
    column
        The name or the number of the column of intervals or beat times, if a list leaves a doubt.
    unit
        The unit of that column, such as ``"s"``, ``"ms"``, or ``"s/256"`` for ticks or samples.

    Raises
    ------
    ReadError
        If the file is another kind of file, is damaged, or needs a newer qrskit.
    """
    human_rate(MAX_FS, "human" if species is None else species)
    log = None if edits is None else as_edits(edits)
    is_frame = hasattr(path, "itertuples")
    files = () if is_frame else (Path(path).expanduser().absolute(),)
    with naming_table(path):
        found = open_beats(files[0] if files else path, column, unit)
        if isinstance(found, MarkedBeats):
            found = replace(_completed(found, found.species or species or "human"), _inputs=files)
        if species not in (None, saved := found.settings.get("species", "human")):
            raise OptionError(f"its beats were saved as those of a {saved}; leave out the species")
    beats = Beats(**vars(found))
    return beats if log is None else with_edits(beats, log, strict=False)


def _completed(marked: MarkedBeats, species: str) -> BeatTable:
    try:
        return table_from_marks(marked, species)
    except ValueError as error:
        raise FormatError(str(error)) from None
