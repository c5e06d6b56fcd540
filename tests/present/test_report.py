import dataclasses
import pickle
from datetime import datetime, time
from html.parser import HTMLParser

import numpy as np
import pytest

import qrskit
from qrskit._model.episodes import KINDS
from qrskit._model.table import COLUMNS
from qrskit._present.report import write_report
from qrskit._present.report.clock import Clock
from qrskit._present.report.moments import choose_moments
from support.rhythms import fibrillation, joined, sinus

FS = 128


class Page(HTMLParser):
    """The report on some beats, parsed."""

    def __init__(self, beats, folder, name="record"):
        super().__init__()
        self.path, self.elements, self.text = folder / "report.html", [], ""
        self.rows = []
        write_report(beats, self.path, name=name)
        self.feed(self.path.read_text(encoding="utf-8"))
        self.pictures = [found["aria-label"] for tag, found in self.elements if tag == "svg"]
        assert not any("nan" in value for _, found in self.elements for value in found.values())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        self.text += data
        if self.lasttag in ("td", "th") and data.strip():
            self.rows[-1].append(data)


@pytest.fixture(scope="module")
def signal():
    """Slow, then fast, then a pause at 140 s and a gap from 160 s."""
    parts = [qrskit.simulate(60, FS, heart_rate=rate)[0] for rate in (45, 130, 70, 70)]
    signal = np.concatenate(parts)
    pause = slice(140 * FS, 144 * FS)
    signal[pause] = np.median(signal) + np.random.default_rng(0).normal(0, 0.01, 4 * FS)
    signal[160 * FS : 190 * FS] = np.nan
    return signal


@pytest.fixture(scope="module")
def beats(signal):
    return qrskit.analyze(signal, FS)


def test_the_page_has_every_part_and_needs_no_other_file(beats, tmp_path):
    page = Page(beats, tmp_path)
    for part in ("Heart rate", "Timeline", "Histogram", "Poincaré", "Shape 0"):
        assert any(part in picture for picture in page.pictures)
    # The longest pause is among the four moments.
    kinds = set(beats.episodes.kind) - {"pause"}
    assert {"bradycardia", "tachycardia"} <= kinds
    assert sum("strip" in picture for picture in page.pictures) == 4 + len(kinds)
    for words in (f"Beats{len(beats)}", "no usable ECG", "Longest pause", "not a diagnosis"):
        assert words in page.text
    assert not any({"src", "href"} & set(attributes) for _, attributes in page.elements)


def test_the_strips_show_the_moments_that_they_name(beats):
    asystole, fastest, slowest, pause, *_ = choose_moments(beats)
    assert asystole.title == "Onset of asystole"
    assert asystole.span[0] < 140 < 144 < asystole.span[1]
    assert 60 < fastest.time < 120
    assert slowest.time < 60
    assert pause.span[0] < 140 < 144 < pause.span[1]


def test_the_tables_count_each_episode_and_each_hour_of_the_clock(tmp_path):
    times = joined(sinus(1800), fibrillation(900), sinus(3000))
    labels = np.full(len(times), "N")
    labels[[10, 20, 21, 22, -10]] = list("SVVVV")
    beats = qrskit.Beats.from_times(times, labels=labels)
    page = Page(
        dataclasses.replace(beats, start=time(23, 30), noisy=np.array([[60.0, 240]])), tmp_path
    )
    _, af, run, heads, *hours = page.rows
    assert (af[:2], af[2][:5] in ("14 mi", "15 mi"), run[:2]) == (
        ["Atrial fibrillation", "1"],
        True,
        ["V runs", "1"],
    )
    columns = dict(zip(heads, zip(*hours, strict=True), strict=True))
    assert columns["From"] == ("day 1 23:30:00", "day 2 00:00:00", "day 2 01:00:00")
    assert columns["Clean, %"] == ("90.0", "100.0", "100.0")
    assert (columns["V beats"], columns["V runs"]) == (("3", "0", "1"), ("1", "0", "0"))
    assert float(columns["Atrial fibrillation, %"][1]) == pytest.approx(25, abs=0.5)
    assert sum(int(count.replace(",", "")) for count in columns["Beats"]) == len(beats)
    assert {"Spectrum of the normal intervals", "Trend of RMSSD and SDNN"} < set(page.pictures)


