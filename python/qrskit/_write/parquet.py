"""Beats in Parquet, with all that it takes to get them back."""

import json
from typing import BinaryIO

from qrskit._model.table import METADATA_KEY, BeatTable, column_names
from qrskit._write.metadata import metadata


def write_parquet(beats: BeatTable, file: BinaryIO) -> None:
    """The columns, with the metadata as JSON."""
    import pyarrow
    import pyarrow.parquet

    from qrskit._base.arrow import to_arrow

    names = list(column_names(beats))
    columns = [to_arrow(getattr(beats, name)) for name in names]
    notes = {METADATA_KEY: json.dumps(metadata(beats))}
    table = pyarrow.Table.from_arrays(columns, names=names, metadata=notes)
    pyarrow.parquet.write_table(table, file, use_dictionary=["shape", "morphology", "label"])
