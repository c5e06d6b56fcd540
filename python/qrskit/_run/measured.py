"""What the core measured of a signal, and the evidence that it comes to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qrskit._base.checks import nearest_samples
from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.evidence import Arrays, Evidence

# These columns are positions. The evidence has them in seconds.
_POSITIONS = ("time", "onset", "offset", "waves")
# The core gives these in single precision, and the table has them in double.
_WIDENED = ("confidence", "quality")


@dataclass
class Measured:
    """Positions and spans are in samples. ``columns`` has a row for each beat."""

    columns: Arrays
    gaps: Indices
    noisy: Indices
    # As `Evidence.record`.
    record: Arrays = field(default_factory=dict)
    breaks: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, found: dict[str, Any]) -> "Measured":
        """From the answer of `_core.measure`."""
        gaps = found.pop("gaps").reshape(-1, 2)
        noisy, record = found.pop("noisy", gaps[:0]).reshape(-1, 2), found.pop("record")
        for unused in ("peaks", "heights", "tag"):
            found.pop(unused, None)
        return cls(found, gaps, noisy, record)

    def keep(self, rows: Flags | Indices) -> None:
        """Keep only these beats."""
        if rows.dtype != bool or not rows.all():
            # One column at a time, so that a week's table is never held twice.
            for name, values in self.columns.items():
                self.columns[name] = values[rows]

    def keep_distinct(self) -> Indices | slice:
        """Keep one beat for each ``sample``, in order, and give each former row's new one."""
        sample = self.columns["sample"] = nearest_samples(self.columns["position"])
        if np.all(sample[1:] > sample[:-1]):
            return slice(None)
        _, first, rows = np.unique(sample, return_index=True, return_inverse=True)
        self.keep(first)
        return rows

    def into_evidence(self, fs: float, length: int, speed: float) -> Evidence:
        """Of a record with this true rate and this many samples. It takes over the arrays."""
        columns, self.columns = self.columns, {}
        columns["time"] = columns.pop("position")
        for name in columns.keys() & _POSITIONS:
            columns[name] /= fs
        for name in columns.keys() & _WIDENED:
            columns[name] = columns[name].astype(np.float64, copy=False)
        spans = {"gaps": self.gaps / fs, "noisy": self.noisy / fs, "breaks": self.breaks / fs}
        return Evidence(
            beats=columns,
            record=self.record | spans,
            fs=float(fs),
            length=length / fs,
            speed=speed,
            wants_labels="features" in columns,
        )


def for_each_measured(evidence: Evidence, table: dict[str, Any], name: str, missing: Any) -> Any:
    """A column of an unedited table, with ``missing`` for the beats that it leaves out: those in
    ventricular fibrillation."""
    column, time = table[name], evidence.beats["time"]
    if len(column) == len(time):
        return column
    whole = np.full(len(time), missing, column.dtype)
    whole[np.searchsorted(time, table["time"])] = column
    return whole
