"""The rate, start and gaps that a time column gives."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import qrskit
from qrskit import ReadError

START = datetime(2024, 2, 29, 23, 59, 55)


def read_times(times, name="time", **options):
    """The signal is each row's number."""
    return qrskit.read(pd.DataFrame({name: times, "ecg": np.arange(len(times))}), **options)


@pytest.mark.parametrize("fs", [50, 128, 130.17, 250, 256, 360, 512, 800, 950, 1000, 1024, 2000])
@pytest.mark.parametrize("rounding", [np.rint, np.floor])
def test_times_rounded_to_milliseconds_give_the_rate_and_no_gap(fs, rounding):
    record = read_times(rounding(np.arange(int(30 * fs)) / fs * 1000 + 1e-9) / 1000)
    assert record.fs == fs
    assert not np.isnan(record.signal).any()


@pytest.mark.parametrize("fs", [128, 130.17, 360, 512, 1000, 2000])
@pytest.mark.parametrize("decimals", [3, 6])
def test_a_jump_in_time_is_a_gap_of_its_true_length(fs, decimals):
    kept = np.r_[0:5000, 5010:9000, 9500:9520, 30_000:40_000]
    record = read_times(np.round(kept / fs, decimals))
    assert record.fs == fs
    assert_array_equal(np.flatnonzero(np.isfinite(record.signal[:, 0])), kept)


@pytest.mark.parametrize(("fs", "decimals"), [(250, 3), (360, 3), (360, 6), (1000, 3)])
@pytest.mark.parametrize("share", [0.0005, 0.03])
def test_single_dropped_samples_are_gaps(fs, decimals, share):
    kept = np.flatnonzero(np.random.default_rng(1).random(20_000) > share)
    record = read_times(np.round(kept / fs, decimals))
    assert record.fs == fs
    assert_array_equal(np.flatnonzero(np.isfinite(record.signal[:, 0])), kept - kept[0])


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t, random: t + random.exponential(0.001, len(t)),
        lambda t, random: t + random.normal(0, 0.002, len(t)),
        lambda t, random: np.maximum.accumulate(t + (random.random(len(t)) < 0.002) * 0.05),
        lambda t, random: np.ceil(t * 10) / 10,
        lambda t, random: np.floor(t + 0.3),
        lambda t, random: t // 0.2 * 0.2 + t % 0.2 / 50,
    ],
    ids=["late", "jitter", "stalls", "packets", "whole seconds", "bursts"],
)
def test_a_computers_uneven_stamps_are_no_gaps(stamp):
    times = stamp(np.arange(30_000) / 250, np.random.default_rng(2))
    record = read_times(times)
    assert record.fs == pytest.approx(250, rel=1e-4)
    assert len(record.signal) == 30_000
    times[20_000:] += 30
    assert len(read_times(times).signal) == pytest.approx(37_500, abs=2)


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
def test_only_one_unit_of_time_gives_a_possible_rate(per_second):
    record = read_times((1.7e9 + np.arange(5000) / 250) * per_second, "timestamp")
    assert record.fs == 250
    assert record.start == datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)


def test_steps_of_one_need_a_unit_or_a_rate():
    with pytest.raises(ReadError, match=r"unit of its time column 'time' is unclear.*--fs"):
        read_times(np.arange(5000))
    assert read_times(np.arange(5000), "time (ms)").fs == 1000


def test_a_nominal_rate_gives_way_to_the_true_one():
    with pytest.warns(UserWarning, match="130.17 Hz, not fs=130"):
        assert read_times(np.arange(5000) / 130.17, fs=130).fs == 130.17


@pytest.mark.parametrize(
    ("spell", "start"),
    [
        ("{:%Y-%m-%d %H:%M:%S.%f}".format, START),
        (lambda moment: moment.isoformat() + "Z", START.replace(tzinfo=UTC)),
        ("{:%d.%m.%Y %H:%M:%S,%f}".format, START),
        ("{:%m/%d/%Y %I:%M:%S.%f %p}".format, START),
        ("{:%d-%b-%Y %H:%M:%S.%f}".format, START),
        ("'[{:%H:%M:%S.%f %d/%m/%Y}]'".format, START),
        ("{:%H:%M:%S.%f}".format, time(23, 59, 55)),
        (lambda moment: f"{moment:%H:%M:%S:%f}"[:-3], time(23, 59, 55)),
        ("{:%M:%S.%f}".format, None),
        (lambda moment: str(pd.Timedelta(moment - START)), None),
    ],
)
def test_clock_times_and_dates_run_past_midnight(read_text, spell, start):
    rows = (f"{spell(START + timedelta(seconds=n / 250))};{n % 7}\n" for n in range(2500))
    record = read_text("Time;ECG\n" + "".join(rows))
    assert (record.fs, record.start, len(record.signal)) == (250, start, 2500)


