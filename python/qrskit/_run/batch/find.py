"""Which records the inputs of a batch stand for, and what each is called."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from qrskit._base.errors import warn
from qrskit._read.beats.open import kind_of_list
from qrskit._read.binary.edf import holds_only_annotations
from qrskit._read.formats import BDF, EDF, FORMATS, PARQUET, TEXT
from qrskit._read.locate import extension, locate, record_parts
from qrskit._read.problems import FormatError, NoSignalError
from qrskit._read.signatures import HEAD_BYTES, REFUSED_EXTENSIONS, is_dicom
from qrskit._read.wfdb.header import read_header
from qrskit._run.batch.folder import MANIFEST, SUMMARY
from qrskit._run.batch.warnings import collected_warnings

_RECORDS = (*(suffix for kind in FORMATS for suffix in kind.extensions), *REFUSED_EXTENSIONS)
_LISTS = (".rr", ".hrm", ".fit")
# A larger workbook or MATLAB file is no list of subjects, so only its worker opens it.
_SMALL_BYTES = 1 << 20
_QUIETLY_SKIPPED = (".hea", ".edf", ".bdf", ".rec", ".parquet", ".ecg", ".dat")
_NOTES = re.compile(
    r"(?i)(?:readme|licen[cs]e|notes?|records|annotators|dicomdir|(?:sha\d+|md5)sums)(?:\.txt)?"
    r"|.*\.(?:md|pdf|html?|ann|xws|hea-|edits\.json)|~\$.*"
    # What BIDS and MNE keep beside a recording.
    r"|(?:participants|.*_(?:events|physioevents|stim|channels|electrodes|scans))\.tsv(?:\.gz)?"
    r"|.*[-_](?:epo|ave|cov|eve|annot|ica|trans|fwd|inv|proj)\.fif(?:\.gz)?"
)


class Found(NamedTuple):
    """A record's name, which may have folders in it, and its file."""

    name: str
    path: Path


def find_records(inputs: Sequence[str], output: Path, reserved: set[str]) -> list[Found]:
    """Each record once, sorted by name. No name is in ``reserved``."""
    named: list[Path] = []
    met: list[Path] = []
    roots = []
    for text in inputs:
        path = _absolute(text)
        if path.is_dir():
            roots.append(path)
            met += _walk(path, output)
        elif _is_pattern(text) and not path.exists() and (matches := _matches(text)):
            fixed = takewhile(lambda part: not _is_pattern(part), Path(text).parts)
            roots.append(_absolute(str(Path(*fixed))))
            for match in (m for m in matches if output not in (m, *m.parents) or output in roots):
                met += _walk(match, output) if match.is_dir() else [match]
        else:
            roots.append(path.parent)
            named.append(path)
    if output.exists() and any(output.samefile(root) for root in roots if root.exists() and met):
        raise ValueError(f"{output}: the output folder is also searched for input; choose another")
    return _name(_records(named, met), roots, reserved)


def _absolute(text: str) -> Path:
    # Links are not followed, so that a record keeps the name that it was given.
    return Path(os.path.abspath(os.path.expanduser(text)))  # noqa: PTH100, PTH111


def _is_pattern(text: str) -> bool:
    return bool(set(text) & set("*?["))


def _matches(pattern: str) -> list[Path]:
    return sorted(map(_absolute, glob.glob(os.path.expanduser(pattern), recursive=True)))  # noqa: PTH111, PTH207


def _walk(root: Path, output: Path) -> Iterator[Path]:
    """The files under a folder, without hidden ones, the output, and the summaries of batches."""
    seen = {os.path.realpath(output)} - {os.path.realpath(root)}
    for folder, folders, files in os.walk(
        root, onerror=lambda error: warn(f"{error.filename}: {error.strerror}"), followlinks=True
    ):
        real = os.path.realpath(folder)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = [name for name in files if not (name == SUMMARY and MANIFEST in files)]
        yield from (Path(folder, name) for name in sorted(files) if not name.startswith("."))


