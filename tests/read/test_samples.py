"""The sample files, against what their list says of them."""

import csv
from datetime import UTC, datetime, time

import numpy as np
import pytest

import qrskit

NO_RATE = ("heartpy_e0103.csv", "bio_eventrelated_100hz.csv", "ecg_1000hz.csv")


def test_each_sample_has_its_listed_rate_channels_and_length(formats):
    with (formats / "SOURCES.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert len(rows) > 30
    for row in (row for row in rows if not row["file"].endswith(".ann")):
        path, rate = formats / row["file"], float(row["sampling rate in Hz"].split("|")[0])
        record = qrskit.read(path, fs=rate if path.name in NO_RATE else None)
        assert record.fs == pytest.approx(rate, abs=0.005), path
        names = row["ECG channel name"].replace("(none)", "column 1")
        assert "|".join(record.leads) == names, path
        has_gaps = "gaps" in row["oddity"]
        length = np.isfinite(record.signal).sum() if has_gaps else len(record.signal)
        assert length == int(row["number of samples"].split("|")[0]), path


@pytest.mark.parametrize("name", NO_RATE)
def test_a_rate_is_not_guessed_from_the_name(formats, name):
    with pytest.raises(qrskit.ReadError, match=f"{name}.*--fs"):
        qrskit.read(next(formats.glob(f"*/{name}")))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("wfdb/3000003_0003", time(19, 46, 25, 757000)),
        ("wfdb/multi-segment/041s/041s", datetime(1994, 10, 26, 8, 26, 4)),
        ("edf/plux_supine_1min.edf", datetime(2020, 3, 16, 19, 15, 24)),
        ("ishne/sample12.ecg", datetime(2000, 1, 1, 7)),
        ("opensignals/bitalino_ecg.txt", datetime(2016, 6, 11, 7, 3, 47, 290000)),
        ("apple_watch/derived_de.csv", datetime(2024, 1, 1, 7, tzinfo=UTC)),
        ("polar/derived_h10_ecglogger.csv", datetime(2024, 5, 5, 14, 50, 0, 6020, UTC)),
        ("rdsamp/derived_100_10s.csv", None),
    ],
)
def test_the_start_is_the_files(formats, name, start):
    assert qrskit.read(formats / name).start == start


def test_both_languages_of_apple_watch_give_the_same_millivolts(formats):
    english, german = (qrskit.read(formats / f"apple_watch/derived_{x}.csv") for x in ("en", "de"))
    assert np.array_equal(english.signal, german.signal)
    assert english.signal[0, 0] == pytest.approx(-0.142966)


def test_physiobank_csv_equals_its_record(formats, data):
    text = qrskit.read(formats / "rdsamp/derived_100_10s.csv")
    assert np.allclose(text.signal, qrskit.read(data / "mitdb/100").signal[:3600])


def test_ishne_annotations_are_named_as_such(formats):
    with pytest.raises(qrskit.ReadError, match=r"annotations.*open the \.ecg"):
        qrskit.read(formats / "ishne/sample12.ann")
