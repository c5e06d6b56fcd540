"""MATLAB files: which variables are signals, and which give their rate, names and units."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import MIN_FS
from qrskit._base.types import Source
from qrskit._model.source import MemorySource
from qrskit._read.events.labchart import matlab_comments
from qrskit._read.lab.signals import signals_source
from qrskit._read.lab.variables import Value, read_variables
from qrskit._read.leads import Channel, Leads, words
from qrskit._read.problems import MAX_CHANNELS, FormatError, NoSignalError, OptionError, settle_rate
from qrskit._read.table.columns import Column, array_column, role_of
from qrskit._read.table.recordings import Recording, in_turn, open_one, table_recording
from qrskit._read.units import SECONDS, is_unit, rate_of_interval, split_unit

# A shorter array is a setting or a list of events.
_FEWEST_SAMPLES = 100
_RATE = re.compile(
    r"fs|sr|sf|hz|s ?rate|s ?freq|f ?samp\w*|samples per second"
    r"|samp(?:le|ling)? ?(?:rate|freq(?:uency)?|fs)(?: hz)?|fs hz"
)
_INTERVAL = re.compile(r"isi|dt|interval|sampl(?:e|ing) ?(?:interval|period)")
_LABELS = re.compile(
    r"(?:ch|chan|channel|lead|sig|signal) ?(?:labels?|names?|titles?)"
    r"|labels?|titles?|channels|leads|chanlocs labels"
)
# These may as well be the names of people.
_NAMES = re.compile(r"names?")
_UNITS = re.compile(r"units?")
_BLOCK = re.compile(r"_block\d{1,9}(?=\{|$)")
# PhysioNet's name for the samples of a record.
_SAMPLES = "val"
# Short for "values" in a struct, and not the chest lead.
_VALUES = "v"
_LABCHART = frozenset(("data", "datastart", "dataend", "samplerate"))
# MATLAB counts days from the year 0, and Python from the year 1.
_DAYS_BEFORE_YEAR_1 = 367


def open_matlab(path: Path, fs: float | None, leads: Leads) -> Source:
    """The variable that holds the ECG."""
    variables = read_variables(path)
    if variables.keys() >= _LABCHART:
        try:
            recordings = [_labchart(path, variables)]
        except (ValueError, TypeError, IndexError, OverflowError) as error:
            raise FormatError(
                f"its LabChart variables are damaged ({error}); export it again"
            ) from None
    else:
        recordings = _recordings(path, variables)
    if not recordings:
        raise NoSignalError(
            "it holds no array of samples; save the ECG as plain numbers, not in a table or object"
        )
    return open_one(recordings, fs, leads)


def _labchart(path: Path, variables: dict[str, Any]) -> Recording:
    """All blocks of all channels lie in one vector, and tables of channels by blocks say where."""
    data, shape = np.ravel(variables["data"]), np.shape(variables["datastart"])

    def table(name: str, default: float = 0) -> NDArray[np.float64]:
        given = np.asarray(variables.get(name, default), float)
        return (
            given.reshape(shape) if given.size == np.prod(shape) else np.broadcast_to(given, shape)
        )

    firsts, lasts, rates = table("datastart"), table("dataend"), table("samplerate")
    offsets, scales = table("scaleoffset"), table("scaleunits", 1)
    titles = [
        str(t) for name, texts in variables.items() if name.startswith("titles") for t in texts
    ]
    units = variables.get("unittext", [])
    if len(titles) != shape[0]:
        titles = [f"channel {number + 1}" for number in range(shape[0])]
    if shape[0] > MAX_CHANNELS or np.any(lasts > len(data)):
        raise ValueError("its blocks do not fit its data")

    def open_block(
        block: int, rows: list[int], channels: list[Channel], _: float | None, numbers: list[int]
    ) -> MemorySource:
        places = [(rows[number], block) for number in numbers]
        if len({rates[place] for place in places}) > 1:
            raise OptionError("the leads differ in sampling rate; read them separately with --lead")
        signals = [
            (data[int(firsts[p]) - 1 : int(lasts[p])] + offsets[p]) * scales[p] for p in places
        ]
        rate, start = settle_rate(path, float(rates[places[0]]), None), None
        with suppress(KeyError, IndexError, ValueError, TypeError, OverflowError):
            days = float(np.ravel(variables["blocktimes"])[block]) - _DAYS_BEFORE_YEAR_1
            start = datetime.min + timedelta(milliseconds=round(days * 86_400_000))
        chosen, markers = [channels[n] for n in numbers], matlab_comments(variables, block)
        return signals_source(chosen, signals, rate, start, (path,), markers=markers)

    blocks, unit_numbers = [], table("unittextmap", -1)
    for block in range(shape[1]):
        rows = [row for row in range(shape[0]) if 0 < firsts[row, block] <= lasts[row, block]]
        channels = [
            Channel(
                titles[row],
                str(units[int(n) - 1]) if 0 < (n := unit_numbers[row, block]) <= len(units) else "",
            )
            for row in rows
        ]
        blocks.append(Recording(channels, partial(open_block, block, rows, channels)))
    return in_turn(path, blocks)


def _recordings(path: Path, variables: dict[str, Value]) -> list[Recording]:
    """Signals of one length and rate that stand side by side make a table."""
    signals, notes = {}, _Notes()
    for name, value in variables.items():
        array = value.squeeze() if isinstance(value, np.ndarray) else np.empty(0)
        if array.ndim in (1, 2) and max(array.shape) >= _FEWEST_SAMPLES:
            array = array.reshape(len(array), -1)
            signals[name] = array if len(array) >= array.shape[1] else array.T
        else:
            notes.add(name, value)
    if sum(array.shape[1] for array in signals.values()) > MAX_CHANNELS:
        raise FormatError(f"it is over the limit of {MAX_CHANNELS:,} signals; save the ECG alone")
    owners = [_owner(name) for name in signals]
    tables: dict[tuple[str, int, float | None], list[Column]] = defaultdict(list)
    for name, array in signals.items():
        is_alone = owners.count(_owner(name)) == 1
        rate = notes.rate(name, set(owners))
        tables[_owner(name), len(array), rate] += _columns(name, array, notes, is_alone)
    recordings: list[Recording] = []
    blocks: dict[int, Recording] = {}
    for (owner, _, rate), columns in tables.items():
        with suppress(NoSignalError):
            recording = table_recording(path, columns, stated=rate)
            if _BLOCK.fullmatch(owner) and (number := int(owner[len("_block") :])) not in blocks:
                blocks[number] = _ungrouped(recording)
            else:
                recordings.append(recording)
    if len(blocks) > 1:
        return [in_turn(path, [blocks[number] for number in sorted(blocks)]), *recordings]
    return [*blocks.values(), *recordings]


def _ungrouped(block: Recording) -> Recording:
    """The blocks of LabChart's simple export are one recording, whatever holds each."""
    return block._replace(channels=[channel._replace(group="") for channel in block.channels])


