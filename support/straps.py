"""The exports of straps, shirts and watches, rebuilt from intervals in milliseconds."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np
from fitdecode.utils import compute_crc

START = datetime(2020, 9, 13, 8, tzinfo=UTC)
_FIT_EPOCH = datetime(1989, 12, 31, tzinfo=UTC)


def packets(rr: np.ndarray, period: float = 1) -> dict[float, list[str]]:
    """The intervals that end in each period, by the seconds at which their packet is sent."""
    found: dict[float, list[str]] = {}
    for sent, value in zip(np.ceil(np.cumsum(rr) / 1000 / period) * period, rr, strict=True):
        found.setdefault(sent, []).append(f"{value:.0f}")
    return found


def _table(header: str, rows) -> str:
    return "\n".join([header, *rows, ""])


def _hrm(rr: np.ndarray) -> str:
    top = "[Params]\nVersion=106\nDate=20200913\nStartTime=8:00:00.0\nInterval=238\n\n"
    return _table(f"{top}[HRZones]\n190\n170\n150\n\n[HRData]", (f"{value:.0f}" for value in rr))


def _timed(header: str, rr: np.ndarray, first: float, per_second: float) -> str:
    rows = zip(first + np.cumsum(rr) / 1000, rr / 1000 * per_second, strict=True)
    return _table(header, (f"{end:.6f},{value:.6g}" for end, value in rows))


def _strap(rr: np.ndarray) -> str:
    rows = (
        f"{START + timedelta(seconds=sent):%Y-%m-%dT%H:%M:%S.%f};{value}"
        for sent, values in packets(rr).items()
        for value in values
    )
    return _table("Phone timestamp;RR-interval [ms]", rows)


def _bluetooth(rr: np.ndarray) -> str:
    rows = packets(rr).items()
    rate = 60_000 / np.mean(rr)
    lines = (f"{START.timestamp() + sent:.0f},{rate:.0f},{','.join(some)}" for sent, some in rows)
    return _table("timestamp,hr,rr", lines)


EXPORTS = {
    "polar.hrm": _hrm,
    "flow.csv": lambda rr: _table("duration,offline", (f"{value:.0f},false" for value in rr)),
    "IBI.csv": lambda rr: _timed(f"{START.timestamp():.6f}, IBI", rr, 145, 1),
    "shirt.csv": lambda rr: _timed("time [s],RR_interval [s/256](/api/datatype/18/)", rr, 5, 256),
    "packets.csv": _bluetooth,
    "strap.txt": _strap,
}


def fit(rr: np.ndarray, paused: range = range(0)) -> bytes:
    """An activity with a position in every second's record, but for the seconds of a pause."""
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 0, 4, 0x85)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    first, sent = int((START - _FIT_EPOCH).total_seconds()), packets(rr)
    for second in (second for second in range(int(max(sent)) + 1) if second not in paused):
        if values := list(map(int, sent.get(second, []))):
            body += struct.pack("<B5H", 1, *(values + [0xFFFF] * 5)[:5])
        body += struct.pack("<BIi", 0, first + second, 612_345_678)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))
