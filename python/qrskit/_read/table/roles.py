"""What the names of columns mean, and how the exports of devices are headed."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from qrskit._read.leads import words
from qrskit._read.units import split_unit

_RR = r"(?:r ?(?:to ?)?ri?|nni?|ibi|ppi?|inter ?beat|heart period)s?(?: ?intervals?|ms| ?data)?"
_NO_RR = r"(?!.*(?:\b(?:qt|pr|pq|qrs|st)|sampling|sample int|quality|breath|spir))"
_TIME = (
    r"\w*time(?:stamps?)?|(?:tick)?times|t|ts|elapsed|clock|date|epoch|unix|utc|\w*zeit\w*|temps"
    r"|tiempo|tempo|tijd|tid|czas|время|时间|時間"
)
_START, _END = r"start|begin|onset|from|beginn", r"end|stop|offset|to|ende"
_NAME = r"label|condition|stage|description|event|phase|task"
_LABEL = r"labels?|class(?:es)?|annotations?|ann|symbols?|type|beat ?type|code"

# The names of each role, best first. A name is matched in lower case, without its unit and digits.
# A pattern that begins with a star may match any words of a longer name.
ROLES = {
    "time": (rf"*{_TIME}",),
    # A number that skips the samples that were lost.
    "sample": (r"samples?(?: (?:index|number|num|no|nr|count|counter|interval))?|n ?seq",),
    "row": (r"index|idx|unnamed|row|n|no|nr|count|counter|frame|id|",),
    "interval": (_RR, rf"{_NO_RR}(?:.* )?{_RR}(?: .*)?", rf"{_NO_RR}.*interval.*"),
    "beat": (r"(?:ecg )?(?:r|r ?peaks?|r ?waves?|peaks?|beats?|qrs)(?: ?times?)?",),
    "rate": (r"hr|heart ?rate|bpm|pulse",),
    "label": (_LABEL, rf"*{_LABEL}|arti?[ef]acts?|ectopic|flags?|status|valid|blocker"),
    # True where the strap was out of reach.
    "offline": (r"offline",),
    "start": (rf"(?:{_START})(?: ?time)?", rf"*{_START}"),
    "end": (rf"(?:{_END})(?: ?time)?", rf"*{_END}"),
    "duration": (r"duration|length|dauer", r"*duration|length"),
    "participant": (r"(?:record(?:ing)?|participant|subject|file|patient)(?: ?(?:id|name))?",),
    "name": (
        r"name|trial ?type",
        _NAME,
        rf"*name|trial ?type|{_NAME}",
        r"value|code|trigger|marker",
    ),
}


class Device(NamedTuple):
    """A header that ``pattern`` finds, and the plain one that it stands for.

    The group ``unix``, or the groups ``date`` and ``time``, give the start of the recording.
    """

    name: str
    pattern: bytes
    header: bytes


_HRM = rb"(?s)\A\s*\[Params\](?=.*?\nDate=(?P<date>\d{8}))(?=.*?\nStartTime=(?P<time>[\d:.]+))"
DEVICES = (
    Device("Polar .hrm", _HRM + rb"(?=.*?\nInterval=238\s).*?\[HRData\]", b"RR (ms)"),
    Device("Polar .hrm without intervals", _HRM + rb".*?\[HRData\]", b"HR (bpm)"),
    Device("Firstbeat .sdf", rb"(?s)\A\s*\[HEADER\].*?\[CUSTOM1\]", b"RR (ms)"),
    Device("Polar Flow", rb"(?im)^(?=.{0,30}offline)(.{0,20})duration", rb"\1RR"),
    Device(
        "Empatica",
        rb'(?im)^"?(?P<unix>\d[\d.,e+]{8,24}?)"?([,;\t])[ "]*IBI\b"?',
        rb"time (s)\2RR (s)",
    ),
)


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int:
    """How well a name fits a role: 0 if not at all, and more for an exact name than for a part."""
    bare = " ".join(words(re.sub(r"[(\[].*", "", split_unit(name[:200])[0])))
    whole = " ".join(words(name[:200]))
    for place, pattern in enumerate(ROLES[role]):
        if pattern[0] != "*" and re.fullmatch(pattern, bare):
            return 10 - place
        if pattern[0] == "*" and re.search(rf"(?:^| )(?:{pattern[1:]})(?: |$)", whole):
            return 10 - place
    return 0


def best(names: Sequence[str], role: str) -> list[int]:
    """The places of the names that fit a role, the best first."""
    fitting = (place for place, name in enumerate(names) if rank(name, role))
    return sorted(fitting, key=lambda place: -rank(names[place], role))


def heads_a_list(names: Sequence[str]) -> bool:
    """Whether the names are surely those of a table of intervals, beats or spans."""
    return any(rank(name, role) == 10 for name in names for role in ("interval", "start"))