def _columns(name: str, array: NDArray[Any], notes: "_Notes", is_alone: bool) -> list[Column]:
    count, field = array.shape[1], _BLOCK.sub("", name.rpartition(".")[2])
    whole = array_column(field, array[:, 0])
    if count == 1 and (role := role_of(whole, 2, alone=False)) != "signal":
        return [replace(whole, role=role)]
    # The field may be called "values" or "data", in a struct whose name says what it is.
    outwards = [part for part in name.split(".")[::-1] if part != _VALUES]
    named = next((c for c in map(Channel, outwards) if c.kind != "unknown"), None)
    own = name.removesuffix(f".{_VALUES}")
    described = count > 1 or is_alone or Channel(field).kind == "unknown"
    labels = notes.labels(name) if described else []
    units = notes.texts(name, _UNITS) if described or (named and named.kind == "ecg") else []
    if len(labels) != count or (count == 1 and Channel(labels[0]).kind == "unknown"):
        labels = [own] if count == 1 else list(map(str, range(count)))
    units = units * count if len(units) == 1 else units
    # Vectors called I, II and V1 are leads of one recording. Two called ECG may be two recordings.
    is_lead = count == 1 and named is not None and named.kind == "ecg" and not named.says_ecg
    columns = []
    for number, label in enumerate(labels):
        column = array_column(label, array[:, number])
        role = role_of(column, number, alone=count == 1)
        is_unnamed = label.isdigit() or label == own
        sensor = (named.name if named else "") if is_unnamed else ""
        sensor = "ECG" if field == _SAMPLES and label.isdigit() else sensor
        unit = units[number] if len(units) == count and is_unit(units[number]) else ""
        group = _owner(name).rstrip(".") if is_lead else name
        unit = unit or split_unit(field)[1]
        columns.append(replace(column, unit=unit, sensor=sensor, group=group, role=role))
    return columns


