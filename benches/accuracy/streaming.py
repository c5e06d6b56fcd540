"""Each stream's F1, false beats, delay and jitter.

python -m benches.accuracy.streaming [METHOD...]
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import qrskit
from benches.accuracy import jitter
from benches.accuracy.detection import SETS
from benches.tables import print_row
from qrskit import evaluate
from qrskit._run.stream import STREAMING
from support import split
from support.databases import DATA
from support.hearts import FS, excerpt, streamed

RECORDS = {name: SETS[name] for name in ("`mitdb`, 26 unseen", "`nstdb`, 12 unseen")} | {
    "`svdb`, 9": [
        DATA / f"svdb/{name}.atr" for name in split.SVDB if name in split.DETECTOR_VALIDATION
    ]
}


def f1(paths: Iterable[Path], method: str = "robust", both: bool = False) -> float:
    """Gross F1 in %, on the first lead or on both."""
    scores = []
    for path in paths:
        record, marks = qrskit.read(path.with_suffix(".hea")), evaluate.read_annotations(path)
        found = streamed(record.signal[:, : 1 + both], record.fs, method=method)
        scores.append(evaluate.score(marks.beats, found, record.fs, start=0, ignore=marks.flutter))
    return 100 * evaluate.gross(scores).f1


def delay(method: str) -> float:
    """The seconds within which 99 % of record 100's beats come out, from 10 s to 10 min."""
    signal, stream, size = excerpt(DATA, seconds=600)[0], qrskit.Stream(FS, method=method), 4
    late = [
        at + size - position
        for at in range(0, len(signal), size)
        for position in stream.push(signal[at : at + size])
        if position > 10 * FS
    ]
    return float(np.percentile(late, 99)) / FS


def jitter_at_128_hz(cases: list[jitter.Case], method: str = "robust") -> float:
    """The pooled jitter in ms."""
    rate, degrade = jitter.CONDITIONS["128 Hz"]
    times = [streamed(degrade(signal), rate, method=method) / rate for signal, _ in cases]
    errors = map(evaluate.localization_errors, (truth for _, truth in cases), times)
    return 1e3 * evaluate.pooled_jitter(list(errors))


def main() -> None:
    cases, noise = jitter.ptbdb(), np.random.default_rng(0).normal(0, 0.3, 600 * FS)
    titles = ["Method", *RECORDS, "Beats in 10 min of white noise", "Delay (s)", "Jitter (ms)"]
    print_row(titles)
    print_row(["---"] * len(titles))
    for method in sys.argv[1:] or [kind.name for kind in STREAMING]:
        scores = [f"{f1(paths, method):.2f}" for paths in RECORDS.values()]
        false = len(streamed(noise, method=method))
        timing = f"{delay(method):.2f}", f"{jitter_at_128_hz(cases, method):.2f}"
        print_row([f"`{method}`", *scores, str(false), *timing])
        if method == "robust":
            scores = [f"{f1(paths, both=True):.2f}" for paths in RECORDS.values()]
            print_row(["`robust`, both leads", *scores, "", "", ""])


if __name__ == "__main__":
    main()
