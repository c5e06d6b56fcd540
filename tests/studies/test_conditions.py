"""Pooled conditions, the options of variability, and its later measures."""

import json
import pickle
from pathlib import Path

import neurokit2 as nk
import numpy as np
import pyarrow.parquet
import pytest

import qrskit
from qrskit import Beats, Events
from qrskit._model.hrv import HRV_COLUMNS
from qrskit.methods import Autoregressive, DfaBoxes, SmoothnessPriors
from support.rhythms import sinus

LEFT_OUT = [name for name in HRV_COLUMNS if name.startswith("left_out")]


def beats_of(period, seconds):
    """Normal beats whose interval is a function of the time."""
    times = [0.0]
    while times[-1] < seconds:
        times.append(times[-1] + period(times[-1]))
    return Beats.from_times(times, labels=["N"] * len(times))


def wave(t, hertz, size):
    return size * np.sin(2 * np.pi * hertz * t)


@pytest.fixture(scope="module")
def steady():
    times = np.round(sinus(400, seed=3), 3)
    return Beats.from_times(times, labels=["N"] * len(times))


def test_no_difference_or_spectrum_crosses_a_join():
    beats = beats_of(lambda t: 0.7 + t / 5000 + wave(t, 0.25, 0.02), 1500)
    spans = Events(["a", "tone", "b", "a"], [0, 100, 400, 1200], [300, 100, 700, 1500])
    apart, pooled = qrskit.hrv(beats, spans=spans), qrskit.hrv(beats, spans=spans, pool=True)
    assert (pooled.name.tolist(), pooled.duration_s.tolist()) == (["a", "b"], [600, 300])
    pairs = apart.nn_intervals[::2] - 1
    assert pooled.rmssd_ms[0] ** 2 == pytest.approx(np.average(apart.rmssd_ms[::2] ** 2, 0, pairs))
    assert pooled.hf_ms2[0] == pytest.approx(200, rel=0.03)
    assert pooled.vlf_ms2[0] < 1
    assert pooled.sdnn_ms[0] > 100
    assert pooled.lf_ms2[1] == apart.lf_ms2[1]


def test_epochs_that_touch_or_overlap_are_one_span(steady):
    starts = np.arange(0, 300, 30)
    pooled = qrskit.hrv(steady, spans=Events("N2", starts, (starts + 45).clip(0, 300)), pool=True)
    assert pooled.to_pandas().equals(qrskit.hrv(steady, spans={"N2": (0, 300)}).to_pandas())


def test_a_file_of_spans_keeps_its_order(steady, tmp_path):
    (tmp_path / "spans.csv").write_text("name,start,end\nb,200,300\na,0,90\nb,150,200\n")
    assert qrskit.hrv(steady, spans=tmp_path / "spans.csv").start.tolist() == [200, 0, 150]
    pooled = qrskit.hrv(steady, spans=tmp_path / "spans.csv", pool=True)
    assert (pooled.start.tolist(), pooled.end.tolist()) == ([150, 0], [300, 90])


def test_a_band_needs_one_span_that_is_long_enough(steady):
    pooled = qrskit.hrv(steady, spans={"a": [(0, 70), (100, 170), (200, 270)]}, pool=True)
    assert (np.isfinite(pooled.hf_ms2[0]), np.isnan(pooled.lf_ms2[0])) == (True, True)
    assert "too short for SDANN, VLF, LF" in pooled.reason[0]


def test_each_row_counts_the_beats_that_it_leaves_out(steady):
    time = steady.time[(steady.time < 200) | (steady.time > 215)]
    beats = Beats.from_times(time, labels=["N"] * len(time))
    beats = beats.edit(
        qrskit.Edits().label(time[20], "V").label(time[40], "Q").mark(300, 310, "noisy")
    )
    table = qrskit.hrv(beats, spans={"a": [(0, 100), (150, 250)], "b": (250, 400)}, pool=True)
    counts = table.to_pandas()[LEFT_OUT].to_numpy()
    assert counts[0].tolist() == [1, 0, 0, 2, 2]
    assert counts[1, 1] + table.nn_intervals[1] == np.sum((time > 250) & (time <= 400))


