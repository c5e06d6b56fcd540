"""Every format that a recording can have. A new one is a reader and a line in `FORMATS`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qrskit._base.types import Source
from qrskit._read import signatures
from qrskit._read.binary.edf import is_bdf, is_edf, open_edf
from qrskit._read.binary.ishne import open_ishne
from qrskit._read.leads import Leads
from qrskit._read.signatures import starts
from qrskit._read.wfdb.record import open_wfdb

Reader = Callable[[Path, float | None, Leads], Source]


@dataclass(frozen=True)
class Format:
    """How a file is recognized, and what opens it."""

    name: str
    # Whether the first `signatures.HEAD_BYTES` are of this format.
    matches: Callable[[bytes], bool]
    # A batch looks for these in folders.
    extensions: tuple[str, ...]
    reader: Reader
    # A file with one of these extensions must be of this format.
    reserved: tuple[str, ...] = ()
    # A file with one of these goes to the reader, if its first bytes name no format.
    implied: tuple[str, ...] = ()
    is_mapped: bool = False
    # Whether files of this format often hold something else than a recording.
    is_general: bool = False
    # Whether one file often has the ECGs of several people, so that a sign of that is an error.
    holds_groups: bool = False


# These readers are imported when they are called, since pyarrow and others are slow to load.
def _npy(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.table.npy import open_npy

    return open_npy(path, fs, leads)


def _parquet(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.table.parquet import open_parquet

    return open_parquet(path, fs, leads)


def _text(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.text.export import open_text

    return open_text(path, fs, leads)


def _acq(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.acq import open_acq

    return open_acq(path, fs, leads)


def _aecg(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.aecg import open_aecg

    return open_aecg(path, fs, leads)


def _dicom(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.dicom import open_dicom

    return open_dicom(path, fs, leads)


def _matlab(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.matlab import open_matlab

    return open_matlab(path, fs, leads)


def _mne(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.mne import open_mne

    return open_mne(path, fs, leads)


def _workbook(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.workbook import open_workbook

    return open_workbook(path, fs, leads)


def _xdf(path: Path, fs: float | None, leads: Leads) -> Source:
    from qrskit._read.lab.xdf import open_xdf

    return open_xdf(path, fs, leads)


FORMATS = (
    WFDB := Format("WFDB", starts(), (".hea", ".dat"), open_wfdb, is_mapped=True),
    EDF := Format("EDF", is_edf, (".edf", ".rec"), open_edf, (".edf",), is_mapped=True),
    BDF := Format("BDF", is_bdf, (".bdf",), open_edf, (".bdf",), is_mapped=True),
    Format("ISHNE", starts(b"ISHNE1.0"), (".ecg", ".ishne"), open_ishne, is_mapped=True),
    Format("NumPy", starts(b"\x93NUMPY"), (".npy",), _npy, (".npy",), is_mapped=True),
    PARQUET := Format("Parquet", starts(b"PAR1"), (".parquet",), _parquet, (".parquet",)),
    Format("Biopac", signatures.is_acq, (".acq",), _acq, implied=(".acq",), holds_groups=True),
    MATLAB := Format(
        "MATLAB",
        signatures.is_matlab,
        (".mat",),
        _matlab,
        implied=(".mat",),
        is_general=True,
        holds_groups=True,
    ),
    Format(
        "XDF",
        starts(b"XDF:"),
        (".xdf", ".xdfz"),
        _xdf,
        implied=(".xdf", ".xdfz"),
        holds_groups=True,
    ),
    Format(
        "workbook",
        signatures.is_workbook,
        (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
        _workbook,
        is_general=True,
        holds_groups=True,
    ),
    Format("DICOM", signatures.is_dicom, (".dcm",), _dicom, implied=(".dcm",), is_general=True),
    Format("HL7 aECG", signatures.is_aecg, (".xml",), _aecg),
    Format("BrainVision", signatures.is_brainvision, (".vhdr",), _mne, (".vhdr",)),
    Format("FIF", starts(), (".fif",), _mne, implied=(".fif",)),
    EEGLAB := Format("EEGLAB", starts(), (".set",), _mne, implied=(".set",)),
    TEXT := Format("text", starts(), (".csv", ".tsv", ".txt"), _text),
)
