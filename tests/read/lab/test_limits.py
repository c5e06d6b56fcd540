"""Files that are refused by name, or because they are past a limit."""

import gzip
import io
import os
import struct
import sys
import zipfile
import zlib

import openpyxl
import pytest

from qrskit import ReadError
from qrskit._read.lab.guard import guarded
from qrskit._read.problems import FormatError
from support.lab_files import aecg

ROWS = "\n".join(str(n * 7 % 23) for n in range(300))
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only there is a child process used")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (
            f'<?xml version="1.0"?>\n<!DOCTYPE RestingECG SYSTEM "r.dtd">\n<RestingECG>\n{ROWS}',
            "GE MUSE",
        ),
        (f'<restingecgdata xmlns="x">\n{ROWS}'.encode("utf-16"), "Philips"),
        (bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG"),
        (b"ALIVE\0\0\0" + bytes(99), "Kardia"),
        ('{\n"leadI": [\n' + ROWS.replace("\n", ",\n") + "]}", "Kardia"),
        (f"<html><body>\n{ROWS}</body>", "HTML"),
    ],
    ids=lambda value: value if len(value) < 9 else "",
)
def test_a_format_with_no_reader_is_named_and_never_read_as_a_table(read_text, content, name):
    with pytest.raises(ReadError, match=name):
        read_text(content, "export.txt", fs=250)


@pytest.mark.parametrize("entity", ['"1 2 3"', 'SYSTEM "digits.txt"'])
def test_no_xml_entity_is_expanded(read_text, entity):
    text = aecg([(0, {"I": ["&a;"]})], prologue=f"<!DOCTYPE AnnotatedECG [<!ENTITY a {entity}>]>")
    with pytest.raises(ReadError, match="declares an entity"):
        read_text(text, "a.xml")


def test_xml_that_is_nested_past_the_limit_is_refused(read_text):
    with pytest.raises(ReadError, match="limit of 64 levels"):
        read_text('<AnnotatedECG xmlns="x">' + "<a>" * 100_000, "a.xml")


def test_a_matlab_variable_is_refused_by_the_size_that_it_claims(read_text):
    packed = zlib.compress(struct.pack("<II", 14, 3 << 30) + bytes(9999))
    content = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    with pytest.raises(ReadError, match="limit of 128 MB"):
        read_text(content, "a.mat")


def test_packed_files_that_grow_as_no_recording_does_are_refused(read_text):
    with pytest.raises(ReadError, match="limit of 128 MB"):
        read_text(gzip.compress(b"0\n" * (1 << 20)) * 65, "a.tsv.gz", fs=250)
    with pytest.raises(ReadError, match="limit of 128 MB"):
        read_text(gzip.compress(b"XDF:" + bytes(1 << 21)) * 65, "a.xdfz")
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.filelist[0].file_size = 1 << 30
    with pytest.raises(ReadError, match="limit of 128 MB"):
        read_text(content.getvalue(), "a.xlsx")


@on_linux
def test_a_sheet_with_a_cell_in_its_far_corner_is_refused(read_text):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content := io.BytesIO())
    with pytest.raises(ReadError, match="limit"):
        read_text(content.getvalue(), "a.xlsx")


@on_linux
@pytest.mark.parametrize("load", [os.abort, lambda: bytearray(2 << 30), lambda: 1 / 0])
def test_whatever_a_library_does_is_an_error_of_ours(tmp_path, load):
    (tmp_path / "a").touch()
    with pytest.raises(FormatError, match="the test file is damaged"):
        guarded("test", [tmp_path / "a"], load)


def test_no_message_quotes_a_patients_details(read_text, tmp_path):
    with pytest.warns(UserWarning, match=r"line 301 \(personal details\)"):
        read_text(f"{ROWS}\nPatient: Jane Doe", fs=250)
    with pytest.raises(ReadError, match="line 301 has personal details where"):
        read_text(f"{ROWS}\nName: Jane Doe\n{ROWS}", fs=250)
    with pytest.raises(FormatError, match=r"to float: \.\.\.\)"):
        guarded("test", [tmp_path / "ecg.csv"], lambda: float("Doe^Jane"))


def test_a_compressed_dicom_file_is_measured_before_it_is_unpacked(read_text):
    stream, syntax = zlib.compressobj(wbits=-15), b"1.2.840.10008.1.2.1.99"
    piece = stream.compress(bytes(1 << 21)) + stream.flush(zlib.Z_FULL_FLUSH)
    meta = b"DICM\2\0\0\0UL\4\0" + struct.pack("<I", 30) + b"\2\0\x10\0UI\x16\0" + syntax
    with pytest.raises(ReadError, match="limit of 128 MB"):
        read_text(bytes(128) + meta + 65 * piece, "a.dcm")
