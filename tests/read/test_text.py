"""Text tables, however they were saved."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qrskit
from qrskit import ReadError
from qrskit._read.mapped import FileSource
from qrskit._read.open import open_source


def table(wave, row="{t:.6f},{x:.3f}", header="time,ecg\n", end="\n"):
    cells = (
        {"n": n, "t": n / 360, "x": x, "uv": x * 1000, "r": np.sin(n)} for n, x in enumerate(wave)
    )
    return header + "".join(row.format(**cell) + end for cell in cells)


def comma(text):
    return text.replace(".", ",")


TIMED = {
    "commas": table,
    "semicolons": lambda w: table(w).replace(",", ";"),
    "tabs": lambda w: table(w).replace(",", "\t"),
    "bars": lambda w: table(w).replace(",", "|"),
    "spaces": lambda w: table(w).replace(",", " "),
    "aligned": lambda w: table(w, "{t:12.6f}{x:10.3f}", "    Time (s)  ECG (mV)\n"),
    "two spaces": lambda w: table(w, "{t:.6f}  {x:.3f}", "t sec  ECG\n"),
    "aligned with tabs": lambda w: table(w, "{t:12.6f}\t{x:10.3f}", "  Elapsed time\t   MLII\n"),
    "padded commas": lambda w: table(w).replace(",", " , "),
    "decimal comma": lambda w: comma(table(w).replace(",", ";")),
    "decimal comma, tabs": lambda w: comma(table(w).replace(",", "\t")),
    "decimal comma, spaces": lambda w: comma(table(w).replace(",", " ")),
    "decimal comma, quoted": lambda w: (
        table(w, '"{t:.6f}";"{x}"').replace(".", ",").replace(";", ",")
    ),
    "CRLF": lambda w: table(w).replace("\n", "\r\n"),
    "CR": lambda w: table(w).replace("\n", "\r"),
    "CRCRLF": lambda w: table(w).replace("\n", "\r\r\n"),
    "no last line end": lambda w: table(w).rstrip(),
    "title": lambda w: "Resting ECG, subject 12\nExported 2024-01-05 10:30\n\n" + table(w),
    "padded title": lambda w: "Resting ECG,\nAge,54\n,\n" + table(w),
    "comments": lambda w: "# made by hand\n" + table(w).replace("\n1.0", "\n# stood up\n1.0", 1),
    "comment below header": lambda w: table(w, header="time,ecg\n# filtered, 0.5 Hz\n"),
    "commented header": lambda w: table(w, header="# time,ecg\n"),
    "units row": lambda w: table(w, "{t:.6f},{uv:.1f}", "Time,ECG\ns,uV\n"),
    "bracketed units row": lambda w: table(w, "{t:.6f},{uv:.1f}", "Time,ECG\n[s],[µV]\n"),
    "unit in name": lambda w: table(w, "{t:.6f},{uv:.1f}", "time_s,ecg_uV\n"),
    "unit in cells": lambda w: table(w, "{t:.6f} sec,{uv:.1f} uV"),
    "full-width brackets": lambda w: table(w, "{t:.6f},{uv:.1f}", "t,ECG\uff08µV\uff09\n"),
    "no header": lambda w: table(w, header=""),
    "no header, blanks": lambda w: table(w, "{t:.18e} {x:.18e}", ""),
    "blank rows": lambda w: table(w).replace("\n2.0", "\n\n,\n  \n2.0") + "\n\n,\n",
    "index": lambda w: table(w, "{n},{t:.6f},{x}", ",time,ECG\n"),
    "index of R": lambda w: table(w, '"{n}" {t:.6f} {x}', '"time" "ECG"\n'),
    "others": lambda w: table(w, "{r},{n},{x},ok,{t:.6f}", "Resp,counter,EKG,note,Zeit\n"),
    "derived": lambda w: table(w, "{t:.6f},{x},{r},0", "t,ECG_Raw,ECG_Rate,ECG_R_Peaks\n"),
    "trailing separator": lambda w: table(w, end=",\n"),
    "ragged": lambda w: table(w, header="time,ecg,hr,rr\n").replace("0\n", "0,61,980\n"),
    "quoted": lambda w: table(w, '"{t:.6f}","{x}"', '"time","ecg"\n'),
    "minus sign": lambda w: table(w).replace("-", "\u2212"),
    "plus sign": lambda w: table(w, "{t:+.6f},{x:+.4E}"),
    "thousands": lambda w: table(w, '{t:.6f},"{uv:,.1f}"', "time,ecg (uV)\n"),
    "whole thousands": lambda w: table(w, '{t:.6f},"{uv:,.0f}"', "time,ecg (uV)\n"),
    "repeated header": lambda w: table(w).replace("\n5.0", "\ntime,ecg\n5.0", 1),
    "rounded times": lambda w: table(w, "{t:.3f},{x}"),
    "coarse times": lambda w: table(w, "{t:.2f},{x}"),
    "rate line": lambda w: table(w, "{x}", "# Sampling Rate (Hz):= 360.00\n# Labels:= ECG\n"),
    "rate row": lambda w: table(w, "{x},{r}", "Sample rate,360 Hz\nHeart rate,61\nECG,Resp\n"),
    "fs line": lambda w: table(w, "{x}", "fs=360\nNotch frequency: 50 Hz\nECG\n"),
    "PhysioBank interval": lambda w: table(
        w, "{n},{x}", "'sample interval','MLII'\n'0.00277778 sec','mV'\n"
    ),
    "kHz": lambda w: table(w, "{x}", "% sampling frequency: 0.36 kHz\n"),
    "interval": lambda w: table(w, "{x}", "Sampling interval: 2.77777778 ms\n"),
}
UNTIMED = {
    "one column": lambda w: table(w, "{x}", ""),
    "named": lambda w: table(w, "{x}", "voltage\n"),
    "titled": lambda w: table(w, "{x}", "Recording of 5 May, at rest\n\nECG\nmV\n"),
    "decimal comma": lambda w: comma(table(w, "{x}", "")),
    "named, decimal comma": lambda w: comma(table(w, "{x:.3f}", "EKG\n")),
    "double spaced": lambda w: table(w, "{x}", "ecg\n\n", "\n\n"),
    "index": lambda w: table(w, "{n},{x}", ""),
    "sample number": lambda w: table(w, "{n},{x}", "'sample #','MLII'\n"),
    "time of sample numbers": lambda w: table(w, "{n},{x}", "time,ecg\n"),
    "rising breath": lambda w: table(w, "{t},{x}", "resp,ecg\n"),
    "Series": lambda w: pd.Series(w).to_csv(),
    "Series, no index": lambda w: pd.Series(w).to_csv(index=False),
}


@pytest.mark.parametrize("way", TIMED)
def test_a_table_with_its_rate_reads_alike(read_text, wave, way):
    record = read_text(TIMED[way](wave))
    assert record.fs == pytest.approx(360, rel=1e-8)
    assert_allclose(record.signal, wave[:, None], atol=1e-9)


@pytest.mark.parametrize("way", UNTIMED)
def test_a_table_with_no_rate_asks_for_one_and_then_reads_alike(read_text, wave, way):
    with pytest.raises(ReadError, match=r"ecg\.csv.*--fs"):
        read_text(UNTIMED[way](wave))
    assert_allclose(read_text(UNTIMED[way](wave), fs=360).signal, wave[:, None], atol=1e-9)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_keeps_the_micro_sign(read_text, wave, encoding, packed):
    content = table(wave, "{t:.6f};{uv:.0f}", "Gerät 7\nZeit;EKG (µV)\n").encode(encoding)
    record = read_text(gzip.compress(content) if packed else content)
    assert (record.leads, record.units) == (("EKG (µV)",), ("mV",))
    assert_allclose(record.signal[:, 0], wave)


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "#N/A", "null"])
@pytest.mark.parametrize("columns", [["time", "ecg"], ["ecg"], ["ecg", "II"]])
def test_missing_cells_are_nan_in_place(read_text, wave, columns, missing):
    wave[:20] = wave[1000:1100] = np.nan
    frame = pd.DataFrame({"time": np.arange(3600) / 360, "ecg": wave, "II": wave})[columns]
    record = read_text(frame.to_csv(index=False, na_rep=missing), fs=360)
    assert_allclose(record.signal[:, 0], wave)


@pytest.mark.parametrize(("header", "missing"), [("", "nan\n"), ("ecg\n", '""\n')])
def test_a_table_may_begin_with_a_long_dropout(read_text, wave, header, missing):
    record = read_text(table(wave, "{x}", header + missing * 9000), fs=360)
    assert_allclose(record.signal[:, 0], np.r_[np.full(9000, np.nan), wave])


def test_in_one_column_a_run_of_blank_lines_is_a_dropout_and_a_single_one_is_not(read_text, wave):
    lines = list(map(str, wave))
    lines[100:150], wave[100:150] = [""] * 50, np.nan
    lines.insert(2000, "")
    with pytest.warns(UserWarning, match="skipping 1 empty row"):
        assert_allclose(read_text("\n".join(lines), fs=360).signal[:, 0], wave)


@pytest.mark.parametrize("line", [2, 3, 3000])
@pytest.mark.parametrize("row", ["{t:.6f},{x}", "{x}", "{x},{r},{r}"])
def test_a_bad_cell_is_reported_with_its_line(read_text, wave, row, line):
    header = row.format(t=0, x="ecg", r="resp").replace("0.000000", "time")
    lines = table(wave, row, header + "\n").splitlines()
    lines[line - 1] = row.format(t=(line - 2) / 360, x="about 0.5", r=1)
    with pytest.raises(ReadError, match=f"line {line} has 'about 0.5'"):
        read_text("\n".join(lines), fs=360)


def test_a_row_with_a_value_too_many_is_refused(read_text, wave):
    with pytest.raises(ReadError, match=r"line 1802 .* columns"):
        read_text(table(wave).replace("\n5.000000,", "\n5.000000,7,"))


def test_whole_numbers_beside_a_comma_are_not_guessed_at(read_text):
    rows = "".join(f"{500 + n % 7},{300 + n % 11}\n" for n in range(100))
    with pytest.raises(ReadError, match="two whole numbers or one with a decimal comma"):
        read_text(rows, fs=360)
    assert read_text("ecg,resp\n" + rows, fs=360).signal[1, 0] == 501
    assert read_text("ecg\n" + rows, fs=360).signal[1, 0] == 501.301


def test_a_footer_is_left_out_with_a_warning(read_text, wave):
    with pytest.warns(UserWarning, match="line 3603"):
        assert len(read_text(table(wave) + "\nTotal,12.5\nEnd of file\n").signal) == 3600


def test_a_last_row_that_was_cut_is_left_out_with_a_warning(read_text, wave):
    with pytest.warns(UserWarning, match="cut short"):
        assert len(read_text(table(wave) + "10.0").signal) == 3600


def test_gzip_that_was_cut_gives_its_whole_rows(read_text, wave):
    with pytest.warns(UserWarning, match="cut short"):
        signal = read_text(gzip.compress(table(wave).encode())[:10_000]).signal[:, 0]
    assert len(signal) > 1000
    assert_allclose(signal, wave[: len(signal)])


@pytest.mark.parametrize("text", [TIMED["commas"], TIMED["rate line"]])
def test_a_rate_that_contradicts_the_file_is_an_error(read_text, wave, text):
    with pytest.raises(ValueError, match=r"fs=250 contradicts.*360 Hz"):
        read_text(text(wave), fs=250)


def test_a_header_that_contradicts_the_times_is_an_error(read_text, wave):
    with pytest.raises(ReadError, match="500 Hz and its times give 360 Hz"):
        read_text("# fs: 500\n" + table(wave))


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "spell"),
    [
        ("Sample Rate,512.508 hertz", "Lead,Lead I", "Unit,µV", str),
        ('Fréquence,"512,508\u00a0hertz"', "Dérivation,Dérivation I", "Unité,µV", comma),
        ("Takt,512,508 hertz", "Avledning,Avledning I", "Enhet,µV", lambda x: f'"{comma(x)}"'),
        ("Частота,512,508 герц", "Отведение,Отведение I", "Единица,мкВ", comma),
        (
            "サンプルレート,512.508ヘルツ",
            "誘導,第I誘導",
            "単位,µV",
            lambda x: x.replace("-", "\u2212"),
        ),
        ("Sample Rate,512.508 hertz", "Lead,Lead I", "Unit,µV", "{},".format),
    ],
)
def test_apple_watch_in_any_language(read_text, wave, rate, lead, unit, spell):
    head = f'A,B C\nD,"1.1.1990"\nE,2024-03-02 08:00:00 -0500\nF,"Watch6,7"\n{rate}\n\n\n'
    body = "".join(spell(f"{x * 1000:.3f}") + "\n" for x in wave)
    record = read_text(f"{head}{lead}\n{unit}\n\n{body}")
    assert (record.fs, record.start.isoformat()) == (512.508, "2024-03-02T08:00:00-05:00")
    assert_allclose(record.signal, wave[:, None])
    with pytest.raises(ReadError, match="Apple Watch export whose columns were changed"):
        read_text(f"{head}{lead},x\n{unit},x\n\n" + body.replace("\n", ",x\n"), fs=512)


def open_signals(*sensors):
    devices = {
        f"00:0{position}": {
            "position": position,
            "sampling rate": 100,
            "sensor": names,
            "label": [f"CH{position}{n}" for n in range(len(names))],
            "column": ["nSeq", "DI", *(f"CH{position}{n}" for n in range(len(names)))],
        }
        for position, names in enumerate(sensors)
    }
    return f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n"


def test_opensignals_finds_the_ecg_sensor_among_devices(read_text, wave):
    header = open_signals(["EDA"], ["RESP", "ECG"])
    text = table(wave, "{n}\t0\t{r}\t{n}\t0\t{r}\t{x}\t", header)
    for leads in (None, "ecg", "CH11"):
        record = read_text(text, leads=leads)
        assert (record.fs, record.leads) == (100, ("CH11",))
        assert_allclose(record.signal[:, 0], wave)


def test_opensignals_samples_that_the_counter_skips_are_nan(read_text, wave):
    rows = [f"{n % 16}\t0\t{x}\t\n" for n, x in enumerate(wave) if not 1006 <= n < 1010]
    wave[1006:1010] = np.nan
    assert_allclose(read_text(open_signals(["RAW"]) + "".join(rows)).signal[:, 0], wave)


@pytest.mark.parametrize("row", ["{}\n", '"{}"\n'])
def test_a_long_table_is_read_across_the_parsers_blocks(tmp_path, row):
    values = np.arange(500_000) % 1000
    (tmp_path / "long.csv").write_text("ecg\n" + "".join(map(row.format, range(1000))) * 500)
    assert np.array_equal(qrskit.read(tmp_path / "long.csv", fs=500).signal[:, 0], values)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("late_cell", ["7", ""])
def test_a_table_of_several_megabytes_keeps_every_row_in_order(tmp_path, end, late_cell):
    values = np.arange(300_000) % 1009 / 8
    cells = [str(value) for value in values]
    cells[-5], values[-5] = late_cell, float(late_cell or "nan")
    path = tmp_path / "long.csv"
    rows = (f"{n / 250},{cell}" for n, cell in enumerate(cells))
    path.write_bytes(end.join(["time,ecg", *rows, ""]).encode())
    np.testing.assert_array_equal(qrskit.read(path).signal[:, 0], values)


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("time,ecg\n", "{t:.6f},{x}", "abc,0.5"),
        ("time,ecg\n", "{t:.6f},{x}", "0.0x,1O"),
        ("ecg\n", "{x}", "oops"),
        ("voltage\n", "{x}", "ERR"),
        ("", "{x}", "0.1O3"),
        ("ecg,resp\n", "{x},{r}", "bad,0.25"),
        ("ecg,resp\nmV,V\n", "{x},{r}", "bad,1"),
        ("# Labels: ecg,a,b\n", "{x},{r},{r}", "bad,0,0"),
    ],
)
def test_a_bad_cell_in_the_first_row_is_reported_too(read_text, wave, header, row, first):
    with pytest.raises(ReadError, match=f"line {header.count(chr(10)) + 1} has"):
        read_text(table(wave, row, f"{header}{first}\n"), fs=360)


@pytest.mark.parametrize("header", ["Time,ECG,Resp\n", "# Labels: EMG,ECG,Resp\n"])
def test_names_that_might_be_shifted_are_not_used(read_text, wave, header):
    with pytest.raises(ReadError, match=r"3 name.* for 2 column.*--lead"):
        read_text(table(wave, "{x},{r}", header), fs=360)


@pytest.mark.parametrize("header", ["ECG,Resp\n", "# Labels: ECG,Resp\n"])
def test_too_few_names_are_shifted_only_past_a_column_of_times(read_text, wave, header):
    assert_allclose(read_text(table(wave, "{n},{x},{r}", header), fs=360).signal[:, 0], wave)
    with pytest.raises(ReadError, match="--lead"):
        read_text(table(wave, "{x},{r},{r}", header), fs=360)


def test_a_word_before_the_names_shifts_nothing(read_text, wave):
    record = read_text(table(wave, "{r},{x},{r}", "Channels,Resp,ECG,EMG\n"), fs=360)
    assert_allclose(record.signal[:, 0], wave)


def test_a_persons_name_does_not_become_a_leads(read_text, wave):
    assert "Jane" not in read_text(table(wave, header="Name,Jane Doe\n")).leads[0]


@pytest.mark.parametrize("missing", ["n/a", "nan"])
def test_missing_samples_in_the_first_rows_are_kept(read_text, wave, missing):
    record = read_text(table(wave, "{x}", f"{missing}\n" * 2), fs=360)
    assert_allclose(record.signal[:, 0], np.r_[np.nan, np.nan, wave])


def test_a_mark_between_thousands_may_first_show_far_down(read_text):
    rows = "".join(f"{n / 250:.0f};{900 + n % 7}\n" for n in range(1000))
    assert read_text(f"n;ecg\n{rows}4;1.024\n", fs=250).signal[-1, 0] == 1024


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_long_file_is_parsed_as_it_is_analyzed_and_gives_the_same(tmp_path, monkeypatch):
    ecg = qrskit.simulate(400, 250)[0]
    kept = np.r_[0:30_000, 31_000 : len(ecg)]
    frame = pd.DataFrame({"time": kept / 250, "I (uV)": ecg[kept] * 1000, "II": -ecg[kept]})
    text = frame.to_csv(index=False, float_format="%.3f").replace("\n20", "\n\n# note\n20")
    (path := tmp_path / "long.csv").write_text(text, "utf-8-sig")
    whole = qrskit.read(path)
    monkeypatch.setattr("qrskit._read.text.content._LOADED_BYTES", 0)
    monkeypatch.setattr("qrskit._read.text.content._PAGED_BYTES", 0)
    monkeypatch.setattr("qrskit._read.text.rows._PIECE_BYTES", 200_000)
    source = open_source(path)
    assert isinstance(source, FileSource)
    for start, stop in ((0, len(ecg)), (4999, 5001), (29_000, 50_001)):
        np.testing.assert_array_equal(source.read(start, stop), whole.signal[start:stop])


def test_single_spaces_may_stand_around_an_empty_cell(read_text, wave):
    wave[2000:2010] = np.nan
    frame = pd.DataFrame({"time": np.arange(3600) / 360, "ecg": wave, "resp": 1.5})
    assert_allclose(read_text(frame.to_csv(sep=" ", index=False)).signal[:, 0], wave)


def test_a_sample_after_a_clock_time_is_no_time_zone(read_text, wave):
    text = table(wave, "2024-05-16 12:00:{t:09.6f} {uv:.0f}", "timestamp ECG (uV)\n")
    assert_allclose(read_text(text, leads=0).signal[:, 0] / 1000, wave)
