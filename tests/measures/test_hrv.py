"""`qrskit.hrv`: its values, its rows, and when it refuses."""

import csv
import json
import signal
import threading
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qrskit
from qrskit import Beats, hrv
from qrskit._model.hrv import HRV_COLUMNS, HRV_MEASURES
from qrskit.methods import Bands, HrvLimits
from support.rhythms import HF_MS2, LF_MS2, fibrillation, joined, sinus, sinusoids, with_ectopy

HOUR = Beats.from_times(sinus(3600))


def normal(times):
    return Beats.from_times(times, labels="N" * len(times))


@pytest.mark.parametrize("mean", [0.5, 0.8, 1.2])
@pytest.mark.parametrize("seconds", [300, 1800])
def test_the_power_of_known_sinusoids_is_within_2_percent(seconds, mean):
    found = hrv(Beats.from_times(sinusoids(seconds, mean)))
    assert (found.lf_ms2[0], found.hf_ms2[0]) == pytest.approx((LF_MS2, HF_MS2), rel=0.02)
    assert (found.lf_peak_hz[0], found.hf_peak_hz[0]) == pytest.approx((0.1, 0.25), abs=0.002)
    assert found.vlf_ms2[0] < 5
    assert found.lf_hf[0] == pytest.approx(2.25, rel=0.03)
    assert found.lf_nu[0] == pytest.approx(100 - found.hf_nu[0]) == pytest.approx(69.2, abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_and_within_5_percent_when_a_twentieth_of_the_beats_are_ectopic(seed):
    found = hrv(Beats.from_times(with_ectopy(sinusoids(300), 0.05, seed)[0]))
    assert 88 < found.coverage_percent[0] < 92
    assert (found.lf_ms2[0], found.hf_ms2[0]) == pytest.approx((LF_MS2, HF_MS2), rel=0.05)


def test_missing_intervals_bias_welch_and_not_the_default():
    times = np.cumsum(np.random.default_rng(0).normal(0.8, 0.015, 9000))
    moved, labels = with_ectopy(times, 0.1)
    whole, broken = normal(times), Beats.from_times(moved, labels=labels)

    def ratios(estimator):
        after, before = (hrv(beats, estimator=estimator) for beats in (broken, whole))
        return after.lf_ms2[0] / before.lf_ms2[0], after.hf_ms2[0] / before.hf_ms2[0]

    assert ratios("periodogram") == pytest.approx((1, 1), abs=0.05)
    assert ratios("welch")[0] > 1.2


def test_on_the_same_intervals_the_measures_equal_neurokit2s():
    nk = pytest.importorskip("neurokit2")
    peaks = np.rint(sinus(300) * 1000).astype(int)
    rr = np.diff(peaks).astype(float)
    ours = hrv(normal(peaks / 1000), estimator="welch")
    theirs = nk.hrv_time(peaks, 1000).iloc[0]
    names = {"mean_nn_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "sdsd_ms": "SDSD"}
    for name, other in (names | {"pnn50_percent": "pNN50"}).items():
        assert getattr(ours, name)[0] == pytest.approx(theirs[f"HRV_{other}"]), name
    assert ours.triangular_index[0] == pytest.approx(theirs.HRV_HTI)
    with warnings.catch_warnings(action="ignore"):
        theirs = nk.hrv_nonlinear(peaks, 1000).iloc[0]
    names = {"sd1_ms": "SD1", "sd2_ms": "SD2", "sample_entropy": "SampEn"}
    for name, other in (names | {"dfa_alpha1": "DFA_alpha1", "dfa_alpha2": "DFA_alpha2"}).items():
        assert getattr(ours, name)[0] == pytest.approx(theirs[f"HRV_{other}"], rel=1e-6), name
    theirs = nk.hrv_frequency(peaks, 1000, normalize=False).iloc[0]
    assert (ours.lf_ms2[0], ours.hf_ms2[0]) == pytest.approx(
        (theirs.HRV_LF, theirs.HRV_HF), rel=0.1
    )
    assert ours.nn_intervals[0] == len(rr)


def test_sdann_and_its_index_are_those_of_five_minute_segments():
    whole, parts = hrv(HOUR, spans=[(0, 3600)]), hrv(HOUR, window=300)
    assert whole.sdann_ms[0] == pytest.approx(np.std(parts.mean_nn_ms, ddof=1))
    assert whole.sdnn_index_ms[0] == pytest.approx(parts.sdnn_ms.mean())
    assert "too short for SDANN" in parts.reason[0]


def test_deceleration_capacity_is_the_mean_step_around_lengthening_intervals():
    found = hrv(normal(np.cumsum(np.tile([0.80, 0.81, 0.83, 0.82], 100))))
    # The anchors are 0.81 and 0.83.
    expected = ((810 + 830 - 800 - 820) + (830 + 820 - 810 - 800)) / 8
    assert found.deceleration_capacity_ms[0] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(("count", "expected"), [(5, (-5, 10)), (4, (np.nan, np.nan))])
def test_turbulence_needs_five_ventricular_beats(count, expected):
    after = [0.755, 0.765, 0.775, 0.785, 0.795] + [0.8] * 12
    rr, labels = ([0.8] * 8 + [0.5, 1.1] + after) * count, ("N" * 8 + "V" + "N" * 18) * count
    found = hrv(Beats.from_rr(rr, labels=labels))
    values = found.turbulence_onset_percent[0], found.turbulence_slope_ms[0]
    assert values == pytest.approx(expected, nan_ok=True)


def test_no_difference_spans_an_ectopic_beat_a_gap_or_noise():
    # The intervals are constant between the three, and differ across each.
    rr = [0.8] * 50 + [0.5, 1.1] + [0.85] * 50 + [15] + [0.9] * 50 + [0.95] * 50
    beats = Beats.from_rr(rr, labels="N" * 50 + "V" + "N" * 152)
    found = hrv(replace(beats, noisy=beats.time[None, [152, 154]]))
    assert found.rmssd_ms[0] == pytest.approx(0, abs=1e-6)
    assert found.nn_intervals[0] == 198
    assert found.coverage_percent[0] == pytest.approx(100 * (175 - 1.85) / 191.6)


def test_the_summary_has_the_same_values():
    beats = Beats.from_times(with_ectopy(sinus(600), 0.05)[0])
    found, summary = hrv(beats), beats.summary()
    for name in ("sdnn_ms", "rmssd_ms", "pnn50_percent", "nn_intervals"):
        assert getattr(found, name)[0] == summary[name]


@pytest.mark.parametrize(
    ("window", "missing", "present"),
    [
        (5, "mean_nn_ms", None),
        (30, "hf_ms2", "rmssd_ms"),
        (60, "lf_hf", "hf_ms2"),
        (120, "vlf_ms2", "lf_ms2"),
    ],
)
def test_a_short_window_lacks_the_slow_measures(window, missing, present):
    found = hrv(HOUR, window=window)
    assert np.isnan(getattr(found, missing)).all()
    assert present is None or np.isfinite(getattr(found, present)).all()
    assert all(("too short" if present else "too few") in reason for reason in found.reason)


def test_fibrillation_gaps_noise_and_ectopy_are_named_as_reasons():
    bigeminy = np.r_[0, np.cumsum(np.tile([0.55, 1.05], 187))]
    parts = sinus(300), fibrillation(300), sinus(20), [0, 280], sinus(300), bigeminy, sinus(300)
    beats = replace(Beats.from_times(joined(*parts)), noisy=np.array([[910.0, 1190]]))
    found = hrv(beats, window=300)
    assert np.isfinite(found.rmssd_ms).tolist() == [True, False, False, False, False, True]
    causes = [reason.rpartition(": ")[2] for reason in found.reason[1:5]]
    assert causes == ["atrial fibrillation", "gaps", "noise", "ectopic beats"]
    lenient = hrv(beats, window=300, limits=HrvLimits(coverage_percent=5))
    assert np.isfinite(lenient.rmssd_ms[2])
    assert np.isnan(lenient.lf_ms2[2])


@given(st.lists(st.sampled_from([0.01, 0.4, 0.8, 0.8, 0.8, 0.81, 1.6, 3, 40]), max_size=300))
def test_every_measure_that_is_missing_has_a_reason(rr):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the median interval")
        found = hrv(Beats.from_times(np.cumsum(rr)), window=130)
    values = np.array([getattr(found, name) for name in HRV_MEASURES])
    assert not np.isinf(values).any()
    assert np.array_equal(np.isnan(values).any(axis=0), found.reason != "")
    assert np.all((found.coverage_percent >= 0) & (found.coverage_percent <= 100))


def test_a_paced_constant_rhythm_has_no_ratios():
    found = hrv(normal(np.arange(400) * 0.8))
    assert found.sdnn_ms[0] == pytest.approx(0, abs=1e-6)
    assert np.isnan([found.lf_hf, found.hf_peak_hz, found.sample_entropy, found.dfa_alpha1]).all()
    assert "no variation" in found.reason[0]


def test_windows_are_whole_and_share_out_the_intervals():
    found = hrv(HOUR, window=300)
    assert (found.start.tolist(), found.end[-1]) == (list(range(0, 3600, 300)), 3600)
    assert found.nn_intervals.sum() == np.sum(HOUR.time[1:] <= 3600)
    sliding = hrv(HOUR, window=300, step=60)
    assert len(sliding) == 56
    np.testing.assert_array_equal(sliding.lf_ms2[::5], found.lf_ms2)
    assert hrv(HOUR, window=1e5).end.tolist() == [HOUR.length]


@pytest.mark.parametrize(
    "spans",
    [
        {"rest": (0, 300), "task": (600, 1200)},
        {"rest": [(0, 300)], "task": np.array([600, 1200])},
        [("rest", 0, 300), (600, 1200, "task")],
        pd.DataFrame({"end": [300, 1200], "name": ["rest", "task"], "start": [0, 600]}),
    ],
)
def test_spans_get_a_row_each_and_can_be_cut_into_windows(spans):
    found, windows = hrv(HOUR, spans=spans), hrv(HOUR, window=300)
    assert (found.name.tolist(), found.rmssd_ms[0]) == (["rest", "task"], windows.rmssd_ms[0])
    cut = hrv(HOUR, spans=spans, window=300)
    assert cut.name.tolist() == ["rest", "task", "task"]
    np.testing.assert_array_equal(cut.hf_ms2, windows.hf_ms2[[0, 2, 3]])


def test_a_span_past_the_end_is_told():
    with pytest.warns(UserWarning, match="1 of 2 spans lie mostly past"):
        found = hrv(HOUR, spans=[(0, 300), (4000, 4300)])
    assert "past the record's end" in found.reason[1]


def test_a_mouse_has_the_same_variability_on_its_own_time_scale():
    mouse = hrv(Beats.from_times(HOUR.time / 7.5, species="mouse"), window=40)
    human = hrv(HOUR, window=300)
    np.testing.assert_allclose(mouse.hf_ms2 * 7.5**2, human.hf_ms2, rtol=0.01)
    np.testing.assert_allclose(mouse.hf_peak_hz, 7.5 * human.hf_peak_hz, rtol=0.01)


def test_bands_can_be_moved():
    found = hrv(Beats.from_times(sinusoids(300)), bands=Bands(lf=(0.04, 0.3), hf=(0.3, 0.5)))
    assert found.lf_ms2[0] == pytest.approx(LF_MS2 + HF_MS2, rel=0.02)
    with pytest.raises(ValueError, match="must rise and not overlap"):
        Bands(lf=(0.04, 0.2))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"window": 0}, ValueError, "positive number"),
        ({"window": np.nan}, ValueError, "positive number"),
        ({"window": "300"}, TypeError, "must be a number"),
        ({"window": 300, "step": -1}, ValueError, "step must be"),
        ({"step": 60}, ValueError, "needs a window"),
        ({"window": 300, "step": 1e-300}, ValueError, "over 1,000,000 windows"),
        ({"spans": [(300, 100)]}, ValueError, "must end after its start"),
        ({"spans": {"a": (-1, 100)}}, ValueError, "start of the span 'a'"),
        ({"spans": [(0, np.inf)]}, ValueError, "end of a span"),
        ({"spans": [(60_000, 360_000)]}, ValueError, "after the record's end"),
        ({"spans": []}, ValueError, "empty"),
        ({"spans": (0, 300)}, TypeError, "each of the spans"),
        ({"estimator": "lomb"}, ValueError, "periodogram, welch"),
        ({"bands": {"lf": (0, 1)}}, TypeError, "methods.Bands"),
    ],
)
def test_what_makes_no_sense_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        hrv(HOUR, **options)


