"""Beats in Parquet, with all that it takes to get them back."""

import json
from typing import BinaryIO

from qrskit._model.packed import PARQUET_PREFIX
from qrskit._model.table import METADATA_KEY, BeatTable, column_names
from qrskit._write.metadata import metadata


def write_parquet(beats: BeatTable, file: BinaryIO) -> None:
    """The columns, with the metadata as JSON."""
    import pyarrow
    import pyarrow.parquet

    from qrskit._base.arrow import to_arrow

    names = list(column_names(beats))
    columns = [to_arrow(getattr(beats, name)) for name in names]
    notes, evidence = metadata(beats)
    table = pyarrow.Table.from_arrays(columns, names, metadata={METADATA_KEY: json.dumps(notes)})
    repeating = ["shape", "morphology", "label", "probability"]
    # Statistics on every column would add half to the time, and only times are in order.
    options = {
        "use_dictionary": repeating,
        "write_statistics": ["time"],
        "write_batch_size": 16_384,
    }
    with pyarrow.parquet.ParquetWriter(file, table.schema, **options) as writer:
        writer.write_table(table)
        # The schema's metadata is written twice, so the evidence goes into the file's alone.
        writer.add_key_value_metadata({PARQUET_PREFIX + name: x for name, x in evidence.items()})
