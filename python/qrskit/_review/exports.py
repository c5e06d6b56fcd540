"""The files that the page offers for download."""

from collections.abc import Callable
from pathlib import Path

from qrskit._beats import Beats
from qrskit._hrv import hrv
from qrskit._model.edits import LOG_SUFFIX
from qrskit._present.report import write_report

# By the end of the file's name. Each takes the beats, the record's name and the path.
EXPORTS: dict[str, Callable[[Beats, str, Path], None]] = {
    ".report.html": lambda beats, name, path: write_report(beats, path, name=name),
    ".hrv.csv": lambda beats, _, path: hrv(beats).write(path),
    LOG_SUFFIX: lambda beats, _, path: beats.edits.write(path),
    **dict.fromkeys(
        (".beats.csv", ".beats.parquet", ".qrs", ".rr.txt"),
        lambda beats, _, path: beats.write(path),
    ),
}
