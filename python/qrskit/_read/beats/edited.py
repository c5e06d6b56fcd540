"""Our own CSV table, in which a user may have deleted, added or relabelled beats."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.episodes import ARREST_KINDS, time_in
from qrskit._model.spans import difference, runs, seconds_within, union
from qrskit._model.table import COLUMNS, UNKNOWN, WAVE_MARKS
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.notes import Notes
from qrskit._read.beats.tables import given, is_true, label_of
from qrskit._read.problems import FormatError
from qrskit._read.text.dialect import CLOCK, NUMBER, TEXT
from qrskit._read.text.rows import Rows, Table, read_rows
from qrskit._read.units import split_unit

# A table of beats has ``time`` and one of these.
_TELLTALES = {"sample", "rr", "label"}
# Where beats were deleted, an interval this many times the usual one has lost a real beat.
_TOO_LONG = 1.6
# Saved intervals keep microseconds, and a spreadsheet may round them to milliseconds.
_ROUNDING = 0.002
# Nearly every beat of a noisy span has a quality under this, and few others do.
_CLEAN_FROM = 0.8
# The noisy span around a missed or an extra beat holds at most this many beats.
_ARTIFACT_BEATS = 6


def _names(table: Table) -> list[str]:
    return [split_unit(name)[0].lower() if name not in UNKNOWN else name for name in table.names]


def lists_beats(table: Table) -> bool:
    """Whether it has the columns of a table of beats, or what a user kept of them."""
    present = set(_names(table))
    names = present & set(COLUMNS)
    if (
        "time" not in names
        or not names & _TELLTALES
        or table.codes[_names(table).index("time")] == CLOCK
    ):
        return False
    # Time and RR alone are a list of intervals, and an ECG may have a column of labels.
    is_in_seconds = all(column.seconds in (None, 1) for column in table.columns)
    return is_in_seconds and (len(names) > 3 or (present <= {"", *names} and "label" in names))


def read_edited(table: Table) -> MarkedBeats:
    """The beats in order of time. Intervals come from the times, so ``rr`` may be out of date."""
    places = {name: at for at, name in reversed(list(enumerate(_names(table))))}
    kinds = {name: NUMBER if value.dtype.kind in "fi" else TEXT for name, value in UNKNOWN.items()}
    kinds = {name: kind for name, kind in (kinds | {"notes": TEXT}).items() if name in places}
    rows = read_rows(table, {places[name]: kind for name, kind in kinds.items()})
    columns = {name: _column(rows, places[name], name) for name in UNKNOWN if name in places}
    time = columns.pop("time")
    if len(wrong := np.flatnonzero(~(np.isfinite(time) & (time >= 0)))):
        raise rows.fault(wrong[0], "its time is missing, negative or not finite; correct it")
    fs, added = _rate_and_added(time, columns.pop("sample", None))
    order = _order(rows, time, added)
    time, added = time[order], added[order]
    columns = {name: values[order] for name, values in columns.items()}
    columns["edited"] = added | columns.get("edited", False)
    if set(WAVE_MARKS) | {"onset", "offset"} <= columns.keys():
        columns["waves"] = np.column_stack([columns.pop(name) for name in WAVE_MARKS])
    saved, label = columns.pop("rr", None), columns.pop("label", None)
    # With no notes, the record ends with its last wave.
    end = np.nanmax(columns.get("waves", 0), initial=0) + 1 / (fs or 1000) * ("waves" in columns)
    poor = (columns.get("quality", np.ones(len(time))) < _CLEAN_FROM) & ~added
    margin = 0.5 / (fs or 1000)
    noisy = runs(poor, np.maximum(time - margin, 0), time + margin)
    marked = MarkedBeats(time, label, _gaps(time, saved, added), noisy, fs, end, columns=columns)
    return (
        _with_notes(marked, _notes(rows, places["notes"]), saved) if "notes" in places else marked
    )


def _notes(rows: Rows, place: int) -> Notes | None:
    """None if the column is a user's own, and none of its cells is a note of ours."""
    (cells, which), notes = rows[place], Notes()
    if not any(re.match(r"(?:\S+=\S+ )*(?:length=|\w+=[\d.]+:)", cell) for cell in cells):
        return None
    for at, cell in enumerate(cells):
        try:
            notes.read(given(cell))
        except ValueError as error:
            raise rows.fault(int(np.argmax(which == at)), str(error)) from None
    return notes


def _with_notes(marked: MarkedBeats, notes: Notes | None, saved: Floats | None) -> MarkedBeats:
    """The spans as they were saved, in place of those that the columns suggest."""
    if notes is None:
        return marked
    gaps, breaks = notes.spans("gap"), notes.spans("break")
    arrest = time_in(notes.episodes(), ARREST_KINDS)
    known = union(gaps, arrest, breaks + np.array([-_ROUNDING, _ROUNDING]))
    holes = marked.gaps[seconds_within(known, *marked.gaps.T) == 0]
    return replace(
        marked,
        gaps=union(gaps, holes),
        noisy=_still_noisy(notes.spans("noisy"), marked, saved),
        breaks=breaks,
        episodes=notes.episodes(),
        length=notes.length or marked.length,
        start=notes.start,
        species=notes.species,
        had_signal=notes.had_signal,
        wants_labels=notes.wants_labels or bool(np.any(marked.label != "")),
        is_whole=True,
    )