@pytest.mark.parametrize(("kind", "words"), [("af", "fibrillation"), ("atrial_flutter", "flutter")])
def test_a_condition_that_is_mostly_in_an_atrial_arrhythmia_is_refused(steady, kind, words):
    beats = steady.edit(qrskit.Edits().mark(0, 120, kind))
    table = qrskit.hrv(beats, spans={"a": [(0, 120), (200, 280)], "b": (90, 400)}, pool=True)
    assert (table.reason[0], np.isnan(table.rmssd_ms).tolist()) == (
        f"atrial {words}",
        [True, False],
    )
    assert table.left_out_af[1] == pytest.approx(30 / 0.8, abs=3)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"pool": True}, "needs spans"),
        ({"pool": True, "spans": [(0, 60)], "window": 30}, "cannot be cut"),
        ({"spans": Events("a", [1, 2])}, "only instants"),
        ({"spans": Events()}, "no markers"),
        ({"spans": Events("a", [-9], [-2])}, "before the record"),
        ({"detrend": "linear"}, "choose from smoothness_priors"),
    ],
)
def test_a_wrong_design_is_refused(steady, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        qrskit.hrv(steady, **options)


@pytest.mark.filterwarnings("ignore")
def test_the_later_measures_equal_those_of_neurokit(steady):
    ours, peaks = qrskit.hrv(steady, dfa=DfaBoxes((4, 16), (17, 30))), np.rint(steady.time * 1000)
    theirs = nk.hrv_time(peaks.astype(int)).iloc[0].to_dict()
    theirs |= nk.hrv_nonlinear(peaks.astype(int)).iloc[0].to_dict()
    same = {"MedianNN": "median_nn_ms", "pNN20": "pnn20_percent", "IALS": "ials"}
    for their, our in (same | {"GI": "guzik_percent", "PI": "porta_percent"}).items():
        assert getattr(ours, our)[0] == pytest.approx(theirs[f"HRV_{their}"]), our
    for name in ("CVNN", "PIP", "PSS"):
        our = getattr(ours, f"{name.lower()}_percent")[0]
        assert our == pytest.approx(100 * theirs[f"HRV_{name}"]), name
    for our, sizes in ((ours.dfa_alpha1, range(4, 17)), (ours.dfa_alpha2, range(17, 31))):
        # NeuroKit2 drops the boxes that whole milliseconds make exactly straight.
        their = nk.fractal_dfa(np.diff(peaks), scale=np.array(sizes))[0]
        assert our[0] == pytest.approx(their, abs=0.002)


def test_tinn_and_the_stress_index_of_a_triangle():
    bins = np.repeat(np.arange(-9, 10), 10 * (10 - np.abs(np.arange(-9, 10))))
    rr = (104.5 + np.random.default_rng(0).permutation(bins)) / 128
    table = qrskit.hrv(Beats.from_rr(rr, labels="N" * len(rr)))
    assert table.tinn_ms[0] == pytest.approx(20 * 1000 / 128)
    percent = 100 * np.mean((rr >= 0.8) & (rr < 0.85))
    assert table.stress_index[0] == pytest.approx(percent / (2 * 0.825 * np.ptp(rr)))


def test_acceleration_capacity_mirrors_deceleration():
    table = qrskit.hrv(beats_of(lambda t: 0.8 + wave(t, 0.1, 0.02), 600))
    assert table.acceleration_capacity_ms[0] == pytest.approx(
        -table.deceleration_capacity_ms[0], rel=0.1
    )
    assert table.acceleration_capacity_ms[0] < -3


@pytest.mark.parametrize(("hertz", "kept"), [(0.005, 0), (0.0355, 0.5), (0.25, 1)])
def test_smoothness_priors_keep_what_the_papers_filter_keeps(hertz, kept):
    beats = beats_of(lambda t: 0.8 + wave(t, hertz, 0.03), 1200)
    plain, detrended = (qrskit.hrv(beats, detrend=x) for x in (None, SmoothnessPriors(500)))
    assert (detrended.sdnn_ms[0] / plain.sdnn_ms[0]) ** 2 == pytest.approx(kept, abs=0.03)
    assert detrended.mean_nn_ms[0] == plain.mean_nn_ms[0]


@pytest.mark.parametrize("estimator", ["autoregressive", Autoregressive(order=30)])
def test_an_autoregressive_spectrum_keeps_the_power_of_narrow_peaks(estimator):
    rng = np.random.default_rng(0)
    beats = beats_of(
        lambda t: 0.8 + wave(t, 0.1, 0.04) + wave(t, 0.25, 0.02) + rng.normal(0, 0.002), 300
    )
    table = qrskit.hrv(beats, estimator=estimator)
    assert [table.lf_ms2[0], table.hf_ms2[0]] == pytest.approx([800, 200], rel=0.1)
    assert [table.lf_peak_hz[0], table.hf_peak_hz[0]] == pytest.approx([0.1, 0.25], abs=0.005)


def test_a_long_hole_does_not_inflate_an_autoregressive_spectrum(steady):
    holed = steady.edit(qrskit.Edits().mark(100, 160, "noisy"))
    whole, rest = (
        qrskit.hrv(x, spans=[(0, 300)], estimator="autoregressive") for x in (steady, holed)
    )
    assert 0.6 < rest.total_ms2[0] / whole.total_ms2[0] < 1.3


def test_a_table_stores_its_settings_and_draws_any_column(steady, tmp_path):
    table = qrskit.hrv(steady, window=120, step=20, detrend="smoothness_priors")
    table.write(tmp_path / "hrv.parquet")
    stored = json.loads(pyarrow.parquet.read_schema(tmp_path / "hrv.parquet").metadata[b"qrskit"])
    assert stored["settings"] == table.settings == pickle.loads(pickle.dumps(table)).settings
    assert table.settings["detrend"]["smoothing"] == 500
    [panel] = table.plot("dfa_alpha1").axes
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), table.dfa_alpha1)
    with pytest.raises(ValueError, match="no column 'alpha'"):
        table.plot("alpha")


