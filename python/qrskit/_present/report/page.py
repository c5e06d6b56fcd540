"""The page: its text, and the order of its parts."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from qrskit._base.errors import ReadError
from qrskit._core import __version__
from qrskit._measures.rhythm import CONFIDENT, is_classified, speed
from qrskit._measures.summary import summarize
from qrskit._model.episodes import URGENT_KINDS, has_urgent
from qrskit._model.spans import seconds_in
from qrskit._model.table import BeatTable, has_waves
from qrskit._present.edits import edit_phrases
from qrskit._present.report.clock import Clock
from qrskit._present.report.episodes import episode_table, hour_table, timeline
from qrskit._present.report.events import event_timeline
from qrskit._present.report.moments import Moment, choose_moments
from qrskit._present.report.rates import histogram, poincare, rate_chart
from qrskit._present.report.traces import LEADS, SHAPES, Traces
from qrskit._present.report.variability import variability_charts
from qrskit._present.text import EPISODE_NAMES, format_duration, summary_rows
from qrskit._write.atomic import atomic_write

# The page runs nothing and fetches nothing.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_INTERVAL_KEY = (("normal", "normal intervals, used for variability"), ("other", "the others"))
_LABEL_KEY = (
    ("label-N", "N: normal"),
    ("label-S", "S: supraventricular"),
    ("label-V", "V: ventricular"),
    ("label-Q", "Q: paced or unreadable"),
)
_UNLABELLED_KEY = (
    ("normal", "beat"),
    ("uncommon", "uncommon shape"),
    ("doubtful", f"doubtful (confidence under {CONFIDENT:g})"),
)
_SHADING_KEY = (("qrs", "QRS"), ("gap", "gap"), ("noisy", "noise"))
_WAVE_KEY = (("p-wave", "P wave"), ("t-wave", "T wave"))
_NOTICE = (
    "This report is not a diagnosis. A research tool made it automatically and can be wrong, so "
    "check each finding against the ECG."
)
_ADVICE = {
    "ventricular_fibrillation": "Look at the strip: tremor and motion can look like it.",
    "asystole": "Look at the strip: a loose electrode can look like it.",
    "ventricular_tachycardia": "Look at the strip: wide conducted beats can look like it.",
    "atrial_flutter": "Variability is not measured in it.",
}
# The percentages beyond which a record gets a caution.
_LOST_TIME, _DOUBTFUL_BEATS, _ODD_BEATS, _NORMAL_INTERVALS = 5, 2, 10, 80


def write_report(beats: BeatTable, path: str | os.PathLike[str], *, name: str) -> None:
    """Write the report on a record called ``name``, atomically and never over an input."""
    page = "\n".join(_page(beats, name))
    with atomic_write(path, beats._inputs) as file:
        # A file's name may hold bytes that are no text.
        file.write(page.encode(errors="replace"))


def _page(beats: BeatTable, name: str) -> Iterator[str]:
    summary, clock = summarize(beats), Clock(beats.start, beats.length)
    style = files("qrskit._present.report").joinpath("style.css").read_text(encoding="utf-8")
    yield '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(name)}: ECG report</title><style>{style}</style></head><body>"
    # Beats that came without a signal have no leads, and their rate is only a clock's.
    facts = [", ".join(beats.leads), f"{beats.fs:g} Hz"] if beats.leads else []
    facts += [f"from {clock.moment(0)}"] if beats.start is not None else []
    subtitle = " · ".join(filter(None, facts))
    yield f"<header><h1>{escape(name)}</h1><p>{escape(subtitle)}</p></header>"
    yield f'<p class="notice">{_NOTICE}</p>'
    cautions = "".join(
        f"<li>{caution}</li>" for caution in (*_urgent(beats, clock), *_cautions(beats, summary))
    )
    if cautions:
        yield f"<aside><h2>Before you rely on this record</h2><ul>{cautions}</ul></aside>"
    yield "<section><h2>Summary</h2><dl>"
    for label, value, remark in summary_rows(summary):
        # A line does not break between a number and what it counts.
        remark = re.sub(r"(?<=\d) ", "&nbsp;", remark)
        yield f"<div><dt>{label}</dt><dd><b>{value}</b><small>{remark}</small></dd></div>"
    yield "</dl></section>"
    if done := ", ".join(edit_phrases(beats._log)):
        yield f"<section><h2>Edits</h2><p>A person {done}. Every figure follows these edits.</p>"
        yield "</section>"
    if beats.length > 0:
        moments = choose_moments(beats)
        pictures = _pictures(beats, clock, moments)
        chart, caption = rate_chart(beats, summary, clock, moments if pictures else [])
        yield f"<section><h2>Heart rate</h2><p>{caption}</p>{chart}</section>"
        if len(beats.events):
            yield f"<section><h2>Events</h2>{event_timeline(beats, clock)}</section>"
        if np.isfinite(beats.rr).any() or len(beats.episodes):
            yield from _rhythm(beats, clock)
        if np.isfinite(beats.rr).any():
            yield f"<section><h2>RR histogram and Poincaré plot</h2><p>{_key(_INTERVAL_KEY)}"
            yield "Intervals beyond an axis are drawn at its end.</p>"
            yield f'<div class="pair">{histogram(beats)}{poincare(beats)}</div></section>'
            charts, caption = variability_charts(beats, clock)
            yield f"<section><h2>Variability</h2><p>{caption}</p>"
            yield f'<div class="pair">{charts}</div></section>'
        yield pictures or "<p>The signal is no longer at hand, so its beats cannot be drawn.</p>"
        if len(beats):
            yield "<section><h2>Hour by hour</h2><p>Rates are in beats per minute, and their "
            yield f"extremes are as in the summary.</p>{hour_table(beats, clock)}</section>"
    yield f"<footer>{escape(_provenance(beats))}</footer></body></html>"


def _rhythm(beats: BeatTable, clock: Clock) -> Iterator[str]:
    if beats.episodes._searched:
        table = episode_table(beats, clock) or "<p>No episode was found.</p>"
        yield f"<section><h2>Episodes</h2>{timeline(beats, clock)}{table}</section>"


def _urgent(beats: BeatTable, clock: Clock) -> Iterator[str]:
    """The episodes that a reader must not miss."""
    for kind in URGENT_KINDS:
        if len(spans := beats.episodes.spans(kind)):
            count = f"{len(spans):,} episodes, the first" if len(spans) > 1 else "one episode,"
            yield (
                f"<b>{EPISODE_NAMES[kind]}</b> for {format_duration(seconds_in(spans))}: "
                f"{count} at {escape(clock.moment(spans[0, 0]))}. {_ADVICE[kind]}"
            )
    if has_urgent(beats.episodes) and speed(beats) != 1:
        yield "These rhythms were learned from humans, and are not validated for this species."


def _cautions(beats: BeatTable, summary: Mapping[str, Any]) -> Iterator[str]:
    """What makes the figures less sure than they look."""
    for spans, fault in (
        (beats.gaps, "holds no usable ECG"),
        (beats.noisy, "is too noisy to trust"),
    ):
        if 100 * (lost := seconds_in(spans)) > _LOST_TIME * beats.length:
            yield f"{100 * lost / beats.length:.0f} % of it ({format_duration(lost)}) {fault}."
    if not len(beats):
        if not has_urgent(beats.episodes):
            yield "No beats were found. Check the lead and the sampling rate."
        return
    doubtful = 100 * np.mean(beats.confidence < CONFIDENT)
    if doubtful > _DOUBTFUL_BEATS and not np.isfinite(beats.quality).any():
        yield f"{doubtful:.0f} % of the beats are doubtful, which usually means noise."
    if summary["af_episodes"] > 0:
        yield (
            f"{summary['af_percent']:.1f} % of the clean time looks like atrial fibrillation, "
            "where variability is not measured."
        )
    if summary["pauses"]:
        yield "A pause can also be beats that were missed: look at the strip of the longest."
    if summary["uncommon_percent"] > _ODD_BEATS:
        share = summary["uncommon_percent"]
        yield f"{share:.0f} % of the beats are not of the commonest shape: compare them below."
    if summary["paced_percent"] > _ODD_BEATS:
        yield "Many beats look paced, and a pacemaker's variability is not the heart's."
    normal = 100 * summary["nn_intervals"] / max(1, np.isfinite(beats.rr).sum())
    if normal < _NORMAL_INTERVALS and not math.isnan(summary["sdnn_ms"]):
        yield f"Only {normal:.0f} % of the intervals are normal ones, which variability rests on."


def _key(entries: Sequence[tuple[str, str]]) -> str:
    return "".join(f'<span class="key {style}">{text}</span>' for style, text in entries)


def _figure(title: str, detail: str, picture: str) -> str:
    return f"<figure><figcaption><b>{title}</b> {escape(detail)}</figcaption>{picture}</figure>"


def _pictures(beats: BeatTable, clock: Clock, moments: Sequence[Moment]) -> str:
    """The sections that draw the signal; empty if it is gone or is no longer the same."""
    try:
        source = beats._reopen() if beats._reopen else None
        if source is None or source.length != round(beats.length * beats.fs):
            return ""
        traces = Traces(beats, source, clock)
        shapes, strips = traces.shapes(), [traces.strip(moment.span) for moment in moments]
    except (ReadError, OSError):
        return ""
    parts = []
    if shapes:
        rest = np.count_nonzero(np.bincount(beats.shape[beats.shape >= 0])) - SHAPES
        parts += [
            "<section><h2>Average beat of each shape</h2><p>The band holds 80 % of the beats, ",
            "and the shading is the median ",
            "P wave, QRS and T wave" if has_waves(beats) else "QRS",
            ". Each trace has its own scale.",
            f" Rarer shapes, not drawn: {rest:,}." if rest > 0 else "",
            '</p><div class="shapes">',
            *(_figure(*shape) for shape in shapes),
            "</div></section>",
        ]
    key = _key((_LABEL_KEY if is_classified(beats) else _UNLABELLED_KEY) + _SHADING_KEY)
    key += _key(_WAVE_KEY) * has_waves(beats)
    parts += [f"<section><h2>Strips</h2><p>{key}Intervals are in ms."]
    parts += [f" The first {LEADS} leads are drawn." * (len(source.leads) > LEADS), "</p>"]
    for moment, strip in zip(moments, strips, strict=True):
        detail = moment.detail and f"{moment.detail} · at {clock.moment(moment.time)}"
        parts.append(_figure(f"<i>{moment.letter}</i> {moment.title}", detail, strip))
    return "".join(parts) + "</section>"


def _provenance(beats: BeatTable) -> str:
    settings = []
    for key, value in beats.settings.items():
        if isinstance(value, dict):
            given = ", ".join(f"{k}={v}" for k, v in value.items() if k != "name")
            value = f"{value.get('name')} ({given})" if given else value.get("name")
        if value is not None:
            settings.append(f"{key} {value}")
    return (
        f"{' · '.join([f'qrskit {__version__}', *settings])}. "
        "A research tool, not a medical device: nothing here is a diagnosis."
    )
