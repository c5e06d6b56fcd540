"""Each table of the page on speed, as its header and then its rows."""

import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benches.speed.inputs import CSV_ROWS, RECORD
from benches.speed.instructions import per_beat
from benches.speed.timing import Bench, Job
from qrskit._base.checks import usable_cores
from qrskit.methods._detectors import PUBLISHED

Rows = Iterator[list[str]]
# Noise has no true number of beats. This allows up to twice as many as a heart would make.
ANY = 1.0
MOST_MEGABYTES = 500


def _figure(value: float) -> str:
    """Two significant digits, and three between 1 and 2."""
    return f"{value:.2f}" if value < 2 else f"{float(f'{value:.2g}'):,g}"


def _ms(turns: np.ndarray) -> str:
    return f"{float(f'{1000 * np.median(turns):.3g}'):,g}"


def _ratio(bench: Bench, over: Job, under: Job, seconds: float = 1.0) -> str:
    return _figure(np.median(np.divide(*bench.turns(over, under, seconds=seconds).T)))


def _beside(bench: Bench, ours: Job, other: Job, seconds: float = 1.0) -> list[str]:
    """Our time, and how many times as fast we are."""
    own, others = bench.turns(ours, other, seconds=seconds).T
    return [_ms(own), _figure(np.median(others / own))]


def machine(_: Bench) -> Rows:
    yield ["Processor", "Cores", "Python", "Peers"]
    about = Path("/proc/cpuinfo").read_text()
    name = next(iter(re.findall(r"model name\s*: (.*)", about)), platform.machine())
    peers = (f"{x} {version(x)}" for x in ("sleepecg", "NeuroKit2", "wfdb", "BioSPPy"))
    name += " with AVX-512" * ("avx512" in about)
    yield [name, str(usable_cores()), platform.python_version(), ", ".join(peers)]


def release(bench: Bench) -> Rows:
    yield ["Work", "Threads", "Time (ms)", "Times as fast as 0.2.0"]
    day, ectopy, clean = (bench.beats[name] for name in ("day", "ectopy", "clean"))
    rows = [
        ("`analyze`, the day", 1, Job("qrskit.analyze(day, 360, threads=1)", day)),
        ("`analyze`, the day", 2, Job("qrskit.analyze(day, 360, threads=2)", day)),
        ("`analyze`, `svdb`", 1, Job("qrskit.analyze(ectopy, 128, threads=1)", ectopy)),
        ("`detect`, the day", 1, Job("qrskit.detect(day, 360, threads=1)", day)),
        ("Both leads of the day, from EDF to Parquet", "All", Job("to_parquet('day.edf')", day)),
        (
            "`qrskit batch` on `mitdb`, with start-up",
            "All",
            Job("command('batch mitdb -o out')", day),
        ),
        (
            "`hrv`, the day, windows of 120 s every 5 s",
            "All",
            Job("qrskit.hrv(beats_of_day(), window=120, step=5)", 17_310),
        ),
        (
            "`analyze`, electrode motion",
            1,
            Job("qrskit.analyze(motion, 360, threads=1)", clean, ANY),
        ),
        ("`analyze`, white noise", 1, Job("qrskit.analyze(white, 360, threads=1)", clean, ANY)),
    ]
    for title, threads, job in rows:
        sides = job._replace(build="avx2"), job._replace(build="earlier")
        yield [title, str(threads), *_beside(bench, *sides, seconds=6)]


def instructions(bench: Bench) -> Rows:
    yield ["Record", "Instructions per beat", "Times as few as 0.2.0"]
    records = {
        "Clean: `mitdb` 100": ("clean", 360, 1800),
        "Noisy: `nstdb` 118e06": ("noisy", 360, 1800),
        "Rich in ectopy: ten hours of `svdb`": ("ectopy", 128, 36_000),
    }
    now, earlier = (per_beat(bench, build, list(records.values())) for build in ("avx2", "earlier"))
    for title, own, other in zip(records, now, earlier, strict=True):
        yield [title, f"{round(own, -1):,.0f}", _figure(other / own)]


