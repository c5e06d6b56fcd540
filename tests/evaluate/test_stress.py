import numpy as np
import pytest

import qrskit
from qrskit.evaluate import add_recorded_noise, read_annotations

FS = 100
PEAKS = np.arange(50, 60_000, FS)
PULSES = np.zeros(60_000)
PULSES[PEAKS] = 2
NOISE = np.sin(2 * np.pi * np.arange(3 * FS) / 20)


@pytest.mark.parametrize("snr", [-6, 0, 24])
def test_each_lead_gets_the_ratio_asked_for(snr):
    leads = np.stack([PULSES, 3 * PULSES])
    added = add_recorded_noise(leads, FS, PEAKS, 7 * NOISE, snr) - leads
    assert 10 * np.log10(np.array([2, 6]) ** 2 / 8 / added.var(axis=1)) == pytest.approx(
        [snr] * 2, abs=1e-6
    )


def test_the_standard_schedule_alternates_without_steps():
    added = add_recorded_noise(PULSES, FS, PEAKS, NOISE + 50, 0, start=None) - PULSES
    assert (added.reshape(10, -1)[:, 1:].std(axis=1) > 0.1).tolist() == [0] * 5 + [1, 1, 0, 0, 1]
    assert np.abs(np.diff(added)).max() < 0.32


def test_noise_follows_the_published_stress_test_up_to_one_factor_per_channel(data):
    noise, factors = qrskit.read(data / "nstdb/em.hea").signal, []
    for name in ("118", "119"):
        clean = qrskit.read(data / f"mitdb/{name}.hea").signal
        theirs = qrskit.read(data / f"nstdb/{name}e06.hea").signal - clean
        marks = read_annotations(data / "mitdb" / name)
        normal = marks.beats[marks.symbols != "V"]
        ours = add_recorded_noise(clean, 360, normal, noise, 6, start=None) - clean
        assert np.corrcoef(np.diff(ours[:, 0]), np.diff(theirs[:, 0]))[0, 1] > 0.98
        spell = slice(300 * 360, 420 * 360)
        factors.append(ours[spell].std(axis=0) / theirs[spell].std(axis=0))
    assert factors[0] == pytest.approx(factors[1], rel=0.02)


@pytest.mark.parametrize(
    ("peaks", "noise", "message"),
    [([], NOISE, "no beat"), (PEAKS, NOISE[:50], "whole second"), (PEAKS, 0 * NOISE, "flat")],
)
def test_what_cannot_be_measured_is_named(peaks, noise, message):
    with pytest.raises(ValueError, match=message):
        add_recorded_noise(PULSES, FS, peaks, noise, 0)
