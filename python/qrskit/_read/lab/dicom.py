"""DICOM waveforms (PS3.3, the Waveform Module). Nothing about the patient is looked at."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qrskit._base.errors import require
from qrskit._base.types import Floats, Source
from qrskit._model.source import MemorySource
from qrskit._read.binary.deflate import BARE, check_deflated
from qrskit._read.lab.guard import guarded
from qrskit._read.lab.signals import signals_source
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import FormatError, NoSignalError, settle_rate
from qrskit._read.signatures import HEAD_BYTES
from qrskit._read.table.dates import parse_compact_moment
from qrskit._read.table.recordings import Recording, open_one

# The classes of 12-lead, general and ambulatory ECGs begin with this.
_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
_AVERAGED = re.compile(r"(?i)median|average|representative|template")
_SHORTEST_SECONDS = 2
# This transfer syntax compresses all that follows the meta information, whose length precedes it.
_DEFLATED, _META_AT = b"1.2.840.10008.1.2.1.99", 144


class _Group(NamedTuple):
    """A multiplex group. ``samples`` has a row for each channel."""

    channels: list[Channel]
    samples: Floats
    fs: float
    start: datetime | None
    is_averaged: bool

    @property
    def seconds(self) -> float:
        return float(self.samples.shape[1] / self.fs)


def open_dicom(path: Path, fs: float | None, leads: Leads) -> Source:
    """The rhythm strip. Median beats and shorter excerpts of it are left out."""
    pydicom = require("pydicom", "lab", f"{path}: a DICOM file")
    _check_deflated(path)
    read = partial(pydicom.dcmread, path, force=True, stop_before_pixels=True)
    groups = guarded("DICOM", [path], lambda: _groups(read()))
    groups = [group for group in groups if not group.is_averaged]
    if not groups:
        raise NoSignalError("it holds only averaged beats; export the rhythm strip")
    with_ecg = (g for g in groups if any(channel.kind == "ecg" for channel in g.channels))
    longest = max((group.seconds for group in with_ecg), default=0)
    groups = [group for group in groups if group.seconds >= longest / 2]
    return open_one([Recording(g.channels, partial(_open, path, g)) for g in groups], fs, leads)


def _check_deflated(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        if (
            _DEFLATED
            in head[: (end := _META_AT + int.from_bytes(head[_META_AT - 4 : _META_AT], "little"))]
        ):
            file.seek(end)
            check_deflated(file, path.stat().st_size, BARE)


def _open(path: Path, group: _Group, fs: float | None, numbers: list[int]) -> MemorySource:
    channels = [group.channels[number] for number in numbers]
    signals = [group.samples[number] for number in numbers]
    return signals_source(channels, signals, settle_rate(path, group.fs, fs), group.start, (path,))


def _groups(dataset: Any) -> list[_Group]:
    if "SOPClassUID" not in dataset:
        raise FormatError("it is not a valid DICOM file, or it is cut short; export it again")
    if not dataset.get("WaveformSequence"):
        raise NoSignalError(
            "the DICOM file holds no waveform, but perhaps a picture or a PDF; "
            "export the ECG as a DICOM waveform"
        )
    return [_group(dataset, number) for number in range(len(dataset.WaveformSequence))]


def _group(dataset: Any, number: int) -> _Group:
    from pydicom.waveforms import multiplex_array

    item = dataset.WaveformSequence[number]
    stored = multiplex_array(dataset, number, as_raw=True)
    padding = np.frombuffer(item.get("WaveformPaddingValue") or b"", stored.dtype)[:1]
    is_padding = np.isin(stored, padding)
    if dataset.original_encoding[1] is False:
        stored = stored.byteswap()
    samples = np.where(is_padding, np.nan, stored).T.copy()
    is_ecg = str(dataset.SOPClassUID).startswith(_ECG_CLASSES)
    channels: list[Channel] = []
    for lead, definition in zip(samples, item.ChannelDefinitionSequence, strict=True):
        lead *= float(definition.get("ChannelSensitivity") or 1)
        lead *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        lead += float(definition.get("ChannelBaseline") or 0)
        channel = _channel(definition, len(channels))._replace(group=f"group {number + 1}")
        channels.append(
            channel._replace(sensor="ECG") if is_ecg and channel.kind != "other" else channel
        )
    start = parse_compact_moment(str(dataset.get("AcquisitionDateTime") or ""))
    with suppress(TypeError, ValueError, OverflowError):
        start = start and start + timedelta(
            milliseconds=float(item.get("MultiplexGroupTimeOffset"))
        )
    fs = float(item.SamplingFrequency)
    if not 0 < fs < np.inf:
        raise FormatError(f"its sampling frequency is {fs:g}; export the file again")
    is_brief = len(stored) / fs < _SHORTEST_SECONDS and item.get("WaveformOriginality") == "DERIVED"
    is_averaged = is_brief or bool(_AVERAGED.search(str(item.get("MultiplexGroupLabel"))))
    return _Group(channels, samples, fs, start, is_averaged)


def _channel(definition: Any, number: int) -> Channel:
    def coded(sequence: str, field: str) -> str:
        codes = definition.get(sequence)
        return str(codes[0].get(field) or "").strip() if codes else ""

    name, label = coded("ChannelSourceSequence", "CodeMeaning"), definition.get("ChannelLabel")
    if not name or re.search(r"(?i)unspecified|unknown|not specified", name):
        name = str(label or "").strip() or name
    # "Lead I (Einthoven)" and "aVR, augmented voltage, right" are I and aVR.
    lead = re.fullmatch(r"(?i)(?:lead[ _])?(i{1,3}|av[rlf]|v\d+r?)\b *(?:[(,].*)?", name)
    has_unit = definition.get("ChannelSensitivity")
    unit = coded("ChannelSensitivityUnitsSequence", "CodeValue") if has_unit else ""
    return Channel(
        lead[1] if lead else name or f"channel {number + 1}", unit.replace("mm[Hg]", "mmHg")
    )
