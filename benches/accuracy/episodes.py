"""Ventricular rhythms, asystole, atrial flutter and fibrillation, from the signal.

python -m benches.accuracy.episodes [--cross-validate] [--no-test-records]

Every database here but `nstdb` and DS2 trains the networks that judge each second. With
--cross-validate, each subject is scored by weights that never saw it. That needs
`make build-training` and `python -m training.seconds.fit --folds`.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

import qrskit
from qrskit import _core, evaluate
from qrskit._model.episodes import ATRIAL_KINDS, time_in
from qrskit._model.spans import difference, seconds_in, seconds_within
from qrskit._read.beats.annotations import read_marks
from support import split
from support.databases import DATA, strips
from training import sources

VT, VF, FLUTTER = "ventricular_tachycardia", "ventricular_fibrillation", "atrial_flutter"
# The share of the records in the whole of cinc2017, for normal, fibrillation, other and noisy.
NATURAL_SHARES = {"N": 0.595, "A": 0.089, "O": 0.283, "~": 0.033}
# The cause of an alarm lies in this many seconds before it.
ALARM = 16
# From a record's name, and its subject if that differs, to its beats.
Analyzer = Callable[..., qrskit.Beats]


def _analyze(name: str) -> qrskit.Beats:
    with warnings.catch_warnings(action="ignore"):
        if name.startswith("cudb"):
            piece = sources.cudb_record(name.removeprefix("cudb/"))
            return qrskit.analyze(piece.signal.T, piece.fs, threads=1)
        return qrskit.analyze(DATA / f"{name}.hea", threads=1)


def shipped(name: str, _subject: str | None = None) -> qrskit.Beats:
    return _analyze(name)


def unseen(name: str, subject: str | None = None) -> qrskit.Beats:
    """By the weights of the fold that left the subject out."""
    _core.try_second_weights(*_weights(split.fold_of(subject or name)))
    try:
        return _analyze(name)
    finally:
        _core.try_second_weights(None, None)


@cache
def _weights(fold: int) -> list[bytes]:
    return [
        (split.FOLD_WEIGHTS / f"{x}-{fold}.f32").read_bytes() for x in ("ventricular", "atrial")
    ]


def vfdb(analyzed: Analyzer) -> dict[str, evaluate.EpisodeScore]:
    """By duration, outside the spans that are marked as noise."""
    groups = {
        "ventricular": ((VT, VF), ("VT", "VF", "VFIB", "VFL")),
        "fibrillation": ((VF,), ("VF", "VFIB", "VFL")),
        "asystole": (("asystole",), ("ASYS",)),
    }
    scores = dict.fromkeys(groups, evaluate.EpisodeScore())
    for name in (f"vfdb/{name}" for name in split.VFDB):
        beats, marks = analyzed(name), read_marks(DATA / f"{name}.atr")
        for group, (kinds, rhythms) in groups.items():
            wanted, found = marks.rhythm(*rhythms) / marks.fs, time_in(beats.episodes, kinds)
            noise = marks.rhythm("NOISE") / marks.fs
            scores[group] += evaluate.score_episodes(
                wanted, found, beats.length, start=0, ignore=noise
            )
    return scores


def cudb(analyzed: Analyzer) -> evaluate.EpisodeScore:
    total = evaluate.EpisodeScore()
    for name in split.CUDB:
        beats, wanted = analyzed(f"cudb/{name}"), sources.cudb_record(name).flutter / 250
        found = time_in(beats.episodes, (VT, VF))
        total += evaluate.score_episodes(wanted, found, beats.length, start=0)
    return total


def false_episodes(analyzed: Analyzer, names: Iterable[str]) -> tuple[list[str], float, float]:
    """Ventricular fibrillation, asystole, and tachycardia of over 10 s that the annotations do not
    bear out; the hours that were searched; and the % of `mitdb`'s time that is given as atrial
    flutter where neither that nor fibrillation is marked."""
    false, seconds, flutter, marked = [], 0.0, 0.0, 0.0
    for name in names:
        beats, marks = analyzed(name), read_marks(DATA / f"{name}.atr")
        reference = evaluate.read_annotations(DATA / name)
        times, in_flutter = reference.beats / marks.fs, reference.flutter / marks.fs
        for kind in (VF, VT, "asystole"):
            for start, end in beats.episodes.spans(kind):
                symbols = reference.symbols[(times > start + 0.2) & (times < end - 0.2)]
                is_right = seconds_within(in_flutter, start, end) > 0 or len(symbols) == 0
                is_right |= kind == VT and (
                    end - start <= 10 or 2 * np.sum(symbols == "V") > len(symbols)
                )
                false += [] if is_right else [f"{kind} in {name} at {start:.0f} to {end:.0f} s"]
        seconds += beats.length
        if name.startswith("mitdb"):
            atrial = marks.rhythm("AFL", "AFIB") / marks.fs
            flutter += seconds_in(difference(beats.episodes.spans(FLUTTER), atrial))
            marked += beats.length
    return false, seconds / 3600, 100 * flutter / marked


def alarms(analyzed: Analyzer) -> dict[tuple[str, bool], float]:
    """For the true and the false alarms of each kind, the % in which that rhythm is found."""
    kinds = {"Ventricular_Tachycardia": (VT, VF), "Ventricular_Flutter_Fib": (VF,)}
    kinds["Asystole"] = ("asystole",)
    found: dict[tuple[str, bool], list[bool]] = {}
    for name, _, (alarm, is_true) in strips("cinc2015"):
        if alarm in kinds:
            beats = analyzed(name)
            ends = time_in(beats.episodes, kinds[alarm])[:, 1]
            found.setdefault((alarm, is_true == "1"), []).append(any(ends > beats.length - ALARM))
    return {key: 100 * float(np.mean(found[key])) for key in sorted(found)}


def atrial_rhythm(beats: qrskit.Beats) -> str:
    """The commoner of the two atrial rhythms, if together they take half of the clean time."""
    summary = beats.summary()
    shares = np.nan_to_num([summary[f"{kind}_percent"] for kind in ATRIAL_KINDS])
    return ATRIAL_KINDS[shares.argmax()] if shares.sum() >= 50 else ""


def resting(analyzed: Analyzer, folder: str) -> dict[str, float]:
    """The % of the strips in each rhythm that are given either, and of flutter named as such."""
    counts: Counter[tuple[str, str]] = Counter()
    for name, subject, labels in strips(folder):
        is_flutter = "AFL" in labels or "AFLT" in labels
        rhythm = "flutter" if is_flutter else "fibrillation" if "AFIB" in labels else "other"
        counts[rhythm, atrial_rhythm(analyzed(name, subject))] += 1

    def share(rhythm: str, kinds: Iterable[str]) -> float:
        total = sum(counts[rhythm, kind] for kind in ("", *ATRIAL_KINDS))
        return 100 * sum(counts[rhythm, kind] for kind in kinds) / total

    found = {rhythm: share(rhythm, ATRIAL_KINDS) for rhythm in ("flutter", "fibrillation", "other")}
    named = {"flutter named": share("flutter", [FLUTTER])}
    return found | named | {"fibrillation named": share("fibrillation", ["af"])}


def handheld(analyzed: Analyzer, step: int = 1) -> evaluate.Score:
    """Atrial fibrillation by record in cinc2017: counts in 100,000 at the natural shares."""
    called: dict[str, list[bool]] = {rhythm: [] for rhythm in NATURAL_SHARES}
    for name, _, (rhythm,) in list(strips("cinc2017"))[::step]:
        called[rhythm].append(analyzed(name).summary()["af_percent"] >= 50)
    counts = {x: round(1e5 * share * np.mean(called[x])) for x, share in NATURAL_SHARES.items()}
    right = counts.pop("A")
    return evaluate.Score(right, sum(counts.values()), round(1e5 * NATURAL_SHARES["A"]) - right)


def _false_row(title: str, analyzed: Analyzer, names: Iterable[str]) -> tuple[str, str]:
    false, hours, flutter = false_episodes(analyzed, names)
    found = f"{len(false)} in {hours:.0f} h; {flutter:.2f}" + "".join(f"; {x}" for x in false)
    return f"{title}: false episodes, and time given as flutter", found


def rows(analyzed: Analyzer, test_records: bool) -> Iterator[tuple[str, str]]:
    for group, score in (*vfdb(analyzed).items(), ("", cudb(analyzed))):
        title = f"`vfdb`, {group}" if group else "`cudb`, ventricular"
        shares = f"{100 * score.sensitivity:.1f}; {100 * score.specificity:.1f}"
        yield f"{title}: sensitivity and specificity", shares
    for (alarm, is_true), share in alarms(analyzed).items():
        yield f"`cinc2015`, {'true' if is_true else 'false'} {alarm} alarms", f"{share:.0f}"
    for folder in ("chapman", "ptbxl"):
        shares = resting(analyzed, folder)
        yield f"`{folder}`: {', '.join(shares)}", "; ".join(f"{x:.1f}" for x in shares.values())
    score = handheld(analyzed)
    shares = "; ".join(f"{100 * x:.1f}" for x in (score.sensitivity, score.ppv, score.f1))
    yield "`cinc2017`, atrial fibrillation: sensitivity, PPV and F1", shares
    names = [f"svdb/{x}" for x in split.SVDB] + [f"mitdb/{x}" for x in split.MITDB_TRAINING]
    yield _false_row("`svdb` and `mitdb`'s training records", analyzed, names)
    if test_records:
        names = [f"nstdb/{path.stem}" for path in sorted(DATA.glob("nstdb/11*.atr"))]
        yield _false_row("`nstdb` and DS2", shipped, names + [f"mitdb/{x}" for x in split.DS2])


if __name__ == "__main__":
    print("| Records | In % |\n|---|---|")
    how = unseen if "--cross-validate" in sys.argv else shipped
    for row in rows(how, "--no-test-records" not in sys.argv):
        print("| {} | {} |".format(*row), flush=True)