def peers(bench: Bench) -> Rows:
    bench.load_peers()
    yield ["Work", "Beside", "Time (ms)", "Times as fast"]
    detect = "lambda x: qrskit.detect(x, 360, threads=1)"
    for title, each, count, names in (
        ("the 48 half-hour records", "each_record({})", "day", ["sleepecg"]),
        ("2,000 strips of 10 s", "each_strip({})", "strips", ["sleepecg"]),
        ("four records", "each_record({}, 12)", "every twelfth", ["NeuroKit2", "BioSPPy", "wfdb"]),
    ):
        ours = Job(each.format(detect), bench.beats[count], 0.03)
        for name in names:
            other = Job(each.format(f"peer({name!r})"), bench.beats[count], 0.25)
            yield [f"`detect` on {title}, one thread", name, *_beside(bench, ours, other)]
    rows = [
        (
            "From half an hour in a WFDB file to five-minute variability",
            "A NeuroKit2 script",
            Job("qrskit.hrv(qrskit.analyze('mitdb/100', leads=0), window=300)", 6),
            "neurokit2_variability('mitdb/100')",
        ),
        (
            "`qrskit batch` on both leads of `mitdb`",
            "A script with wfdb and sleepecg, on one lead",
            Job("command('batch mitdb -o out')", bench.beats["day"]),
            "sleepecg_script()",
        ),
        (
            "Reading half an hour in WFDB format 212",
            "`wfdb.rdrecord`",
            Job("qrskit.read('mitdb/100').signal", RECORD),
            "module('wfdb').rdrecord('mitdb/100').p_signal",
        ),
        (
            "Reading five million rows of CSV",
            "`pandas.read_csv`",
            Job("qrskit.read('ecg.csv').signal", CSV_ROWS),
            "module('pandas').read_csv('ecg.csv')",
        ),
        (
            "Reading half an hour of XDF",
            "`pyxdf.load_xdf`",
            Job("qrskit.read('ecg.xdf').signal", RECORD),
            "module('pyxdf').load_xdf('ecg.xdf')[0][0]['time_series']",
        ),
    ]
    for title, name, ours, code in rows:
        yield [title, name, *_beside(bench, ours, ours._replace(code=code))]


def drop_ins(bench: Bench) -> Rows:
    bench.load_peers()
    yield ["Call", "Signal", "Times as fast"]
    spans = {
        "Five minutes": ("record[:108_000]", bench.beats["five minutes"]),
        "Half an hour": ("record", bench.beats["record"]),
    }
    for name, span, call in (
        ("neurokit2", "Five minutes", "ecg_process({}, 360)[1]['ECG_R_Peaks']"),
        ("neurokit2", "Half an hour", "ecg_peaks({}, 360)[1]['ECG_R_Peaks']"),
        ("sleepecg", "Half an hour", "detect_heartbeats({}, 360)"),
        ("wfdb.processing", "Five minutes", "xqrs_detect({}, 360, verbose=False)"),
        ("wfdb.processing", "Five minutes", "gqrs_detect({}, 360)"),
        ("biosppy.signals.ecg", "Half an hour", "hamilton_segmenter({}, 360)[0]"),
        ("biosppy.signals.ecg", "Five minutes", "ecg({}, 360, show=False)['rpeaks']"),
    ):
        (signal, count), package = spans[span], name.partition(".")[0]
        sides = (
            Job(f"module({x!r}).{call.format(signal)}", count)
            for x in (name, f"qrskit.compat.{package}")
        )
        yield [f"`{package}`: `{call.partition('(')[0]}`", span, _ratio(bench, *sides, seconds=0.3)]


def stages(bench: Bench) -> Rows:
    yield ["Work", "Time (ms)", "As a multiple of `analyze` on one thread"]
    day = bench.beats["day"]
    whole = Job("qrskit.analyze(day, 360, threads=1)", day)
    edit = "beats_of_day().edit(qrskit.Edits().remove(beats_of_day().time[1000]))"
    jobs = {
        "`detect`": Job("qrskit.detect(day, 360, threads=1)", day),
        "`localize`": Job("qrskit.localize(day, 360, peaks, threads=1)", day),
        "`localize` with `slope`": Job(
            "qrskit.localize(day, 360, peaks, method='slope', threads=1)", day
        ),
        "`delineate`": Job("qrskit.delineate(day, 360, peaks, threads=1).peak", day),
        "`delineate` with `qrsdel`": Job(
            "qrskit.delineate(day, 360, peaks, method='qrsdel', threads=1).peak", day
        ),
        "`classify`": Job("qrskit.classify(day, 360, peaks, threads=1)", day),
        "`analyze` on two threads": Job("qrskit.analyze(day, 360, threads=2)", day),
        "`analyze` with `classifier=None`": Job(
            "qrskit.analyze(day, 360, classifier=None, threads=1)", day
        ),
        "`analyze` with `waves=True`": Job("qrskit.analyze(day, 360, waves=True, threads=1)", day),
        "`analyze` on both leads": Job("qrskit.analyze(both, 360, threads=1)", day),
        "`analyze` on a tenth of the day": Job(
            "qrskit.analyze(tenth, 360, threads=1)", bench.beats["tenth"]
        ),
        "`analyze` on an hour of twelve leads at 500 Hz": Job(
            "qrskit.analyze(twelve, 500, threads=1)", bench.beats["twelve"], 0.1
        ),
        "Interpreting again after an edit": Job(edit, day),
        "`hrv` of a whole day": Job("qrskit.hrv(beats_at('sinus_day'))", 1),
        "`hrv` of ten days as a whole": Job("qrskit.hrv(beats_at('sinus_days'))", 1),
    }
    for title, job in jobs.items():
        own, other = bench.turns(job, whole).T
        yield [title, _ms(own), _figure(np.median(own / other))]