def test_a_record_in_fibrillation_is_not_called_normal_and_has_no_sdnn(data, tmp_path):
    page = Page(qrskit.analyze(data / "mitdb/203.hea"), tmp_path)
    assert "bpmwith ventricular tachycardia and atrial fibrillation" in page.text
    assert "Start of the longest atrial fibrillation" in page.text
    assert "SDNN" not in page.text


def test_names_stay_text(signal, tmp_path):
    name = '<img src=x> & "co" </title>'
    record = qrskit.Record(signal=signal[:, None], fs=FS, leads=("<u>&",), units=("<s>",))
    page = Page(qrskit.analyze(record), tmp_path, name + "\udcff")
    assert not {"img", "u", "s"} & {tag for tag, _ in page.elements}
    assert all(text in page.text for text in (name, "<u>&", "<s>"))


@pytest.mark.parametrize(
    ("start", "length", "text"),
    [
        (None, 200, "1:30"),
        (None, 4000, "0:01:30"),
        (time(8, 0), 200, "08:01:30"),
        (time(23, 59), 200, "day 2 00:00:30"),
        (datetime(2020, 12, 31, 23, 59), 200, "2021-01-01 00:00:30"),
    ],
)
def test_moments_are_clock_times_where_there_is_a_start(start, length, text):
    assert Clock(start, length).moment(90) == text


def test_without_the_signal_the_rest_is_still_drawn(beats, tmp_path):
    page = Page(pickle.loads(pickle.dumps(beats)), tmp_path)
    assert "Heart rate over time" in page.pictures
    assert not any("strip" in picture for picture in page.pictures)
    assert "no longer at hand" in page.text


@pytest.mark.parametrize("seconds", [0, 0.01, 1, 3, 30])
@pytest.mark.parametrize("kind", ["ecg", "flat", "missing"])
def test_short_and_empty_records_get_a_page(signal, tmp_path, seconds, kind):
    part = signal[: int(seconds * FS)] * {"ecg": 1, "flat": 0, "missing": np.nan}[kind]
    beats = qrskit.analyze(part, FS)
    assert ("No beats were found" in Page(beats, tmp_path).text) == (len(beats) == 0)


@pytest.mark.parametrize(
    "options", [{"delineator": None}, {"localizer": "slope"}, {"species": "mouse", "fs": 7.5 * FS}]
)
def test_other_settings_get_their_pictures(signal, tmp_path, options):
    assert len(Page(qrskit.analyze(signal, **{"fs": FS} | options), tmp_path).pictures) >= 8


def test_a_week_of_irregular_beats_stays_under_3_mb(beats, tmp_path):
    class Week:
        length, leads, units = 7 * 86_400 * 1000, ("a", "b", "c", "d"), ("mV",) * 4

        def read(self, start, stop):
            assert 0 <= start <= stop <= min(start + 20_000, self.length)
            return rng.normal(size=(stop - start, 4))

    rng, count = np.random.default_rng(0), 700_000
    columns = {name: np.resize(getattr(beats, name), count) for name in COLUMNS}
    rr = rng.uniform(0.2, 1.5, count)
    times = np.cumsum(rr)
    columns |= {"time": times, "rr": rr, "onset": times - 0.04, "offset": times + 0.05}
    columns["shape"] = rng.integers(0, 50, count)
    columns["label"] = rng.choice(list("NSVQ"), count, p=(0.94, 0.02, 0.02, 0.02))
    gaps, noisy = times[::100, None] + (0.01, 0.02), times[50::100, None] + (0.01, 0.02)
    episodes = qrskit.Episodes(np.resize(KINDS, count // 20), times[::20], times[3::20])
    week = dataclasses.replace(
        beats,
        **columns,
        fs=1000.0,
        length=7 * 86_400.0,
        gaps=gaps,
        noisy=noisy,
        episodes=episodes,
        _reopen=Week,
    )
    page = Page(week, tmp_path)
    assert len(page.pictures) == 6 + 8 + 10 + 8
    assert len(page.rows) == 1 + len(KINDS) + 1 + 7 * 24
    assert page.path.stat().st_size < 3e6


def test_the_input_is_never_replaced(signal, tmp_path):
    path = tmp_path / "ecg.npy"
    np.save(path, signal)
    with pytest.raises(ValueError, match="replace an input"):
        write_report(qrskit.analyze(path, FS), path, name="ecg")
    assert len(np.load(path)) == len(signal)
