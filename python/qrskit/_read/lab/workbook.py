"""Excel and OpenDocument workbooks. Each sheet is read as the text table that it shows."""

import csv
import io
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from qrskit._base.errors import require, warn
from qrskit._base.types import Source
from qrskit._read.lab.guard import guarded
from qrskit._read.leads import Leads
from qrskit._read.problems import FormatError, NoSignalError, check_unpacked
from qrskit._read.table.recordings import Recording, open_one
from qrskit._read.text.export import as_recording, lists_no_signal
from qrskit._read.text.layout import NoTableError

_MAX_CELLS = 50_000_000
_MAX_SHEETS = 256
# A sheet with fewer rows is a note, unless it is the only one.
_FEWEST_ROWS = 50
# Excel drops without a word whatever does not fit in so many rows.
_FULL_SHEETS = (65_536, 1_048_576)
_SEPARATOR = ";"


def open_workbook(path: Path, fs: float | None, leads: Leads) -> Source:
    """The ECG columns of the sheet that has them."""
    sheets = read_sheets(path)
    long = {name: sheet for name, sheet in sheets.items() if sheet[0].count(b"\n") >= _FEWEST_ROWS}
    found: dict[str, Recording] = {}
    for name, (text, separator) in (long or sheets).items():
        with suppress(NoTableError, NoSignalError):
            if text and (leads is not None or not lists_no_signal(text, separator)):
                found[name] = as_recording(path, text, separator)
                if text.count(b"\n") in _FULL_SHEETS:
                    warn(f"{path}: a sheet is full, so the recording may have been cut short")
    if not found:
        raise NoSignalError("no sheet holds a table of samples; choose another file")
    if len(found) > 1:
        for name, sheet in found.items():
            found[name] = sheet._replace(channels=[c._replace(group=name) for c in sheet.channels])
    return open_one(list(found.values()), fs, leads)


def read_sheets(path: Path) -> dict[str, tuple[bytes, str | None]]:
    """Each sheet as text, with its separator. Lines pasted into one column have their own."""
    calamine = require("python_calamine", "lab", f"{path}: a workbook")
    texts = guarded("workbook", [path], partial(_sheets, calamine, path))
    is_split = {
        name: _SEPARATOR.encode() in text.partition(b"\n")[0] for name, text in texts.items()
    }
    return {name: (text, _SEPARATOR if is_split[name] else None) for name, text in texts.items()}


def _with_errors_as_text(path: Path) -> BinaryIO:
    """The workbook. calamine would give an error cell as an empty one, which is no sample."""
    if not zipfile.is_zipfile(path):
        return path.open("rb")
    with zipfile.ZipFile(path) as archive:
        sizes = {
            member.filename.replace("\\", "/"): member.file_size for member in archive.filelist
        }
        if not any(name.startswith("xl/") or name == "content.xml" for name in sizes):
            raise NoSignalError("it is a zip archive, and no workbook; unpack it")
        check_unpacked(sum(sizes.values()), path.stat().st_size)
        with zipfile.ZipFile(plain := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(
                    name, part.replace(b' t="e"', b' t="str"') if ".xml" in name else part
                )
    plain.seek(0)
    return plain


def _sheets(calamine: Any, path: Path) -> dict[str, bytes]:
    with _with_errors_as_text(path) as file:
        try:
            book = calamine.CalamineWorkbook.from_filelike(file)
        except calamine.PasswordError:
            raise FormatError("the workbook has a password; save it without one") from None
    names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    if len(names) > _MAX_SHEETS:
        raise FormatError(f"it is over the limit of {_MAX_SHEETS} sheets; save the ECG alone")
    sheets = {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        if sheet.height * sheet.width > _MAX_CELLS:
            raise FormatError(f"a sheet is over the limit of {_MAX_CELLS:,} cells; save it as CSV")
        rows = sheet.to_python()
        # Time runs along the longer side, as in an array.
        is_wide = sheet.width > max(_FEWEST_ROWS, 10 * sheet.height)
        sheets[name] = _as_text(list(zip(*rows, strict=True)) if is_wide else rows)
    return sheets


def _as_text(rows: list[Any]) -> bytes:
    text = io.StringIO()
    labels = [cell for row in rows[:1] for cell in row if cell != ""]
    has_fractions = any(isinstance(cell, float) and cell % 1 for row in rows[1:9] for cell in row)
    if labels == list(range(len(labels))) and has_fractions:
        # pandas calls unnamed columns 0, 1, 2 and so on.
        rows[0] = [cell if cell == "" else str(int(cell)) for cell in rows[0]]
    cells = ([_cell(cell) for cell in row] for row in rows)
    if rows and len(rows[0]) == 1:
        return "".join(f"{row[0]}\n" for row in cells).encode(errors="replace")
    csv.writer(text, delimiter=_SEPARATOR, lineterminator="\n").writerows(cells)
    return text.getvalue().encode(errors="replace")


def _cell(value: object) -> str:
    """Every number gets a point, so that 1.024 beside 998.0 is not taken for a thousand and 24."""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return repr(float(value))
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, date):
        # A date with a time of midnight comes back as the date alone.
        return f"{value.isoformat()}T00:00:00.000000"
    if isinstance(value, timedelta):
        return repr(value.total_seconds()) + " s"
    return " ".join(str(value).splitlines())