def _still_noisy(spans: Floats, marked: MarkedBeats, saved: Floats | None) -> Floats:
    """The saved noisy spans, less those that the user has cleared or mended."""
    time, columns = marked.time, marked.columns
    unknown = np.full(len(time), np.nan)
    quality, confidence = (columns.get(name, unknown) for name in ("quality", "confidence"))

    def count(flags: Flags) -> Indices:
        stops = np.searchsorted(time[flags], spans[:, 1], "right")
        return stops - np.searchsorted(time[flags], spans[:, 0])

    # Where a user emptied the quality of a measured beat, only the poor beats stay noisy.
    is_cleared = count(np.isnan(quality) & np.isfinite(confidence) & ("quality" in columns)) > 0
    is_changed = np.abs(np.diff(time, prepend=np.nan) - (unknown if saved is None else saved))
    is_mended = (count(is_changed > _ROUNDING) > 0) & (count(np.isnan(quality)) > 0)
    is_mended &= count(~columns["edited"]) <= _ARTIFACT_BEATS
    cleared = difference(spans[is_cleared], marked.noisy)
    return difference(spans[~is_mended], cleared)


def _column(rows: Rows, place: int, name: str) -> Any:
    values = rows[place]
    if name == "shape":
        return np.where(np.abs(values) < 2**31, values, -1).astype(np.int64)
    if UNKNOWN[name].dtype.kind in "fi":
        return values
    if UNKNOWN[name].dtype == bool:
        return values.map(is_true)
    if name != "label":
        return values.map(lambda text: given(text)[:20])
    if (is_wrong := values.map(lambda text: bool(given(text)) and not label_of(text))).any():
        text = values.distinct[values.which[is_wrong.argmax()]][:40]
        raise rows.fault(is_wrong.argmax(), f"its label {text!r} is unknown; use N, S, V or Q")
    return values.map(label_of).astype("U1")


def _rate_and_added(time: Floats, sample: Floats | None) -> tuple[float | None, Flags]:
    """The sampling rate, and the rows that a user added or moved: their ``sample`` does not fit."""
    if sample is None or not (known := np.isfinite(sample) & (time > 0)).any():
        return None, np.zeros(len(time), bool)
    with np.errstate(over="ignore"):
        ratios = (sample[known] / time[known])[np.argsort(time[known])]
    fs = float(np.median(ratios[len(ratios) // 2 :]))
    if not 1 <= fs < np.inf:
        raise FormatError("its samples do not fit its times; check their decimal marks")
    whole = np.abs(sample - time * round(fs)) <= 1
    fs = float(round(fs)) if whole.mean() > 0.5 else fs
    return fs, ~(np.abs(sample - time * fs) <= 1 + 0.01 * fs)


def _order(rows: Rows, time: Floats, added: Flags) -> Any:
    """Added rows may stand anywhere, as at the end. The others must still be in order."""
    kept = np.flatnonzero(~added)
    if len(wrong := np.flatnonzero(np.diff(time[kept]) < 0)):
        at = kept[wrong[0] + 1]
        raise rows.fault(
            at, f"its time {time[at]:g} is before the one above; sort the rows by time"
        )
    if len(kept) and len(wrong := np.flatnonzero(added & (time > 2 * time[kept[-1]] + 60))):
        raise rows.fault(wrong[0], "its time lies far past the others; check its decimal mark")
    order = np.argsort(time, kind="stable")
    if len(wrong := np.flatnonzero(np.diff(time[order]) == 0)):
        at = order[wrong[0] + 1]
        raise rows.fault(at, f"its time {time[at]:g} is a duplicate; delete one of the two rows")
    return order


def _gaps(time: Floats, saved: Floats | None, added: Flags) -> Floats:
    """The intervals that were unknown when saved, and those from which real beats were deleted."""
    if saved is None or not np.isfinite(saved).any():
        return np.empty((0, 2))
    rr, known = np.diff(time, prepend=np.nan), np.flatnonzero(np.isfinite(saved))
    unknown = np.isnan(saved) & ~added & ~np.roll(added, 1)
    for at in np.flatnonzero(rr > saved + _ROUNDING):
        middle = np.searchsorted(known, at)
        unknown[at] = rr[at] > _TOO_LONG * np.median(saved[known[max(0, middle - 4) : middle + 5]])
    unknown[:1] = False
    return np.column_stack([np.roll(time, 1)[unknown], time[unknown]])
