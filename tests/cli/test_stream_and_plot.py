import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qrskit

QRSKIT = [sys.executable, "-m", "qrskit"]
SIGNAL, TIMES = qrskit.simulate(20, 250, heart_rate=80)
LINES = [f"{value:.4f}" for value in SIGNAL]


def run(*arguments, text=""):
    command = [*QRSKIT, *map(str, arguments)]
    return subprocess.run(command, input=text, capture_output=True, encoding="utf-8", timeout=240)


def times(output):
    return [float(line.split("\t")[0]) for line in output.splitlines()]


def test_stream_prints_its_columns_for_each_beat_of_text_saved_on_windows():
    text = "\ufeff" + "\r\n".join(LINES) + "\r\n\r\n"
    done = run("stream", "--fs", 250, "--tachycardia", 65, "--header", text=text)
    assert (done.returncode, done.stderr) == (0, "")
    header, *rows = [line.split("\t") for line in done.stdout.splitlines()]
    assert header == ["time", "rr", "rate", "duration", "rate_class", "confidence", "noisy"]
    time, rr, rate, duration = np.array([row[:4] for row in rows], float).T
    assert time == pytest.approx(TIMES, abs=0.003)
    assert rr[1:] == pytest.approx(np.diff(time), abs=1e-5)
    assert rate[1:] == pytest.approx(60 / rr[1:], abs=0.06)
    assert np.all((duration > 0.05) & (duration < 0.13))
    assert [row[4] for row in rows] == ["unknown"] + ["tachycardia"] * (len(rows) - 1)
    assert all(float(row[5]) > 0.9 and row[6] == "0" for row in rows)


@pytest.mark.parametrize(("first", "point"), [("nan, ", "."), (";", ",")])
def test_stream_takes_a_column_for_each_lead(first, point):
    lines = (first + x.replace(".", point).replace("-", "\N{MINUS SIGN}") for x in LINES)
    done = run("stream", "--fs", 250, "--columns", 2, text="\n".join(lines))
    assert (done.returncode, done.stderr) == (0, "")
    assert times(done.stdout) == pytest.approx(TIMES, abs=0.003)


@pytest.mark.parametrize(("count", "warning"), [(2000, "no beats were found"), (0, "no samples")])
def test_stream_warns_if_it_found_no_beats(count, warning):
    done = run("stream", "--fs", 250, text="\n".join(map(str, range(count))))
    assert (done.stdout, warning in done.stderr) == ("", True)


@pytest.mark.parametrize(
    ("layout", "encoding"), [("{}\r\n", "utf-16"), ("{}\r", "ascii"), ('"{}",\n', "ascii")]
)
def test_stream_reads_the_same_samples_however_they_were_saved(layout, encoding):
    saved = "".join(map(layout.format, LINES)).encode(encoding)
    printed = subprocess.check_output([*QRSKIT, "stream", "--fs", "250"], input=saved)
    assert printed.decode() == run("stream", "--fs", 250, text="\n".join(LINES)).stdout


def test_stream_prints_a_beat_while_its_input_is_still_open():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        ThreadPoolExecutor(1) as reader,
        subprocess.Popen([*QRSKIT, "stream", "--fs", "250"], **pipes) as process,
    ):
        try:
            print("\n".join(LINES[:900]), file=process.stdin, flush=True)
            line = reader.submit(process.stdout.readline).result(timeout=120)
        finally:
            process.stdin.close()
    assert times(line) == pytest.approx(TIMES[:1], abs=0.003)


def test_stream_reports_a_line_that_is_no_number_and_keeps_its_time():
    done = run("stream", "--fs", 250, text="\n".join(["ecg", *LINES[:999], "x", *LINES[1000:]]))
    assert done.returncode == 1
    assert "line 1: 'ecg' is not a number" in done.stderr
    assert "line 1001: 'x' is not a number" in done.stderr
    assert times(done.stdout) == pytest.approx(TIMES, abs=0.003)


@pytest.mark.parametrize(
    "options",
    [[], ["--fs", 5], ["--fs", 250, "--method", "afonso"], ["--fs", 250, "--bradycardia", 200]],
)
def test_a_wrong_call_of_stream_gets_one_line(options):
    done = run("stream", *options)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_plot_draws_a_strip(data, tmp_path):
    done = run("plot", data / "mitdb/100.hea", "--from", 5, "--to", 9, "-o", tmp_path / "a.png")
    assert (done.returncode, done.stdout) == (0, "")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_plot_draws_the_six_stages_of_pan_tompkins(data, tmp_path):
    assert run("plot", data / "mitdb/100.hea", "--stages", "-o", tmp_path / "a.svg").returncode == 0
    picture = (tmp_path / "a.svg").read_text()
    for name in ("raw", "low-passed", "band-passed", "derivative", "squared", "integrated"):
        assert f"<!-- {name} -->" in picture


@pytest.mark.parametrize(
    ("options", "name", "message"),
    [
        (["--from", 9999], "a.png", "the record ends at 1805.56 s"),
        (["--stages", "--detector", "robust"], "a.png", "has no stages"),
        (["--stages", "--localizer", "slope"], "a.png", "--localizer has no effect"),
        ([], "a.csv", "must end in .png"),
    ],
)
def test_a_wrong_call_of_plot_writes_nothing(data, tmp_path, options, name, message):
    done = run("plot", data / "mitdb/100.hea", *options, "-o", tmp_path / name)
    assert done.returncode == 2
    assert message in done.stderr
    assert not any(tmp_path.iterdir())
