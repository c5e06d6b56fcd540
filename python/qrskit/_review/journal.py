"""A record's files on disk: its plain log, the notes of its review, and the lock on both."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from qrskit._edits import Edits, read_edits
from qrskit._model.edits import Edit, EditLog, log_as_data, log_from_data
from qrskit._run.batch.folder import load_json
from qrskit._write.atomic import atomic_write
from qrskit._write.lock import try_lock

# A process does not conflict with its own lock, so its editors look here.
_held: dict[str, "Journal"] = {}


class ConflictError(ValueError):
    """Someone else has the log. Nothing was written."""


@dataclass(frozen=True)
class Notes:
    """What a review remembers beside its edits."""

    # The edits that were undone, the next to redo first.
    undone: tuple[Edit, ...] = ()
    # The keys of the findings that were confirmed.
    confirmed: tuple[str, ...] = ()
    is_done: bool = False


def digest_of(log: Path) -> str | None:
    """As a batch's receipt has it."""
    return hashlib.sha256(log.read_bytes()).hexdigest() if log.exists() else None


def _beside(log: Path, suffix: str) -> Path:
    return log.with_name(f".{log.name}.{suffix}")


def read_notes(log: Path) -> Notes:
    """Damaged notes cost no edit, so they count as none."""
    stored, notes = load_json(_beside(log, "review")), Notes()
    with suppress(KeyError, TypeError, ValueError, OSError):
        notes = Notes((), tuple(map(str, stored["confirmed"])), stored["done"] is True)
        # The undone edits go on from one state of the log, and from no other.
        if stored["log"] == digest_of(log):
            notes = replace(notes, undone=log_from_data(stored["undone"])._entries)
    return notes


class Journal:
    """Holds a log against other editors, and writes it only over what it last saw there."""

    def __init__(self, log: Path) -> None:
        self.log = log
        self._real = Path(os.path.realpath(log))
        self._digest: str | None = None
        self._lock: BinaryIO | None = None
        if _held.setdefault(str(self._real), self) is not self:
            raise self._busy()
        # In a folder that cannot be written, the record can still be looked at.
        self.obstacle = ""
        try:
            self._hold()
        except OSError as error:
            self.obstacle = self._unwritable(error)
        except ConflictError:
            self.close()
            raise

    def is_changed(self) -> bool:
        """Whether another program has written the log since it was read or saved here."""
        return digest_of(self.log) != self._digest

    @contextmanager
    def reading(self) -> Iterator[tuple[Edits | None, Notes]]:
        """The log and the notes. If the block refuses them, they will not be written over."""
        digest = digest_of(self.log)
        edits = read_edits(self.log) if digest and self.log.stat().st_size else None
        yield edits, read_notes(self.log)
        self._digest = digest

    def save(self, edits: Edits | None, notes: Notes) -> None:
        """Write the log, unless it is None, and then the notes."""
        try:
            self._hold()
            if self.is_changed():
                raise ConflictError(
                    f"Another program has changed {self.log}, so nothing was written. Load the "
                    "page again to go on from its edits."
                )
            if edits is None:
                return self._write_notes(notes)
            edits.write(self.log)
        except OSError as error:
            raise OSError(self._unwritable(error)) from None
        self._digest, self.obstacle = digest_of(self.log), ""
        # The edit is safe by now. Without its notes, a restart only forgets what could be redone.
        with suppress(OSError):
            self._write_notes(notes)

    def close(self) -> None:
        if self._lock:
            with suppress(OSError):
                Path(self._lock.name).unlink()
            self._lock.close()
            self._lock = None
        if _held.get(str(self._real)) is self:
            del _held[str(self._real)]

    def _hold(self) -> None:
        if self._lock:
            return
        file = _beside(self._real, "lock").open("ab")
        # On a file system with no locks, the digest alone keeps two editors apart.
        with suppress(OSError):
            if not try_lock(file):
                file.close()
                raise self._busy()
        self._lock = file

    def _write_notes(self, notes: Notes) -> None:
        stored = {
            "format_version": 1,
            "log": self._digest,
            "done": notes.is_done,
            "confirmed": notes.confirmed,
            "undone": log_as_data(EditLog(notes.undone)),
        }
        with atomic_write(_beside(self.log, "review"), durable=False) as file:
            file.write(json.dumps(stored).encode())

    def _busy(self) -> ConflictError:
        return ConflictError(
            f"{self.log}: another editor has this log open; use that one, or close it first"
        )

    def _unwritable(self, error: OSError) -> str:
        return (
            f"Edits cannot be saved in {self.log} ({error.strerror or error}). Make room or allow "
            "writing there, or start again with --edits and another file."
        )
