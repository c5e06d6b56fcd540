"""Times within a record, as a clock showed them if its file has a start."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np

from qrskit._base.types import Floats
from qrskit._present.report.svg import Span, Ticks, multiples, round_step

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(_MINUTE * count for count in (1, 2, 5, 10, 15, 30)),
    *(_HOUR * count for count in (1, 2, 3, 6, 12, 24)),
)


@dataclass(frozen=True)
class Clock:
    """Names the moments of a record that starts at ``start`` and lasts ``length`` seconds."""

    start: datetime | time | None
    length: float

    @property
    def title(self) -> str:
        """What a time axis shows."""
        if self.start is not None:
            return "clock time"
        return "time from the start (" + ("h:mm:ss)" if self.length >= _HOUR else "min:s)")

    @property
    def _since_midnight(self) -> float:
        if self.start is None:
            return 0
        start = self.start
        return start.hour * _HOUR + start.minute * _MINUTE + start.second + start.microsecond / 1e6

    def _day(self, seconds: float) -> str:
        days = int((self._since_midnight + seconds + 1e-6) // _DAY)
        if isinstance(self.start, datetime) and self.start.year < datetime.max.year:
            return (self.start.date() + timedelta(days=days)).isoformat()
        return f"day {days + 1}"

    def time(self, seconds: float) -> str:
        """The time of day, or else the time from the start."""
        minutes, second = divmod(int(self._since_midnight + seconds + 1e-6), _MINUTE)
        hours, minute = divmod(minutes, 60)
        if self.start is not None:
            return f"{hours % 24:02}:{minute:02}:{second:02}"
        if self.length >= _HOUR:
            return f"{hours}:{minute:02}:{second:02}"
        return f"{minute}:{second:02}"

    def moment(self, seconds: float) -> str:
        """The time, with its day where that is known or needed."""
        overnight = self.start is not None and self._since_midnight + self.length > _DAY
        if overnight or isinstance(self.start, datetime):
            return f"{self._day(seconds)} {self.time(seconds)}"
        return self.time(seconds)

    def hours(self) -> Floats:
        """The record's start, each full hour within it, and its end."""
        full = np.arange(-self._since_midnight % _HOUR, self.length, _HOUR)
        return np.concatenate([[0], full[(full > 1) & (full < self.length - 1)], [self.length]])

    def ticks(self, span: Span, most: int) -> Ticks:
        """Round times within a span, with their labels."""
        least, origin = (span[1] - span[0]) / most, self._since_midnight
        step = next((step for step in _STEPS if step >= least), _DAY * round_step(least / _DAY))
        ticks = []
        for reading in multiples((span[0] + origin, span[1] + origin), step):
            label = self.time(reading - origin)
            if self.start is not None and step >= _MINUTE:
                label = label[:-3] if reading % _DAY else self._day(reading - origin)
            ticks.append((reading - origin, label))
        return ticks
