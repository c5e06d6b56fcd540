"""Every format that a recording can have. A new one is a reader and a line in `FORMATS`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qrskit._base.types import Source
from qrskit._read.binary.edf import open_edf
from qrskit._read.binary.ishne import open_ishne
from qrskit._read.leads import Leads
from qrskit._read.table.npy import open_npy
from qrskit._read.wfdb.record import open_wfdb


@dataclass(frozen=True)
class Format:
    """How a file is recognized, and what opens it."""

    name: str
    first_bytes: tuple[bytes, ...]
    # A batch looks for these in folders.
    extensions: tuple[str, ...]
    reader: Callable[[Path, float | None, Leads], Source]
    # A file with one of these extensions must be of this format.
    reserved: tuple[str, ...] = ()


# These two readers import pyarrow, which is slow to load.
def _open_parquet(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.table.parquet import open_parquet

    return open_parquet(path, fs, leads)


def _open_text(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.text.export import open_text

    return open_text(path, fs, leads)


FORMATS = (
    WFDB := Format("WFDB", (), (".hea", ".dat"), open_wfdb),
    EDF := Format("EDF", (b"0       ",), (".edf", ".rec"), open_edf, reserved=(".edf",)),
    BDF := Format("BDF", (b"\xffBIOSEMI",), (".bdf",), open_edf, reserved=(".bdf",)),
    Format("ISHNE", (b"ISHNE1.0",), (".ecg", ".ishne"), open_ishne),
    Format("NumPy", (b"\x93NUMPY",), (".npy",), open_npy, reserved=(".npy",)),
    PARQUET := Format("Parquet", (b"PAR1",), (".parquet",), _open_parquet, reserved=(".parquet",)),
    TEXT := Format("text", (), (".csv", ".tsv", ".txt"), _open_text),
)