def _owner(name: str) -> str:
    """The struct that holds a variable, with its dot; or its block in LabChart's simple export."""
    block = _BLOCK.search(name)
    return block[0] if block else name[: name.rfind(".") + 1]


class _Notes:
    """The scalars and texts of a file, by the struct that holds them."""

    def __init__(self) -> None:
        self._texts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._numbers: dict[str, dict[str, float]] = defaultdict(dict)

    def add(self, name: str, value: Value) -> None:
        # The labels in a struct array, such as chanlocs(2).labels, make one list.
        if isinstance(value, list):
            name = re.sub(r"\(\d+\)\.(?=labels?$)", " ", name)
        key = " ".join(words(_BLOCK.sub("", name).rpartition(".")[2]))
        if isinstance(value, list):
            self._texts[_owner(name)][key] += value or [""]
        elif value.size and np.all(value == value.flat[0]):
            self._numbers[_owner(name)][key] = float(value.flat[0])

    def texts(self, signal: str, key: re.Pattern[str]) -> list[str]:
        """The first list beside the signal whose name fits."""
        beside = self._texts[_owner(signal)]
        return next((texts for name, texts in beside.items() if key.fullmatch(name)), [])

    def labels(self, signal: str) -> list[str]:
        """The names of the signal's channels."""
        names = self.texts(signal, _NAMES)
        are_channels = any(Channel(name).kind != "unknown" for name in names)
        return self.texts(signal, _LABELS) or (names if are_channels else [])

    def rate(self, signal: str, owners: set[str]) -> float | None:
        """The rate beside the signal, in a struct around it, or in one that holds no signal."""
        parts = signal.split(".")
        around = [_owner(signal), *(_owner(".".join(parts[:n])) for n in range(len(parts), 0, -1))]
        apart = [owner for owner in self._numbers if owner not in owners]
        for places in [*([owner] for owner in around), apart]:
            if rates := {rate for place in places for rate in self._rates(place, signal)}:
                return rates.pop() if len(rates) == 1 else None
        return None

    def _rates(self, owner: str, signal: str) -> list[float]:
        """``fs_ecg`` or ``fs.ecg`` is for that signal alone, and outranks a plain ``fs``."""
        own, general, mine = [], [], set(words(signal))
        struct = " ".join(words(owner.rstrip(".").rpartition(".")[2]))
        for key, value in self._numbers.get(owner, {}).items():
            rest = " ".join(word for word in key.split() if word not in mine)
            if _RATE.fullmatch(key):
                general.append(value)
            elif _RATE.fullmatch(rest) or (key in mine and _RATE.fullmatch(struct)):
                own.append(value)
            elif _INTERVAL.fullmatch(key):
                unit = "".join(self._texts[owner].get(f"{key} units", ["s"])).casefold()
                rate = rate_of_interval(value * SECONDS.get(unit, 0))
                general += [rate] if rate and (rate >= MIN_FS or unit != "s") else []
        return [rate for rate in own or general if 0 < rate < np.inf]