def test_times_are_not_taken_for_beats():
    with pytest.raises(TypeError, match="from_times"):
        hrv(HOUR.time)


def test_the_table_is_written_whole_and_names_stay_text(tmp_path):
    found = hrv(HOUR, spans={'=1+1,"é"': (0, 300), "b": (0, 30)})
    for kind in ("csv", "parquet", "json"):
        found.write(tmp_path / f"hrv.{kind}")
    with (tmp_path / "hrv.csv").open(encoding="utf-8") as file:
        first, second = csv.DictReader(file)
    assert (tuple(first), first["name"], second["hf_ms2"]) == (HRV_COLUMNS, '\'=1+1,"é"', "")
    assert float(first["hf_ms2"]) == pytest.approx(found.hf_ms2[0])
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "hrv.parquet"), found.to_pandas())
    assert json.loads((tmp_path / "hrv.json").read_text())["hf_ms2"] == [found.hf_ms2[0], None]


def test_neither_the_intervals_nor_the_spans_are_replaced(tmp_path):
    np.savetxt(tmp_path / "rr.csv", HOUR.rr[1:])
    (tmp_path / "spans.csv").write_text("name,start,end\nrest,0,300\n")
    found = hrv(qrskit.read_beats(tmp_path / "rr.csv"), spans=tmp_path / "spans.csv")
    for name in ("rr.csv", "spans.csv"):
        with pytest.raises(ValueError, match="replace an input"):
            found.write(tmp_path / name)


