"""Units of voltage and time, as files spell them."""

import re
import unicodedata

_PER_MILLIVOLT = {
    **dict.fromkeys(("v", "volt", "volts"), 1e-3),
    **dict.fromkeys(("mv", "millivolt", "millivolts", "\u043c\u0432"), 1.0),
    **dict.fromkeys(("uv", "\u03bcv", "microv", "microvolt", "microvolts"), 1e3),
    **dict.fromkeys(("mikrovolt", "uvolt", "uvolts", "\u043c\u043a\u0432"), 1e3),
    # The micro sign after a trip through the wrong code page.
    **dict.fromkeys(("\u00e2\u03bcv", "\ufffdv", "?v", "\u00e6v"), 1e3),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e6),
}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(
        ("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"), 1e-3
    ),
    **dict.fromkeys(
        ("us", "\u03bcs", "usec", "micros", "microsec", "microsecond", "microseconds", "\u03bcsec"),
        1e-6,
    ),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours", "hrs"), 3600.0),
}
# No ECG is measured in these.
FOREIGN = frozenset(
    {"mmhg", "cmh2o", "kpa", "bpm", "%", "ohm", "g", "mg", "degc", "\u00b0c", "l/min", "hz", "m/s2"}
    | {"microsiemens", "microsiemen", "micromho", "umho", "l/s", "l/sec", "liters", "deg c", "kg"}
)
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_/.,-]+(?:in[\s_])?|(?<=[a-z])(?=[A-Z]))([^\s_/.,-]+)")


def per_millivolt(unit: str) -> float | None:
    """How many of the unit make a mV; None if it is no voltage."""
    return _PER_MILLIVOLT.get(unit.casefold())


def converted(unit: str) -> tuple[float, str]:
    """What to divide values in this unit by, and the unit that they then have."""
    divisor = per_millivolt(unit)
    return (1.0, unit) if divisor is None else (divisor, "mV")


def rate_of_interval(seconds: float) -> float | None:
    """The rate in Hz. An interval such as 0.00277778 s was rounded to six digits."""
    if not 1e-9 < seconds < 1e9:
        return None
    whole = round(1 / seconds)
    return float(whole) if abs(whole * seconds - 1) < 5e-6 else 1 / seconds


def is_unit(text: str) -> bool:
    """Whether the text names a unit that is known here."""
    folded = text.casefold()
    return folded in _PER_MILLIVOLT or folded in FOREIGN or seconds_in(folded) is not None


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time, which may be a tick such as ``s/256`` or ``1/1024 s``."""
    unit = unit.casefold().replace(" ", "")
    if tick := re.fullmatch(r"s(?:ec)?/([1-9]\d{0,8})|1/([1-9]\d{0,8})(?:s|sec)?", unit):
        return 1 / int(tick[1] or tick[2])
    return SECONDS.get(unit)


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in a label such as ``ecg [uV]`` or ``time_ms``."""
    if len(label) > 200:
        return label, ""
    label = unicodedata.normalize("NFKC", label)
    for found in _BRACKETED.finditer(label):
        if is_unit(unit := found[1].replace(" ", "")):
            return (label[: found.start()] + label[found.end() :]).strip(), unit
    ending = _SUFFIXED.fullmatch(label)
    # In "ECG V" and "Lead V", V is a lead.
    is_lead = re.fullmatch(r"(?i)e[ck]g +v|lead.v", label)
    return (ending[1], ending[2]) if ending and is_unit(ending[2]) and not is_lead else (label, "")
