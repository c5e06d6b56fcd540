"""P and T waves in the summary, the annotations, the plot and the report."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import qrskit
from qrskit._present.report import write_report
from qrskit._present.text import format_summary
from qrskit.evaluate import read_wave_marks
from support.hearts import FS, excerpt

MARKS = (
    *("p_onset", "p_peak", "p_offset", "onset", "time", "offset"),
    *("t_onset", "t_peak", "t_offset"),
)


@pytest.fixture(scope="module")
def signal():
    return qrskit.simulate(30, FS)[0]


@pytest.fixture(scope="module")
def beats(signal):
    return qrskit.analyze(signal, FS, waves=True)


def test_the_summary_has_the_medians_of_normal_beats_outside_noise(beats):
    rows = np.arange(len(beats))
    label = np.where(rows % 4 == 1, "N", "V")
    noisy = np.array([[beats.time[9] + 0.01, beats.length]])
    changed = replace(beats, label=label, noisy=noisy, pr=rows / 50, qt=rows / 10, qtc=rows / 5)
    summary = changed.summary()
    assert [summary[key] for key in ("pr_ms", "qt_ms", "qtc_ms")] == pytest.approx([100, 500, 1000])
    assert re.search(r"PR +100 ms.*\nQT +500 ms.*\nQTc +1000 ms", format_summary(summary))


def test_without_waves_there_are_no_intervals(signal):
    summary = qrskit.analyze(signal, FS).summary()
    assert math.isnan(summary["qt_ms"])
    assert "QT" not in format_summary(summary)


def test_annotations_give_back_every_mark(data, tmp_path):
    signal, _ = excerpt(data, "203", 120)
    signal[30 * FS : 33 * FS] = np.nan
    beats = qrskit.analyze(signal, FS, waves=True)
    beats.write(tmp_path / "203.qrs")
    expected = np.column_stack([getattr(beats, name) for name in MARKS]) * FS
    np.testing.assert_allclose(read_wave_marks(tmp_path / "203", "qrs"), expected, atol=1)
    assert np.array_equal(qrskit.read_beats(tmp_path / "203.qrs").sample, beats.sample)


def test_the_plot_shades_each_wave(beats):
    drawn = {artist.get_label(): artist for artist in beats.plot().axes[0].collections}
    for name, onsets in (("P wave", beats.p_onset), ("T wave", beats.t_onset)):
        starts = [path.vertices[:, 0].min() for path in drawn[name].get_paths()]
        assert starts == pytest.approx(onsets[beats.time <= 10])


def test_the_report_marks_the_waves_that_most_beats_have(beats, tmp_path):
    def average_beat(beats):
        write_report(beats, tmp_path / "report.html", name="record")
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        return re.search(r"<b>Shape 0.*?</figure>", page)[0]

    figure = average_beat(beats)
    assert f"PR {1000 * np.nanmedian(beats.pr):.0f} ms" in figure
    assert f"QT {1000 * np.nanmedian(beats.qt):.0f} ms" in figure
    assert re.findall(r'class="(.)-wave"', figure) == ["p", "t"]
    few = np.where(np.arange(len(beats)) % 3, np.nan, beats.p_onset)
    assert re.findall(r'class="(.)-wave"', average_beat(replace(beats, p_onset=few))) == ["t"]
