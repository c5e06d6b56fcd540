"""What the lines above a text table say, in general and in the exports of some devices."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from qrskit._read.problems import FormatError
from qrskit._read.table.dates import parse_moment
from qrskit._read.text.dialect import NO_SEPARATOR, PADDING, TEXT, as_number, cells_of, split
from qrskit._read.units import SECONDS, is_unit, per_millivolt, rate_of_interval

# The sensor of a column that is no analog signal.
DIGITAL = "status"
_NUMBER = r"(?P<value>\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_UNIT_AND_NUMBER = (
    r"[ _]*(?:in )?[(\[]?(?P<before>[a-z\u03bc]{1,7})?[)\]]?"
    rf"[\s:=,;|\"']*(?:of |is )?{_NUMBER} ?(?P<after>[a-z\u03bc]*)"
)
_KEY_START = r"(?:^|[,;|(\t{#%/]|  )[\s\"']*"
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*?)|samples[ _]per[ _]second|(?:sampled|recorded) at"
    r"|abtast(?:rate|frequenz)|fr[eé]quence d.[eé]chantillonnage|frecuencia de muestreo"
    rf"|\b(?:fs|sfreq|srate)|{_KEY_START}(?:rate|frequency|freq|sr|sampling)){_UNIT_AND_NUMBER}"
)
_INTERVAL = re.compile(
    rf"(?:sampl(?:e|ing)[ _]?(?:interval|period)|^interval(?==)){_UNIT_AND_NUMBER}"
)
# As in "1 msec/sample", or in PhysioBank's row of units, which may begin with '0.004 sec'.
_PER_SAMPLE = re.compile(rf"^\W*(?P<before>){_NUMBER} ?(?P<after>[a-z]+)(?:/sample|',)")
_HERTZ = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "samples": 1, "khz": 1000}
_KEY = re.compile(r"[#%/\s]*([A-Za-z ]{1,20}?)\s*(?::=|[:=,;\t])\s*(.*)")


@dataclass
class Preamble:
    """What is stated, if anything. The lists have an item for each column."""

    fs: float | None = None
    start: datetime | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    sensors: list[str] = field(default_factory=list)


def read_preamble(lines: list[str]) -> Preamble:
    """What the lines above the numbers say."""
    lines = [line[:100_000] for line in lines if line.strip()]
    return _open_signals(lines) or _apple_watch(lines) or _general(lines)


def fixed_separator(head: list[str]) -> str | None:
    """An Apple Watch export has one column, although its header has two."""
    last = next((n for n, line in enumerate(head) if _is_apple_unit(line)), None)
    if last is not None and _apple_watch(head[: last + 1]):
        # A spreadsheet that saves the file again pads each row to two cells.
        rows = [line.strip() for line in head[last + 1 : -1] if line.strip(',;\t "\r')]
        padded = (m for m in ",;" if rows and all(re.search(rf'{m} ?(?:"")?$', r) for r in rows))
        mark = next(padded, NO_SEPARATOR)
        if not rows or any(row.kinds[0] != TEXT and row.width < 2 for row in split(rows, mark)):
            return mark
    elif not any(re.search(r'(?:^|[,;\t]) *"?Watch\d+,\d', line) for line in head):
        return None
    raise FormatError("it is an Apple Watch export whose columns were changed; use the original")


def _pair(line: str) -> list[str]:
    return [cell.strip(PADDING + '",;') for cell in re.split(r"[,;\t]", line.strip(), maxsplit=1)]


def _is_apple_unit(line: str) -> bool:
    cells = _pair(line)
    return len(cells) == 2 and (
        per_millivolt(cells[1]) is not None or cells[1] in ("微伏", "微伏特")
    )


def _apple_watch(lines: list[str]) -> Preamble | None:
    """The keys are translated, so only their order counts: the rate, the lead, the unit."""
    lines = [line for line in lines if line.strip(',;\t "')]
    pairs = [_pair(line) for line in lines]
    if len(pairs) < 5 or not _is_apple_unit(lines[-1]) or len(pairs[-2]) + len(pairs[-3]) < 4:
        return None
    rate = re.fullmatch(r"(\d{3}(?:[.,]\d+)?)\s*[^\d\s.,]+\.?", pairs[-3][1])
    if rate is None or not any("Watch" in line for line in lines):
        return None
    moments = (parse_moment(pair[-1]) for pair in pairs)
    unit = pairs[-1][1] if is_unit(pairs[-1][1]) else "uV"
    start = next(filter(None, moments), None)
    return Preamble(float(rate[1].replace(",", ".")), start, [pairs[-2][1]], [unit], ["ECG"])


def _open_signals(lines: list[str]) -> Preamble | None:
    """A line of JSON describes each device, whose columns follow one another."""
    line = next((line for line in lines if '"sampling rate"' in line and '"column"' in line), None)
    if line is None:
        return None
    found = Preamble()
    try:
        text = line[line.index("{") : line.rindex("}") + 1]
        devices = json.loads(text.replace('""', '"') if line.startswith('"') else text).values()
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            columns, sensors = list(map(str, device["column"])), list(map(str, device["sensor"]))
            # The analog channels come last, after a counter and the digital lines.
            digital = len(columns) - len(sensors)
            found.names += columns
            # A channel whose sensor was never set may still have been given a label.
            labels = map(str, device.get("label", sensors))
            named = [b if a == "RAW" else a for a, b in zip(sensors, labels, strict=False)]
            found.sensors += [DIGITAL] * digital + named
            is_converted = device.get("convertedValues") == 1
            units = ["mV" if is_converted and "ECG" in sensor else "" for sensor in sensors]
            found.units += [""] * digital + units
            found.fs = float(device["sampling rate"])
            with suppress(ValueError, KeyError):
                moment = f"{device['date']} {device['time']}"
                form = "%Y-%m-%d %H:%M:%S" + (".%f" if "." in moment else "")
                found.start = found.start or datetime.strptime(moment, form)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise FormatError("its OpenSignals header is damaged; export the file again") from None
    return found


def _general(lines: list[str]) -> Preamble:
    """Lines such as ``# Sampling Rate (Hz):= 1000`` and ``Labels: ECG``."""
    found = Preamble()
    rates = {rate for line in lines if (rate := _rate(line[:1000].casefold()))}
    if rates and max(rates) > 1.002 * min(rates):
        listed = " and ".join(f"{rate:g}" for rate in sorted(rates))
        raise FormatError(f"its header gives sampling rates of {listed} Hz; keep only the ECG's")
    found.fs = min(rates, default=None)
    for match in filter(None, (_KEY.fullmatch(line[:1000].strip('" \t')) for line in lines)):
        key, value = match[1].lower(), match[2].strip(',;\t" ')
        separator = next((mark for mark in "\t,;" if mark in value), NO_SEPARATOR)
        if key in ("labels", "label", "channels", "columns", "lead", "leads"):
            found.names = [] if value.isdigit() else cells_of(value, separator)
        elif key in ("units", "unit"):
            found.units = [unit if is_unit(unit) else "" for unit in cells_of(value, separator)]
        elif key in ("date", "start", "start time", "recorded date"):
            found.start = parse_moment(value)
    return found


def _rate(line: str) -> float | None:
    if match := _RATE.search(line):
        unit = next((u for u in (match["after"], match["before"]) if u), "")
        # 1,000 Hz is a thousand, since no ECG is sampled at 1 Hz.
        grouped = unit != "khz" and re.fullmatch(r"\d\d?[.,]\d{3}(?:[.,]\d+)?", match["value"])
        digits = re.sub(r"[.,]", "", match["value"], count=1) if grouped else match["value"]
        return rate if (rate := as_number(digits) * _HERTZ.get(unit, 0)) > 0 else None
    if match := _INTERVAL.search(line) or _PER_SAMPLE.search(line):
        seconds = as_number(match["value"]) * SECONDS.get(match["after"] or match["before"], 0)
        return rate_of_interval(seconds) if seconds < 1 else None
    return None