def test_the_plot_shows_each_names_spectrum_and_the_trend():
    found = hrv(HOUR, spans={r"$\rest$": (0, 900), "_task": (900, 1800)}, window=300)
    figure = found.plot()
    spectrum, _, spread, _ = figure.axes
    figure.draw_without_rendering()
    assert [text.get_text() for text in spectrum.get_legend().texts] == [r"$\rest$", "_task"]
    hz, density = spectrum.lines[0].get_data()
    assert density[hz >= 0.15].sum() * hz[1] == pytest.approx(found.hf_ms2[:3].mean(), rel=0.02)
    np.testing.assert_array_equal(spread.lines[0].get_ydata(), found.rmssd_ms)
    [empty] = hrv(Beats.from_times([])).plot().axes
    assert "No spectrum" in empty.texts[-1].get_text()


def test_the_number_of_threads_changes_no_bit():
    beats = Beats.from_times(with_ectopy(sinus(7200), 0.03)[0])
    one, three = (hrv(beats, window=120, step=5, threads=n) for n in (1, 3))
    pd.testing.assert_frame_equal(one.to_pandas(), three.to_pandas(), check_exact=True)
    np.testing.assert_array_equal(one._spectra[""], three._spectra[""])


def test_ctrl_c_stops_rows_that_would_take_an_hour():
    beats = normal(np.cumsum(np.random.default_rng(0).normal(0.8, 0.02, 200_000)))
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        hrv(beats, window=150_000, step=0.5)
