"""What a person says of a record. Pickles name this module, so it must not move."""

import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from numpy.typing import ArrayLike

from qrskit._model.edits import Edit, EditLog, checked_edit


@dataclass(frozen=True, repr=False)
class Edits(EditLog):
    """A log of corrections, for `Beats.edit` or ``analyze(..., edits=...)``.

    It is immutable: each method returns a longer log, and a later edit wins over an earlier one.
    Times are seconds from the record's start, one or several, and each names the nearest beat
    within 0.15 s. ``len`` counts the edits, and ``edits[:-1]`` is the log without its last one.

    >>> Edits().remove(12.4).label([30.1, 31.5], "V").mark(600, 640, "noisy")
    <Edits: 1 remove, 1 label, 1 mark>
    """

    def __repr__(self) -> str:
        counts = Counter(edit.action for edit in self._entries)
        return f"<Edits: {', '.join(f'{n:,} {name}' for name, n in counts.items()) or 'none'}>"

    def __getitem__(self, part: slice) -> "Edits":
        if not isinstance(part, slice) or part.step not in (None, 1):
            raise TypeError("a log takes only a slice of neighbours, such as edits[:-1]")
        applied = len(range(self._applied)[slice(*part.indices(len(self)))])
        return replace(self, _entries=self._entries[part], _applied=applied)

    def add(self, time: ArrayLike, label: str | None = None) -> "Edits":
        """Add a beat. It snaps to the complex beside that time if the signal is at hand.

        With no ``label``, it gets the one that its timing suggests.
        """
        return self._then(checked_edit("add", time, None, label))

    def remove(self, times: ArrayLike) -> "Edits":
        """Remove false beats."""
        return self._then(checked_edit("remove", times))

    def move(self, time: ArrayLike, to: ArrayLike) -> "Edits":
        """Move a beat to exactly the time ``to``."""
        return self._then(checked_edit("move", time, to))

    def label(self, times: ArrayLike, label: str) -> "Edits":
        """Give beats the label ``N``, ``S``, ``V`` or ``Q``."""
        return self._then(checked_edit("label", times, None, label))

    def teach(self, time: ArrayLike, label: str) -> "Edits":
        """Label a beat, and let the beats that are like it follow, in this record only.

        A beat that another edit has labelled keeps its label. `Beats.questions` says which beats
        are worth teaching.
        """
        return self._then(checked_edit("teach", time, None, label))

    def mark(self, start: ArrayLike, end: ArrayLike, kind: str) -> "Edits":
        """Say what a span is.

        ``kind`` is ``"noisy"``, ``"clean"``, ``"sinus"`` (no fibrillation or flutter), or a kind
        of `Episodes`. The beats of a ventricular or supraventricular run take its label.
        """
        return self._then(checked_edit("mark", start, end, kind))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the log as JSON, atomically. It replaces no file but another log."""
        from qrskit._write.edits import write_log

        write_log(self, Path(path).expanduser())

    def _then(self, edit: Edit) -> "Edits":
        return replace(self, _entries=(*self._entries, edit))


EditsOrPath: TypeAlias = Edits | str | os.PathLike[str]


def read_edits(path: str | os.PathLike[str]) -> Edits:
    """Read a log that `Edits.write` saved.

    Raises
    ------
    ReadError
        If the file is no log, is damaged, or needs a newer qrskit.
    """
    from qrskit._read.edits import read_log

    return Edits(**vars(read_log(path)))


def as_edits(edits: EditsOrPath) -> Edits:
    """The log that a caller gave, or the one in the file that they named."""
    if isinstance(edits, str | os.PathLike):
        return read_edits(edits)
    if not isinstance(edits, Edits):
        raise TypeError(f"edits must be Edits or the path of a log, got {type(edits).__name__}")
    return edits