def test_a_table_that_the_last_release_pickled_has_unknown_new_columns():
    stored = Path(__file__).parents[1] / "promises/stored/objects-0.2.0.pickle"
    table = pickle.loads(stored.read_bytes())["Hrv"]
    assert tuple(table.to_pandas()) == HRV_COLUMNS
    assert (np.isnan(table.tinn_ms).all(), set(table.left_out_af)) == (True, {-1})
    assert table.plot().axes


def test_the_paragraph_of_methods_has_the_settings_the_losses_and_the_edits():
    beats = qrskit.analyze(qrskit.simulate(200, 250)[0], 250)
    beats = beats.edit(qrskit.Edits().label(beats.time[9], "V"))
    table = qrskit.hrv(
        beats, spans={"rest": (0, 180)}, detrend=SmoothnessPriors(300), estimator=Autoregressive(12)
    )
    text = qrskit.describe(
        beats, table, qrskit.respiration(beats), qrskit.event_related(beats, [50])
    )
    wanted = [qrskit.__version__, "250 Hz", "1 beat as V", "2 for ectopic beats", "(rest)"]
    for words in [*wanted, "λ = 300", "order 12", "Porges-Bohrer", "steps of 0.5 s"]:
        assert words in text
    assert "detrended by" not in qrskit.describe(beats, qrskit.hrv(beats))
    with pytest.raises(TypeError, match="got str"):
        qrskit.describe(beats, "hrv.csv")
