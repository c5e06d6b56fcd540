"""A summary in words."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from qrskit._measures.summary import lacks_sinus_rhythm
from qrskit._model.episodes import NEED_LABELS, URGENT_KINDS

EPISODE_NAMES = {
    "ventricular_fibrillation": "Ventricular fibrillation",
    "asystole": "Asystole",
    "ventricular_tachycardia": "Ventricular tachycardia",
    "atrial_flutter": "Atrial flutter",
    "af": "Atrial fibrillation",
    "ventricular_run": "V runs",
    "supraventricular_run": "S runs",
    "bigeminy": "Bigeminy",
    "pause": "Pauses",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
}


def format_duration(seconds: float) -> str:
    """Such as ``8.5 s``, ``30 min 6 s`` or ``2 d 3 h``."""
    if seconds < 59.95:
        return f"{round(seconds, 1):g} s"
    for large, small, size, ratio in (("min", "s", 1, 60), ("h", "min", 60, 60)):
        whole, rest = divmod(round(seconds / size), ratio)
        if whole < (60 if large == "min" else 48):
            return f"{whole} {large} {rest} {small}" if rest else f"{whole} {large}"
    days, hours = divmod(round(seconds / 3600), 24)
    return f"{days} d {hours} h" if hours else f"{days} d"


def summary_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """A label, a value and a remark for each line of the text. Unknown values have no line."""
    values = dict(summary)
    for name, value in summary.items():
        if name.endswith("_s") and not math.isnan(value):
            values[name.removesuffix("_s")] = format_duration(value)
    rows = [
        (label, value.format_map(values), remark.format_map(values))
        for key, label, value, remark in _lines(summary)
        if not math.isnan(summary[key])
    ]
    if lacks_sinus_rhythm(summary):
        cause = _listed(summary, ("af", "atrial_flutter"))
        rows.append(("Variability", "not measured", f"because of {cause}"))
    return rows


def _listed(summary: Mapping[str, Any], kinds: Iterable[str]) -> str:
    """Those of the kinds that the record has, as in "asystole and atrial flutter"."""
    names = [EPISODE_NAMES[kind].lower() for kind in kinds if summary[f"{kind}_episodes"] > 0]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _lines(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    """The key that a line needs, its label, and the templates of its value and its remark."""
    for kind in URGENT_KINDS:
        if (count := summary[f"{kind}_episodes"]) > 0:
            remark = f"{count:,} episodes, longest {{longest_{kind}}}" if count > 1 else "1 episode"
            yield f"{kind}_s", EPISODE_NAMES[kind], f"{{{kind}}}", remark
    usable = "{usable_percent:.1f} % usable, {clean_percent:.1f} % clean"
    yield "length_s", "Length", "{length}", "" if math.isnan(summary["usable_percent"]) else usable
    yield "beats", "Beats", "{beats:,}", ""
    # A rate that is called normal would be taken for a normal rhythm.
    rhythms = _listed(summary, (*URGENT_KINDS, "af"))
    remark = f"with {rhythms}" if rhythms else "{rate_class}"
    yield "mean_rate_bpm", "Mean rate", "{mean_rate_bpm:.1f} bpm", remark
    extremes = _listed(summary, ("asystole", "ventricular_tachycardia")).replace(" and ", " or ")
    remark = f"over a minute, or in {extremes}" if extremes else "over a minute"
    yield "min_rate_bpm", "Range", "{min_rate_bpm:.0f} to {max_rate_bpm:.0f} bpm", remark
    yield "bradycardia_s", "Bradycardia", "{bradycardia}", "under {slow_limit_bpm:g} bpm"
    yield "tachycardia_s", "Tachycardia", "{tachycardia}", "over {fast_limit_bpm:g} bpm"
    longest = "; longest {longest_pause_s:.2f} s" if summary["pauses"] else ""
    yield "longest_pause_s", "Pauses", "{pauses:,}", "over {long_rr_limit_s:.2g} s" + longest
    yield "s_beats", "S beats", "{s_beats:,}", "supraventricular; {s_percent:.1f} % of beats"
    yield "v_beats", "V beats", "{v_beats:,}", "ventricular; {v_percent:.1f} % of beats"
    if summary["q_beats"]:
        yield "q_beats", "Q beats", "{q_beats:,}", "paced or unreadable"
    if summary["uncertain_beats"]:
        advice = "they could change the counts or the RMSSD: use qrskit review"
        remark = advice if summary["review_advised"] else ""
        yield "uncertain_beats", "Uncertain labels", "{uncertain_beats:,}", remark
    for kind in ("af", *NEED_LABELS):
        label = EPISODE_NAMES[kind]
        count, longest = summary[f"{kind}_episodes"], f"longest {{longest_{kind}}}"
        if f"{kind}_percent" not in summary:
            if count:
                yield f"{kind}_episodes", label, f"{count:,}", longest
        elif count or kind == "af":
            remark = f"; {count:,} episode{'s' * (count > 1)}, {longest}" if count else ""
            value = f"{{{kind}_percent:.1f}} %"
            yield f"{kind}_percent", label, value, f"of the clean time{remark}"
    yield "qrs_width_ms", "QRS width", "{qrs_width_ms:.0f} ms", "median"
    yield "pr_ms", "PR", "{pr_ms:.0f} ms", "median of normal beats"
    yield "qt_ms", "QT", "{qt_ms:.0f} ms", "median of normal beats"
    yield "qtc_ms", "QTc", "{qtc_ms:.0f} ms", "by Fridericia's formula"
    yield "paced_percent", "Paced", "{paced_percent:.1f} %", "of beats"
    yield "uncommon_percent", "Uncommon shapes", "{uncommon_percent:.1f} %", "of beats"
    yield "sdnn_ms", "SDNN", "{sdnn_ms:.1f} ms", "from {nn_intervals:,} normal intervals"
    yield "rmssd_ms", "RMSSD", "{rmssd_ms:.1f} ms", ""
    yield "pnn50_percent", "pNN50", "{pnn50_percent:.1f} %", ""
    if summary["edits"]:
        yield "edits", "Edits", "{edits:,}", "by a person; beats changed: {edited_beats:,}"


def format_summary(summary: Mapping[str, Any]) -> str:
    """The summary as aligned lines, with no final newline."""
    rows = summary_rows(summary)
    labels, values = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = (f"{label:{labels}}  {value:{values}}  {remark}" for label, value, remark in rows)
    return "\n".join(line.rstrip() for line in lines)
