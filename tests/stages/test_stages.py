import numpy as np
import pytest
from scipy.signal import lfilter

import qrskit
from qrskit import dsp
from qrskit.methods._detectors import PUBLISHED
from support.hearts import FS, excerpt

each_method = pytest.mark.parametrize("method", [kind.name for kind in PUBLISHED])


@pytest.fixture(scope="module")
def signal(data):
    return excerpt(data, "122", 400)[0]


def test_pan_tompkins_follows_its_difference_equations(signal):
    raw = dsp.resample(signal[: 20 * FS], FS, 200)
    stages = qrskit.stages(raw, 200)
    low = lfilter(np.r_[1, [0] * 5, -2, [0] * 5, 1], [1, -2, 1], raw - raw[0])
    band = lfilter(np.eye(17)[16], 1, low) - lfilter(np.r_[1, [0] * 31, -1], [1, -1], low) / 32
    slope = lfilter([2, 1, 0, -1, -2], 8, band)
    integrated = lfilter(np.ones(30), 30, slope**2)
    expected = {
        "raw": raw,
        "lowpassed": low[5:],
        "bandpassed": band[21:],
        "derivative": slope[23:],
        "squared": slope[23:] ** 2,
        "integrated": (integrated[37:-1] + integrated[38:]) / 2,
    }
    assert list(stages)[:6] == list(expected)
    for name, values in expected.items():
        assert stages[name][: len(values)] == pytest.approx(values, abs=1e-3), name


def test_pan_tompkins_gives_a_width_at_each_beat(signal):
    width = qrskit.stages(signal, FS)["width"]
    peaks = qrskit.detect(signal, FS, method="pan_tompkins")
    assert np.array_equal(np.flatnonzero(np.isfinite(width)), peaks)
    assert 0.05 < np.median(width[peaks]) < 0.15


@each_method
def test_each_stage_is_aligned_with_the_signal_and_its_threshold_lies_under_the_beats(
    signal, method
):
    stages = qrskit.stages(signal, FS, method=method)
    peaks = qrskit.detect(signal, FS, method=method)[2:-2]
    thresholds = [key for key in stages if key.endswith("_threshold")]
    assert thresholds
    for key in thresholds:
        name = next(name for name in stages if key.startswith(f"{name}_"))
        around = np.abs(stages[name][peaks[:, None] + np.arange(-100, 101)])
        assert np.isfinite(around).all()
        assert abs(np.median(around.argmax(axis=1)) - 100) < 0.06 * FS
        assert np.mean(around.max(axis=1) > stages[key][peaks]) > 0.95


@each_method
def test_a_gap_is_nan_and_an_empty_signal_has_the_same_names(signal, method):
    damaged = signal[: 30 * FS].copy()
    damaged[10 * FS : 15 * FS] = np.nan
    stages = qrskit.stages(damaged, FS, method=method)
    assert all(np.isnan(values[10 * FS : 15 * FS]).all() for values in stages.values())
    assert list(qrskit.stages([], FS, method=method)) == list(stages)


def test_the_default_detector_has_no_stages(signal):
    with pytest.raises(ValueError, match="no stages to show; choose from pan_tompkins"):
        qrskit.stages(signal, FS, method="robust")