def test_a_date_that_reads_two_ways_leaves_only_the_time_of_day(read_text):
    rows = (f"01/02/2024 10:00:{n / 250:06.3f},{n % 7}\n" for n in range(500))
    assert read_text("".join(rows)).start == time(10)


def test_time_that_runs_backwards_is_refused():
    with pytest.raises(ReadError, match="backwards at data row 3001"):
        read_times(np.r_[0:3000, 0:3000] / 250)


def test_an_absurd_jump_is_refused_before_it_is_filled():
    with pytest.raises(ReadError, match=r"jumps by .* at data row 3001.*limited"):
        read_times(np.r_[0:3000, 10**11 : 10**11 + 3000] / 250)


def test_a_rate_that_changes_is_not_passed_over_in_silence():
    with pytest.warns(UserWarning, match="off an even"):
        read_times(np.r_[np.arange(5000) / 250, 20 + np.arange(5000) / 200])


@pytest.mark.parametrize(("true", "nominal"), [(130.6, 130), (198.9, 200), (199, 200)])
def test_a_nominal_rate_that_is_well_off_is_no_error(true, nominal):
    with pytest.warns(UserWarning, match=f"{true} Hz, not fs={nominal}"):
        assert read_times(np.arange(5000) / true, fs=nominal).fs == true


@pytest.mark.parametrize("shared", [False, True], ids=["a time per row", "a time per packet"])
@pytest.mark.parametrize("order", [[40, 40], [40, 41, 40], [40, 41, 40, 41], [40, 40, 40]])
def test_repeated_packets_are_dropped(order, shared):
    packets = [*range(40), *order, *range(max(order) + 1, 100)]
    rows = np.concatenate([np.arange(73) + 73 * packet for packet in packets])
    frame = pd.DataFrame({"time": (rows // 73 * 73 if shared else rows) / 130, "ecg": rows})
    with pytest.warns(UserWarning, match="repeated row"):
        record = qrskit.read(frame)
    assert record.fs == 130
    assert_array_equal(record.signal[:, 0], np.arange(7300))


def test_a_clock_that_is_set_back_leaves_the_rate_and_gives_a_warning():
    with pytest.warns(UserWarning, match="step back by 0.2 s at data row 3001"):
        assert read_times(np.r_[0:3000, 2950:6000] / 250).fs == 250


def test_packets_dated_back_from_their_arrival_have_a_gap_only_where_one_was_lost():
    rows = np.r_[0 : 73 * 100, 73 * 102 : 73 * 300]
    delays = np.random.default_rng(0).exponential(0.02, 300)
    record = read_times(rows / 130 + delays[rows // 73])
    assert record.fs == pytest.approx(130, abs=0.02)
    assert np.isnan(record.signal).sum() == pytest.approx(146, abs=3)


def test_a_channel_with_its_own_column_of_times_goes_by_that(read_text, wave):
    rows = (f"{n / 100},{x},{n / 360:.6f},{x}\n" for n, x in enumerate(wave))
    assert read_text("Time,Resp,Time,ECG\n" + "".join(rows)).fs == 360
    rows = (f"{n / 360:.6f},{x},{0.3 + x / 99:.3f},{x}\n" for n, x in enumerate(wave))
    assert read_text("Time,Resp,Reaction time,ECG\n" + "".join(rows)).fs == 360


@pytest.mark.parametrize("decimals", [3, 6])
def test_a_few_gaps_in_a_long_column_have_their_true_length(decimals):
    kept = np.r_[0:7, 9:400_000, 400_001:900_000, 950_000:1_200_000]
    record = read_times(np.round(1.7e9 + kept / 360, decimals))
    assert record.fs == 360
    assert_array_equal(np.flatnonzero(np.isfinite(record.signal[:, 0])), kept)
