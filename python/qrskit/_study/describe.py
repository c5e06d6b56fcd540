"""A paragraph of methods for a paper."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from qrskit._arguments import check_beats
from qrskit._core import __version__
from qrskit._hrv import Hrv
from qrskit._measures.losses import CAUSES, causes_of_loss
from qrskit._measures.rhythm import is_classified, normal_intervals, speed
from qrskit._measures.variability.options import SEGMENT
from qrskit._model.events import EventTable, names_in_order
from qrskit._model.spans import seconds_in
from qrskit._model.table import BeatTable, has_waves
from qrskit._present.edits import edit_phrases
from qrskit._present.text import format_duration
from qrskit._study.respiration import Respiration
from qrskit._study.responses import Responses

_STAGES = {
    "detector": "detected",
    "localizer": "timed",
    "delineator": "delineated",
    "classifier": "classified",
}
_SPECTRA = {
    "periodogram": "a tapered periodogram of the intervals at their own times, with missing "
    "intervals modelled autoregressively",
    "welch": "Welch's method, on a cubic spline sampled at {rate:g} Hz",
    "autoregressive": "an autoregressive model of order {order} (Burg's method), on a cubic spline "
    "sampled at {rate:g} Hz",
}
_BREATHING = {
    "belt": "measured from a breathing signal",
    "ecg": "derived from the ECG, by the height, slopes and area of the QRS complexes and by the "
    "intervals",
    "heights": "derived from the heights of the QRS complexes and from the intervals",
    "intervals": "derived from the intervals alone",
}
_MOST_NAMES = 12


def describe(beats: BeatTable, *tables: Hrv | Respiration | Responses | EventTable) -> str:
    """A paragraph of methods: the version, the settings, and what was left out and edited.

    Parameters
    ----------
    beats
        The record's beats.
    *tables
        What `hrv`, `respiration` and `event_related` gave for them. Each adds its own sentences.
    """
    check_beats(beats)
    sentences = [*_analysis(beats), *_corrections(beats)]
    for table in tables:
        if isinstance(table, Hrv):
            sentences += _variability(table, speed(beats))
        elif isinstance(table, Respiration):
            sentences += _breathing(table, speed(beats))
        elif isinstance(table, Responses):
            sentences += _responses(table)
        elif isinstance(table, EventTable):
            sentences.append(f"The record had {_count(len(table), 'event')}{_names(table.name)}.")
        else:
            kind = type(table).__name__
            raise TypeError(f"each table must be Hrv, Respiration, Responses or Events, got {kind}")
    return " ".join(sentences)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _count(number: Any, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"


def _names(names: Any) -> str:
    shown = [" ".join(name.split()) for name in names_in_order(names) if name]
    return f" ({', '.join(shown)})" if 0 < len(shown) <= _MOST_NAMES else ""


def _method(method: dict[str, Any]) -> str:
    given = ", ".join(f"{name} = {value}" for name, value in method.items() if name != "name")
    return f"the {method['name']} method" + f" ({given})" * bool(given)


def _analysis(beats: BeatTable) -> Iterator[str]:
    settings, length = beats.settings, format_duration(beats.length)
    tool = f"qrskit {__version__}"
    if (species := settings.get("species", "human")) != "human":
        tool += f", with its settings for the {species}"
    if not settings.get("detector"):
        yield f"The times of {_count(len(beats), 'beat')} ({length}) were analyzed with {tool}."
        return
    leads = f"leads {_listed(beats.leads)}" if len(beats.leads) > 1 else "one lead"
    if len(beats.leads) == 1 and not beats.leads[0].isdigit():
        leads = f"lead {beats.leads[0]}"
    if beats._evidence is None:
        # The table may be of an earlier release, which it does not name.
        tool = f"qrskit, and its saved beats were measured with {tool}"
    yield f"The ECG ({leads}, {beats.fs:g} Hz, {length}) was analyzed with {tool}."
    if mains := settings.get("mains"):
        where = "wherever it was found" if mains == "auto" else f"at {mains:g} Hz"
        yield f"Mains hum was removed {where}."
    steps = [f"{done} by {_method(settings[x])}" for x, done in _STAGES.items() if settings.get(x)]
    yield f"Beats were {_listed(steps)}."
    if has_waves(beats):
        yield "P and T waves were delineated too."
    if (least := settings.get("min_correlation")) is not None:
        yield f"Beats that correlated with the template by less than {least:g} were dropped."


def _corrections(beats: BeatTable) -> Iterator[str]:
    done = _listed(list(edit_phrases(beats._log)))
    if done or beats.edited.any():
        yield f"A person {done or 'edited ' + _count(beats.edited.sum(), 'beat')}."
    else:
        yield "Nothing was edited."
    if is_classified(beats):
        kinds = {"S": "supraventricular", "V": "ventricular", "Q": "paced or unreadable"}
        counts = [f"{np.sum(beats.label == label):,} {kind}" for label, kind in kinds.items()]
        yield f"The {_count(len(beats), 'beat')} included {_listed(counts)}."
    for spans, fault in ((beats.gaps, "held no usable ECG"), (beats.noisy, "was too noisy")):
        if len(spans):
            yield f"Of the record, {format_duration(seconds_in(spans))} {fault}."
    causes = causes_of_loss(beats, normal_intervals(beats))
    lost, total = np.bincount(causes[causes >= 0], minlength=len(CAUSES)), max(len(beats) - 1, 0)
    if not lost.any():
        yield f"None of the {_count(total, 'interval')} was left out."
        return
    reasons = [f"{n:,} for {cause}" for n, cause in zip(lost, CAUSES.values(), strict=True) if n]
    yield (
        f"Only normal-to-normal intervals were used, which left out {lost.sum():,} of {total:,} "
        f"({100 * lost.sum() / total:.1f} %): {_listed(reasons)}."
    )


def _rows(table: Hrv | Respiration) -> str:
    window, step = table.settings["window"], table.settings["step"]
    names = _names(table.name)
    if table.settings.get("pool"):
        return f"for {_count(len(table), 'condition')}{names}, each pooled over its spans"
    if window:
        every = f" every {step:g} s" * (step != window)
        return f"in {_count(len(table), 'window')} of {window:g} s{every}{names}"
    if len(table) == 1 and not names:
        return f"from {table.start[0]:g} to {table.end[0]:.0f} s"
    return f"in {_count(len(table), 'span')}{names}"


def _variability(table: Hrv, pace: float) -> Iterator[str]:
    if not (settings := table.settings):
        raise ValueError("this Hrv is of an earlier version, and has no settings; measure it again")
    yield f"Heart-rate variability was measured {_rows(table)}."
    yield (
        "No difference was taken across a missing interval" + " or a join" * settings["pool"] + "."
    )
    if detrend := settings["detrend"]:
        yield (
            f"The intervals were detrended by smoothness priors (λ = {detrend['smoothing']:g}; "
            "Tarvainen et al., 2002)."
        )
    bands, estimator, limits = settings["bands"], settings["estimator"], settings["limits"]
    if np.isfinite([table.lf_ms2, table.hf_ms2]).any():
        method = _SPECTRA[estimator["name"]].format(rate=10 * bands["hf"][1], **estimator)
        edges = [f"{name.upper()} {low:g} to {high:g} Hz" for name, (low, high) in bands.items()]
        segment = format_duration(max(SEGMENT / pace, 0.9 / (bands["vlf"][0] or bands["vlf"][1])))
        yield f"Spectra came from {method}, in segments of up to {segment}."
        yield f"The bands were {_listed(edges)}."
    if np.isfinite(table.dfa_alpha1).any():
        (a, b), (c, d) = settings["dfa"].values()
        yield (
            f"Detrended fluctuation analysis used boxes of {a} to {b} intervals for alpha 1, and "
            f"of {c} to at most {d} for alpha 2."
        )
    refused = np.isnan(table.mean_nn_ms).sum()
    yield (
        f"A result needed {limits['intervals']} normal intervals that covered "
        f"{limits['coverage_percent']:g} % of its time, and less than {limits['af_percent']:g} % "
        f"of atrial fibrillation{f'; {refused:,} of {len(table):,} fell short' * bool(refused)}."
    )


def _breathing(table: Respiration, pace: float) -> Iterator[str]:
    rate, (low, high) = table.rate_per_min, table.settings["hf"]
    yield f"The breathing rate was {_BREATHING[table.settings['source']]}, {_rows(table)}."
    if unclear := np.isnan(rate).sum():
        yield f"It could not be told in {unclear:,} of {len(table):,}."
    if outside := np.sum((rate < 60 * low) | (rate > 60 * high)):
        yield f"It lay outside the HF band ({low:g} to {high:g} Hz) in {outside:,} of them."
    yield (
        "Respiratory sinus arrhythmia was taken from peak to trough within each breath, and by the "
        f"Porges-Bohrer method ({0.12 * pace:g} to {0.4 * pace:g} Hz, epochs of about "
        f"{30 / pace:.2g} s)."
    )


def _responses(table: Responses) -> Iterator[str]:
    before, after, step = (table.settings[name] for name in ("before", "after", "step"))
    yield (
        f"The heart rate around {_count(len(table), 'event')}{_names(table.name)} was weighted by "
        f"time in steps of {step:g} s, up to {after:g} s after each onset, against a baseline of "
        f"the {before:g} s before it."
    )
    if partial := np.count_nonzero(table.reason != ""):
        whole = np.isnan(table.change_bpm).all(axis=1).sum()
        yield (
            "Steps with an interval that was not normal were left out. That affected "
            f"{_count(partial, 'trial')}, of which {whole:,} gave no response at all."
        )
