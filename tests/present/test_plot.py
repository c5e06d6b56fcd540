import io
import pickle
from dataclasses import replace

import numpy as np
import pytest

import qrskit
from support.hearts import FS, excerpt


def labelled(panel, label):
    return [artist for artist in panel.get_children() if artist.get_label() == label]


def test_a_strip_shows_beats_limits_tags_and_gaps(data):
    signal = excerpt(data, "100", 30, [0, 1])[0]
    signal[14 * FS : 16 * FS] = np.nan
    beats = qrskit.analyze(signal, FS)
    first, _, rate = beats.plot(10).axes
    shown = (beats.time >= 10) & (beats.time <= 20)
    assert first.get_xlim() == (10, 20)
    assert np.array_equal(labelled(first, "beat")[0].get_xdata(), beats.time[shown])
    onsets = [path.vertices[:, 0].min() for path in labelled(first, "QRS")[0].get_paths()]
    assert onsets == pytest.approx(beats.onset[shown & np.isfinite(beats.duration)])
    tags = [text.get_text() for text in first.texts if text.get_position()[1] == 1]
    assert tags == [x for x in beats.morphology[shown] if x]
    [gap] = labelled(rate, "gap")[0].get_paths()
    assert set(gap.vertices[:, 0]) == {14, 16}


def test_a_strip_shows_labels_noise_and_fibrillation():
    signal = qrskit.simulate(10, FS)[0]
    beats = qrskit.analyze(signal, FS)
    labels = np.resize(list("NNVNS"), len(beats))
    af = qrskit.Episodes(np.array(["af"]), np.array([6.0]), np.array([9.0]))
    lead, rate = replace(beats, label=labels, noisy=np.array([[2.0, 3]]), episodes=af).plot().axes
    assert [text.get_text() for text in lead.texts if text.get_position()[1] > 1] == list(labels)
    assert np.array_equal(labelled(rate, "V beat")[0].get_xdata(), beats.time[labels == "V"])
    for panel, name, edges in ((lead, "noisy", {2, 3}), (rate, "atrial fibrillation", {6, 9})):
        assert set(labelled(panel, name)[0].get_paths()[0].vertices[:, 0]) == edges


def test_a_long_span_keeps_its_extremes_in_few_points(data):
    record = qrskit.read(data / "mitdb/100.hea")
    drawn = qrskit.analyze(record).plot(0, 1e6).axes[0].lines[0].get_ydata()
    assert len(drawn) < 10_000
    assert (drawn.min(), drawn.max()) == (record.signal[:, 0].min(), record.signal[:, 0].max())


def test_without_the_signal_only_the_rate_is_drawn(data):
    beats = pickle.loads(pickle.dumps(qrskit.analyze(excerpt(data, "100", 30)[0], FS)))
    assert [panel.get_ylabel() for panel in beats.plot().axes] == ["rate (bpm)"]


@pytest.mark.parametrize("length", [0, 1, 5000])
def test_no_beats_and_an_odd_lead_name_still_draw(length):
    record = qrskit.Record(np.zeros((length, 1)), FS, leads=(r"$\broken$",), units=("mV",))
    picture = io.BytesIO()
    qrskit.analyze(record).plot().savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


@pytest.mark.parametrize(("span", "message"), [((40,), "ends at 30 s"), ((5, 5), "must end after")])
def test_a_span_with_nothing_in_it_is_refused(data, span, message):
    with pytest.raises(ValueError, match=message):
        qrskit.analyze(excerpt(data, "100", 30)[0], FS).plot(*span)
