"""Loading saved beats."""

import os

from qrskit._beats import Beats
from qrskit._read.saved import read_table


def read_beats(path: str | os.PathLike[str]) -> Beats:
    """The `Beats` that `Beats.write` saved as Parquet, with every column and attribute.

    Raises
    ------
    ReadError
        If the file is another kind of file, is damaged, or needs a newer qrskit.
    """
    return Beats(**vars(read_table(path)))