def _records(named: list[Path], met: list[Path]) -> list[Path]:
    """A file that was named is a record unless it plainly belongs to one, as after ``db/*``."""
    candidates = [path for path in met if _may_be_record(path) and not _is_note(path)]
    several = len(named) > 1
    named = [_main_file(path) for path in named if not (several and _accompanies(path))]
    parts = {part for path in {*named, *candidates} for part in record_parts(path)}
    records = [path for path in named if path not in parts]
    skipped = []
    for path in (path for path in candidates if path not in parts):
        if _holds_no_signal(path):
            skipped += [] if extension(path) in _QUIETLY_SKIPPED else [path]
        else:
            records.append(_main_file(path) if path.suffix.lower() == ".dat" else path)
    if skipped := [path for path in skipped if path not in records]:
        listed = ", ".join(path.name for path in skipped[:3]) + ", ..." * (len(skipped) > 3)
        kind = "text " * all(extension(path) in TEXT.extensions for path in skipped)
        warn(f"skipping {len(skipped)} {kind}file(s) that hold no signal: {listed}")
    # One file under two names counts once, by the first.
    by_file = {os.path.realpath(path): path for path in reversed(records) if path not in parts}
    return sorted(by_file.values())


def _may_be_record(path: Path) -> bool:
    if extension(path) in _RECORDS + _LISTS:
        return True
    # Hospitals name DICOM files by a number, with no extension.
    with suppress(OSError):
        if re.fullmatch(r"[.\d]*", path.suffix) and path.is_file():
            with path.open("rb") as file:
                return is_dicom(file.read(HEAD_BYTES))
    return False


def _is_note(path: Path) -> bool:
    return bool(_NOTES.fullmatch(path.name))


def _accompanies(path: Path) -> bool:
    if not path.is_file():
        return False
    beside_header = path.with_suffix(".hea").is_file() and extension(path) not in _RECORDS
    return beside_header or _is_note(path)


def _main_file(path: Path) -> Path:
    """The header, for any path that means a recording of several files."""
    with suppress(FormatError, OSError):
        return locate(path)[1]
    return path


def _holds_no_signal(path: Path) -> bool:
    """A file that cannot be told, being damaged, is taken for a record and reported as failed."""
    if path.exists() and not path.is_file():
        return True
    if kind_of_list(path) not in (None, "values"):
        return False
    try:
        if extension(path) == ".hea":
            header = read_header(path)
            return not header.signals and not header.segments
        kind = locate(path)[0]
        if kind in (EDF, BDF):
            return holds_only_annotations(path)
        if kind is PARQUET:
            from qrskit._read.table.parquet import holds_beats

            return bool(holds_beats(path))
        if kind is TEXT:
            from qrskit._read.text.export import is_notes

            return is_notes(path)
        if kind.is_general and path.stat().st_size < _SMALL_BYTES:
            with collected_warnings():
                kind.reader(path, None, None)
    except NoSignalError:
        return True
    except Exception:  # Its worker will meet the same fault, and report it.
        # Some databases name their annotation files ``.ecg``.
        return extension(path) == ".ecg" and path.with_suffix(".hea").is_file()
    return False


def _name(paths: list[Path], roots: list[Path], reserved: set[str]) -> list[Found]:
    """The path below the inputs' common folder, with its extension only to avoid a clash."""
    try:
        root = Path(os.path.commonpath([*roots, *(path.parent for path in paths)]))
        full = [path.relative_to(root).as_posix() for path in paths]
    except ValueError:
        # They are on several drives.
        full = [re.sub(r"^/+|:", "", path.as_posix()) for path in paths]
    short = [re.sub(r"(?i)(?<=[^/])\.[a-z]+(?:\.gz)?$", "", name) for name in full]
    # Some file systems do not tell letter case apart.
    uses = Counter(name.casefold() for name in short)
    taken, found = {name.casefold() for name in reserved}, []
    for path, long, brief in zip(paths, full, short, strict=True):
        first = brief if uses[brief.casefold()] == 1 and brief.casefold() not in taken else long
        name, copy = first, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{first}~{copy}"
        taken.add(name.casefold())
        found.append(Found(name, path))
    return sorted(found)
