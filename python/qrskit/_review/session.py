"""One open record: its beats before and after the edits, with undo and redo."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from qrskit._beats import Beats
from qrskit._edits import Edits
from qrskit._interpret.edit import with_edits
from qrskit._model.edits import Edit
from qrskit._review.journal import ConflictError, Journal, Notes
from qrskit._review.subjects import Subject
from qrskit._review.traces import Traces, signal_of
from qrskit._run.batch.warnings import collected_warnings


class Session:
    """``beats`` changes only once the change is on disk, and is replaced whole for its readers."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.notes = Notes()
        self._lock = threading.Lock()
        self._is_closed = False
        if subject.is_in_batch:
            # A folder of logs may not have the batch's subfolders yet.
            with suppress(OSError):
                subject.log.parent.mkdir(parents=True, exist_ok=True)
        self.journal = Journal(subject.log)
        try:
            with collected_warnings() as self.warnings:
                loaded = subject.load()
                signal = signal_of(loaded)
                # Adding a beat reads the signal, which must not be opened again each time.
                self.original = self.beats = replace(loaded, _reopen=lambda: signal)
                self._read_log()
        except BaseException:
            self.journal.close()
            raise
        self.traces = Traces(signal) if signal else None

    @property
    def undoable(self) -> int:
        """The edits that a stored table came with stay."""
        return len(self.beats._log) - len(self.original._log)

    def catch_up(self) -> None:
        """Go on from the log on disk, if another program has changed it."""
        with self._changing() as warned:
            if self.journal.is_changed():
                self._read_log()
                self.warnings += warned

    def apply(self, edit: Edit) -> None:
        with self._changing():
            self._keep(self.beats.edit(Edits((edit,))), ())

    def undo(self) -> None:
        with self._changing():
            if not self.undoable:
                raise ValueError("there is nothing to undo")
            log = self.beats.edits
            self._keep(self.original.edit(log[:-1]), (log._entries[-1], *self.notes.undone))

    def redo(self) -> None:
        with self._changing():
            if not self.notes.undone:
                raise ValueError("there is nothing to redo")
            # It counts as applied, so that an added beat does not snap again.
            entries = (*self.beats._log._entries, self.notes.undone[0])
            log = replace(self.beats.edits, _entries=entries, _applied=len(entries))
            self._keep(self.original.edit(log), self.notes.undone[1:])

    def confirm(self, key: str) -> None:
        with self._changing():
            self._note(replace(self.notes, confirmed=(*self.notes.confirmed, key)))

    def set_done(self, is_done: bool) -> None:
        with self._changing():
            self._note(replace(self.notes, is_done=is_done))

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self.journal.close()
        if self.traces:
            self.traces.close()

    @contextmanager
    def _changing(self) -> Iterator[list[str]]:
        # Replaying would warn again of the edits that find no beat.
        with self._lock, collected_warnings() as warned:
            if self._is_closed:
                raise ConflictError("This record has been closed; load the page again.")
            yield warned

    def _keep(self, beats: Beats, undone: tuple[Edit, ...]) -> None:
        notes = replace(self.notes, undone=undone)
        self.journal.save(beats.edits, notes)
        self.beats, self.notes = beats, notes

    def _note(self, notes: Notes) -> None:
        self.journal.save(None, notes)
        self.notes = notes

    def _read_log(self) -> None:
        with self.journal.reading() as (edits, notes):
            beats = self.original
            if edits is not None and edits != beats.edits[: len(edits)]:
                beats = with_edits(beats, edits, strict=False)
        self.beats, self.notes = beats, notes
