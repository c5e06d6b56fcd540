"""MNE's ``Raw`` objects, and the BrainVision, FIF and EEGLAB files that MNE opens."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from qrskit._base.errors import require, warn
from qrskit._base.types import Floats
from qrskit._model.source import Marker, MemorySource
from qrskit._read.lab.guard import guarded
from qrskit._read.lab.signals import signals_source
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.problems import FormatError, settle_rate

# FIF's code for volts.
_VOLTS = 107
# Files seldom give a channel's type, so with these types its name decides.
_DEFAULT_TYPES = ("eeg", "misc", "bio")
# The annotations that mark a break in the recording.
_SEAM = re.compile(r"(?i)(?:edge |bad )?boundary|new segment/.*|bad_acq_skip")


class _Header(NamedTuple):
    channels: list[Channel]
    fs: float
    start: datetime | None
    seams: list[float]
    files: tuple[Path, ...]
    bad: list[str]
    markers: list[Marker]


def open_raw(raw: Any, fs: float | None, leads: Leads) -> MemorySource:
    """The chosen channels. Times count from the first sample that the object has."""
    return _open("the Raw", _header(raw), lambda chosen: _samples(raw, chosen), fs, leads)


def open_mne(path: Path, fs: float | None, leads: Leads) -> MemorySource:
    """The chosen channels of a file."""
    io = require("mne.io", "mne", f"{path}: a BrainVision, FIF or EEGLAB file")
    kind, reader = "BrainVision", io.read_raw_brainvision
    if ".fif" in path.name.lower():
        kind, reader = "FIF", io.read_raw_fif
    elif path.suffix.lower() == ".set":
        kind, reader = "EEGLAB", io.read_raw_eeglab

    def raw() -> Any:
        try:
            return reader(path, verbose="critical")
        except FileNotFoundError as error:
            missing = Path(error.filename).name if error.filename else "a file that it names"
            raise FormatError(f"{missing} is missing; put it beside the header") from None

    header = guarded(kind, [path], lambda: _header(raw()))
    header = header._replace(files=tuple(dict.fromkeys([path, *header.files])))

    def load(chosen: list[int]) -> Floats:
        return guarded(kind, list(header.files), lambda: _samples(raw(), chosen))

    return _open(path, header, load, fs, leads)


def _open(
    name: object,
    header: _Header,
    load: Callable[[list[int]], Floats],
    fs: float | None,
    leads: Leads,
) -> MemorySource:
    chosen = choose(header.channels, leads)
    # MNE's own picks leave out the channels that are marked as bad.
    good = [number for number in chosen if header.channels[number].name not in header.bad]
    if leads is None and not good:
        warn(f"{name}: every ECG channel is marked as bad, and is read all the same")
    chosen = good if leads is None and good else chosen
    channels, rate = [header.channels[n] for n in chosen], settle_rate(name, header.fs, fs)
    return signals_source(
        channels, list(load(chosen)), rate, header.start, header.files, header.seams, header.markers
    )


def _samples(raw: Any, chosen: list[int]) -> Floats:
    samples: Floats = raw.get_data(picks=chosen, verbose="critical")
    return samples


def _header(raw: Any) -> _Header:
    channels = []
    for about, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        is_voltage = about["unit"] == _VOLTS and kind != "stim"
        channel = Channel(str(about["ch_name"]), "V" if is_voltage else "")
        if kind not in _DEFAULT_TYPES and not channel.says_ecg:
            channel = channel._replace(sensor="ECG" if kind == "ecg" else "status")
        channels.append(channel)
    start, first = raw.info["meas_date"], float(raw.first_time)
    onsets, lengths = raw.annotations.onset - first, raw.annotations.duration
    # BrainVision gives an instant the length of one sample.
    ends = onsets + lengths * (lengths * raw.info["sfreq"] > 1.5)
    texts = map(str, raw.annotations.description)
    notes = list(zip(texts, onsets.tolist(), ends.tolist(), strict=True))
    return _Header(
        channels,
        float(raw.info["sfreq"]),
        start and start + timedelta(seconds=first),
        [onset for text, onset, _ in notes if _SEAM.fullmatch(text)],
        tuple(Path(name) for name in raw.filenames if name),
        list(raw.info["bads"]),
        [note for note in notes if not _SEAM.fullmatch(note[0])],
    )
