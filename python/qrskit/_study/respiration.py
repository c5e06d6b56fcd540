"""Breathing: the call, and the table that it gives. Pickles name this module."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit._arguments import Spans, check_beats, resolved
from qrskit._base.checks import as_real, check_number, usable_cores
from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._measures.breathing import measure_breathing
from qrskit._measures.rhythm import speed
from qrskit._measures.rows import check_windows, choose_rows
from qrskit._model.record import Record
from qrskit._model.respiration import RespirationTable
from qrskit._model.table import BeatTable
from qrskit._tables import Table
from qrskit.methods._variability import Bands

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A belt may be this share longer or shorter than the ECG.
_MISMATCH = 0.02


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Respiration(RespirationTable, Table):
    """One row per window or span. Each column is a NumPy array.

    Attributes
    ----------
    name, start, end
        The span's name, which may be empty, and the row's limits in seconds.
    rate_per_min
        The mean breathing rate.
    rsa_ms
        The sinus arrhythmia from peak to trough: the longest less the shortest interval of each
        breath, averaged.
    rsa_ln_ms2
        The same by the Porges-Bohrer method: the log of the variance from 0.12 to 0.4 Hz.
    reason
        Why a measure is NaN, and whether the breathing lies outside the HF band.
    """

    def plot(self) -> "Figure":
        """Draw the rate and the sinus arrhythmia over time. Needs the ``plot`` extra."""
        from qrskit._present.respiration import plot_respiration

        return plot_respiration(self)


def respiration(
    beats: BeatTable,
    *,
    window: float | None = 60,
    step: float | None = None,
    spans: Spans | None = None,
    belt: str | Record | tuple[ArrayLike, float] | ArrayLike | None = None,
) -> Respiration:
    """Measure the breathing rate and the respiratory sinus arrhythmia.

    With no ``belt``, breathing is told from how it moves the QRS complexes and the intervals. That
    needs no signal, so it also works on a table that was saved as Parquet or JSON. Where they
    disagree the rate is NaN, and the column ``reason`` says so.

    Parameters
    ----------
    beats
        From `analyze` or `read_beats`. Beats with no ECG give a less sure rate, and a warning.
    window, step, spans
        The rows, as for `hrv`. With ``window=None`` each span, or the whole record, gets one row.
    belt
        A measured breathing signal that starts with the ECG: the name of a channel of the analyzed
        file, a `Record`, the pair ``(signal, fs)``, or a signal at the ECG's rate.
    """
    check_beats(beats)
    windows = check_windows(window, step)
    spans, inputs = resolved(spans, beats)
    rows = choose_rows(beats.length, windows, spans)
    measured = None if belt is None else _belt_signal(belt, beats)
    columns, source = measure_breathing(beats, rows, measured, usable_cores())
    settings = {
        "window": windows and windows[0],
        "step": windows and windows[1],
        "source": source,
        "hf": [speed(beats) * edge for edge in Bands().hf],
    }
    return Respiration(**rows.heads(), **columns, settings=settings, _inputs=inputs)


def _belt_signal(belt: Any, beats: BeatTable) -> tuple[Floats, float]:
    """The samples and their rate."""
    if isinstance(belt, str):
        from qrskit._read.events.open import read_channel

        if not beats._inputs:
            raise ValueError("these beats know of no file with channels; give the belt's signal")
        try:
            belt = read_channel(beats._inputs[0], None, belt)[:2]
        except ValueError as error:
            if "no sampling rate" not in str(error):
                raise
            belt = read_channel(beats._inputs[0], beats.fs, belt)[:2]
    if isinstance(belt, Record):
        belt = belt.signal, belt.fs
    has_rate = isinstance(belt, tuple) and len(belt) == 2 and np.ndim(belt[0]) > 0
    signal, fs = belt if has_rate else (belt, beats.fs)
    fs = check_number("the belt's rate", fs, 2 * speed(beats), 1e6, "Hz")
    signal = as_real("belt", signal).squeeze()
    if signal.ndim != 1:
        raise ValueError(f"belt must be one signal, got the shape {signal.shape}")
    if abs(len(signal) / fs - beats.length) > _MISMATCH * beats.length + 1:
        lengths = (
            f"at {fs:g} Hz the belt lasts {len(signal) / fs:g} s, and the ECG {beats.length:g} s"
        )
        if not has_rate:
            raise ValueError(f"{lengths}; give the belt with its rate, as (signal, fs)")
        warn(f"{lengths}; check its rate, and that the two start together")
    return np.ascontiguousarray(signal, float), fs
