"""The records that are open, and which tab may edit each."""

import secrets
import threading
from contextlib import closing
from dataclasses import replace

from qrskit._review.journal import ConflictError, Journal
from qrskit._review.memory import MANY_BEATS
from qrskit._review.session import Session
from qrskit._review.subjects import Subjects

# Of a batch, at most this many records stay open, and fewer if they are long.
_KEPT = 8


class Desk:
    """Opens a batch's record when it is asked for, and a single record at once."""

    def __init__(self, subjects: Subjects) -> None:
        self.subjects = subjects
        self._sessions: dict[int, Session] = {}
        self._seats: dict[int, str] = {}
        self._lock = threading.Lock()
        if not subjects.is_batch:
            self.session(0)

    def session(self, number: int) -> Session:
        with self._lock:
            if number not in self._sessions:
                while self._is_full():
                    oldest = next(iter(self._sessions))
                    # Its log is free for other programs now, so its tab must load it again.
                    self._seats.pop(oldest, None)
                    self._sessions.pop(oldest).close()
                self._sessions[number] = Session(self.subjects.records[number])
            self._sessions[number] = self._sessions.pop(number)
            return self._sessions[number]

    def latest(self) -> Session:
        if not self._sessions:
            raise ValueError("no record of the batch has been opened yet")
        return list(self._sessions.values())[-1]

    def reopen(self, number: int) -> None:
        """Mark a record as not done, without analyzing it."""
        with self._lock:
            if number in self._sessions:
                return self._sessions[number].set_done(False)
            with closing(Journal(self.subjects.records[number].log)) as journal:
                with journal.reading() as (_, notes):
                    notes = replace(notes, is_done=False)
                journal.save(None, notes)

    def take_seat(self, number: int) -> str:
        """Give a tab the sole right to edit a record. The tab that had it loses it."""
        self._seats[number] = seat = secrets.token_hex(8)
        return seat

    def holds(self, number: int, seat: str | None) -> bool:
        return seat is not None and self._seats.get(number) == seat

    def check_seat(self, number: int, seat: str | None) -> None:
        if not self.holds(number, seat):
            raise ConflictError("Another tab has taken over, so nothing was changed from this one.")

    def _is_full(self) -> bool:
        beats = sum(len(session.beats) for session in self._sessions.values())
        return len(self._sessions) >= _KEPT or beats > MANY_BEATS

    def close(self) -> None:
        with self._lock:
            for session in self._sessions.values():
                session.close()