def detectors(bench: Bench) -> Rows:
    bench.load_peers()
    yield ["Detector", "Times as fast as sleepecg", "White noise", "Electrode motion"]
    count = bench.beats["every twelfth"]
    sleepecg = Job("each_record(peer('sleepecg'), 12)", count, 0.1)
    calls = {
        x: f"qrskit.detect({{}}, 360, method={x!r}, threads=1)"
        for x in ["robust", *(kind.name for kind in PUBLISHED)]
    }
    for name, call in (calls | {"Stream": "qrskit.Stream(360).push({})"}).items():
        ours = Job(f"each_record(lambda x: {call.format('x')}, 12)", count, 0.1)
        clean = Job(call.format("clean"), bench.beats["clean"])
        # A published method may find several beats a second in noise.
        noises = (Job(call.format(x), 5 * clean.size, ANY) for x in ("white", "motion"))
        ratios = [_ratio(bench, noise, clean, 0.3) for noise in noises]
        yield [f"`{name}`", _ratio(bench, sleepecg, ours, 0.5), *ratios]


def slope(bench: Bench) -> Rows:
    yield ["`slope` at 128 Hz (ms)", "Times as fast as `xcorr` at 1 kHz"]
    call = "qrskit.localize(at_{0}, {0}, peaks[:2273] * {0} // 360, method={1!r}, threads=1)"
    yield _beside(bench, *(Job(call.format(*x), 2273) for x in [(128, "slope"), (1000, "xcorr")]))


# It prints its own peak memory. That of getrusage would include what it inherited.
_MEASURED = """
import atexit, sys, time
start = time.perf_counter()
from qrskit.cli import main
peak = lambda: open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
atexit.register(lambda: print(peak(), time.perf_counter() - start, file=sys.stderr))
main()
"""


def long_records(bench: Bench) -> Rows:
    yield ["Command", "Time (s)", "Peak resident memory (MB)"]
    for title, path, name in (
        ("the day's two leads in EDF", "day.edf", "day"),
        ("the same in CSV", "text.csv", "day"),
        ("a week of three leads at 256 Hz in EDF", "week.edf", "week"),
    ):
        line = f"analyze {path} -o {name}.csv --report {name}.html".split()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED, *line],
            cwd=bench.folder,
            env=bench.environment("now"),
            capture_output=True,
            check=True,
        )
        kilobytes, seconds = map(float, done.stderr.split()[-2:])
        megabytes = kilobytes * 1024 / 1e6
        beats = (bench.folder / f"{name}.csv").read_bytes().count(b"\n")
        if abs(beats / bench.beats[name] - 1) > 0.02 or megabytes > MOST_MEGABYTES:
            raise SystemExit(f"{path} gave {beats} beats in {megabytes:.0f} MB")
        yield [
            f"`qrskit analyze` on {title}, with its report",
            _figure(seconds),
            f"{megabytes:.0f}",
        ]
    batch = bench.turns(Job("command('batch days -o out')", bench.beats["days"]), seconds=3)
    yield ["`qrskit batch` on four days of two leads at 360 Hz", _figure(np.median(batch)), ""]


TABLES: dict[str, Callable[[Bench], Rows]] = {
    table.__name__: table
    for table in (
        machine,
        release,
        peers,
        drop_ins,
        stages,
        detectors,
        slope,
        long_records,
        instructions,
    )
}
