"""``qrskit hrv``, on the record that ``qrskit demo`` saves."""

import io

import pandas as pd
import pytest

from qrskit.cli import main


@pytest.fixture
def run(capfd, monkeypatch, folder):
    monkeypatch.chdir(folder)

    def run(line):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capfd.readouterr()

    return run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with pytest.raises(SystemExit):
        main(["demo", "-o", str(folder / "demo.edf")])
    (folder / "spans.csv").write_text("name,start,end\nrest,0,300\nirregular,850,1010\n")
    (folder / "rr.txt").write_text("800\n810\n790\n" * 50)
    return folder


@pytest.mark.parametrize("kind", ["parquet", "json", "csv", "qrs", "txt"])
def test_saved_beats_give_the_variability_of_their_recording(run, kind):
    assert run(f"analyze demo.edf -o beats.{kind}")[0] == 0
    direct, saved = (
        pd.read_csv(io.StringIO(run(f"hrv {name} --window 300 -o -")[1]))
        for name in ("demo.edf", f"beats.{kind}")
    )
    for name in ("mean_nn_ms", "rmssd_ms", "hf_ms2"):
        assert saved[name][0] == pytest.approx(direct[name][0], rel=0.03)


def test_spans_are_printed_with_the_reason_for_what_is_missing(run, folder):
    status, printed, _ = run("hrv demo.edf --spans spans.csv -o out.csv")
    _, rest, irregular = printed.splitlines()
    assert (status, rest.split()[:3]) == (0, ["rest", "0", "300"])
    assert irregular.endswith("-  atrial fibrillation")
    # The simulation's breathing swings the intervals by 40 ms.
    assert pd.read_csv(folder / "out.csv")["hf_ms2"][0] == pytest.approx(40**2 / 2, rel=0.1)


def test_the_demo_saved_as_text_gives_the_same_beats(run):
    run("demo -o demo.csv")
    text, binary = (run(f"analyze demo.{kind}")[1].splitlines()[2] for kind in ("csv", "edf"))
    assert text == binary


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("hrv absent.txt", 1, "no such file"),
        ("hrv rr.txt --window -5", 2, "positive number"),
        ("hrv rr.txt --step 5", 2, "needs a window"),
        ("hrv rr.txt --spans absent.csv", 1, "absent.csv"),
        ("hrv rr.txt --spans spans.csv -o spans.csv", 2, "replace an input"),
        ("hrv rr.txt -o table.xlsx", 2, ".csv, .parquet or .json"),
        ("hrv rr.txt --lead II", 2, "--lead has no effect"),
        ("analyze rr.txt", 1, "qrskit hrv"),
        ("demo -o demo.xlsx", 2, ".edf or .csv"),
    ],
)
def test_bad_input_gets_one_line(run, line, status, cause):
    found, printed, complaint = run(line)
    assert (found, printed, len(complaint.splitlines())) == (status, "", 1)
    assert cause in complaint
