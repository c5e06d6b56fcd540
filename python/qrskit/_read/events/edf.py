"""The annotations of EDF+ and BDF+, and BioSemi's channel of triggers."""

import re
from datetime import datetime, time
from pathlib import Path

import numpy as np

from qrskit._base.types import Floats
from qrskit._model.source import Marker
from qrskit._read.binary import edf
from qrskit._read.encoding import decode
from qrskit._read.mapped import map_bytes

# An onset, perhaps a duration, and texts that each end in 0x14.
_LIST = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\0]*)")
_MAPPED_BYTES = 16 << 20
# BioSemi's higher bits tell the state of the amplifier.
_TRIGGER_BITS = 0xFFFF


def edf_markers(path: Path) -> tuple[list[Marker], datetime | time | None]:
    """In seconds from the first sample. A file with no signal also gives what they count from."""
    layout = edf.layout_of(path)
    size, header = layout.width * layout.sample_bytes, len(layout.header)
    markers: list[Marker] = []
    if not layout.annotations:
        return markers, None
    records, step = (path.stat().st_size - header) // size, max(1, _MAPPED_BYTES // size)
    first = 0.0
    for record in range(0, records, step):
        start, stop = (header + at * size for at in (record, min(record + step, records)))
        rows = map_bytes(path, start, stop).reshape(-1, size)
        for channel in layout.annotations:
            cells = rows[
                :, channel.start * layout.sample_bytes : channel.stop * layout.sample_bytes
            ]
            # Most data records hold only their own time, which has no text.
            before, after = cells[:, :-1], cells[:, 1:]
            has_text = ((before == 0x14) & (after != 0x14) & (after != 0)).any(axis=1)
            for onset, duration, texts in _LIST.findall(b"\0".join(map(bytes, cells[has_text]))):
                times = float(onset), float(onset) + float(duration or 0)
                markers += [(decode(text), *times) for text in texts.split(b"\x14") if text]
            is_first = record == 0 and channel is layout.annotations[0]
            if is_first and layout.signal_offsets and (own := _LIST.match(bytes(cells[0]))):
                first = float(own[1])
    origin = None if layout.signal_offsets else edf.start_of(layout, 0.0)
    return [(name, start - first, end - first) for name, start, end in markers], origin


def status_codes(path: Path, values: Floats) -> Floats:
    """The triggers in the values of a BDF file's channel ``Status``."""
    signals = edf.parse_header(edf.layout_of(path)).signals
    own = next(signal for signal in signals if signal.label.lower() == "status")
    gain = (own.digital_max - own.digital_min) / (own.physical_max - own.physical_min)
    stored = np.rint(np.nan_to_num(values - own.physical_min) * gain) + own.digital_min
    return np.asarray(stored.astype(np.int64) & _TRIGGER_BITS, float)
