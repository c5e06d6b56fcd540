"""Every format that a recording can have. A new one is a reader and a line in `FORMATS`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from qrskit._base.types import Source
from qrskit._read import signatures
from qrskit._read.binary.edf import is_bdf, is_edf, open_edf
from qrskit._read.binary.ishne import open_ishne
from qrskit._read.signatures import starts
from qrskit._read.wfdb.record import open_wfdb

# It takes the path, the rate and the leads.
Reader = Callable[..., Source]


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


def _lazy(module: str) -> Reader:
    """A module's reader, which is imported when it is called, since some are slow to load."""
    name = "open_text" if module == "text.export" else f"open_{module.partition('.')[2]}"
    return lambda *a, **k: getattr(import_module(f"qrskit._read.{module}"), name)(*a, **k)


_npy, _parquet, _text = map(_lazy, ("table.npy", "table.parquet", "text.export"))
_acq, _aecg, _dicom = map(_lazy, ("lab.acq", "lab.aecg", "lab.dicom"))
_matlab, _mne, _workbook, _xdf = map(_lazy, ("lab.matlab", "lab.mne", "lab.workbook", "lab.xdf"))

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
