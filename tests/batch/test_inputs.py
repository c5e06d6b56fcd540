"""What counts as a record, and what it is called."""

import pytest

from qrskit._run.batch.find import find_records
from support.files import edf_header


@pytest.fixture
def names(tmp_path):
    def names(*inputs):
        found = find_records([str(tmp_path / x) for x in inputs], tmp_path / "out", {"summary"})
        return [name for name, _ in found]

    return names


@pytest.mark.parametrize("database", ["mitdb", "ludb", "qtdb"])
def test_a_database_has_a_record_for_each_header_however_it_is_named(data, names, database):
    folder = data / database
    expected = sorted(path.stem for path in folder.glob("*.hea"))
    assert names(folder) == names(folder / "*") == names(folder / "*.dat") == expected
    assert names(*folder.iterdir()) == names(folder, folder / expected[0]) == expected


def test_segments_and_signal_files_are_not_records(formats, names):
    found = names(formats / "wfdb")
    assert len(found) == 18
    assert {"multi-segment/041s/041s", "mixedsignals", "a103l"} < set(found)


def test_notes_annotations_and_lists_are_not_records(add, names, tmp_path):
    add("a")
    files = {
        "README.txt": b"1\n2\n3\n",
        "protocol.txt": b"Subjects rested for 5 minutes.\nThen they walked.\n",
        "subjects.csv": b"id,sex,age\n1,F,54\n2,M,61\n3,F,47\n",
        "a_annotations.txt": b"Time Sample Type\n0:00.050 18 N\n0:00.214 77 N\n0:01.028 370 V\n",
        "a.ecg": bytes(range(200)),
        "._a.edf": b"\0\5\x16\7",
        "hypnogram.edf": edf_header([("EDF Annotations", "", 9, (-1, 1))], 1) + bytes(18),
    }
    for name, content in files.items():
        (tmp_path / "in" / name).write_bytes(content)
    with pytest.warns(UserWarning, match="skipping 3 text file"):
        assert names("in") == ["a"]


def test_damaged_files_and_missing_ones_are_records_so_that_they_are_reported(add, names, tmp_path):
    add("orphan").unlink()
    for name in ("empty.csv", "empty.edf", "orphan.dat"):
        (tmp_path / "in" / name).write_bytes(b"")
    assert names("in", "in/gone.edf") == ["empty.csv", "empty.edf", "gone", "orphan"]


def test_namesakes_do_not_collide(add, names):
    for name, kind in [("x/r", "16"), ("y/r", "16"), ("y/R", "edf"), ("summary", "edf")]:
        add(name, kind)
    assert names("in") == ["summary.edf", "x/r", "y/R.edf", "y/r.hea"]
    assert names("in/x/r", "in/y/r.hea") == names("in/**/*.hea") == ["x/r", "y/r"]


def test_a_folder_whose_name_looks_like_a_glob_and_a_loop_of_links_are_walked(add, names, tmp_path):
    add("[1]/a")
    (tmp_path / "in/[1]/loop").symlink_to(tmp_path / "in")
    assert names("in/[1]") == ["a"]


def test_results_inside_the_input_are_not_read_back(add, run, tmp_path):
    add("a")
    run(output="in/first")
    run(tmp_path / "in/a", output="in", format="parquet")
    with pytest.warns(UserWarning, match=r"skipping 1 text file.*a\.csv"):
        assert list(run(output="in/second")) == ["a"]


def test_no_input_is_written_over(add, run, tmp_path):
    add("a")
    (tmp_path / "in/b.csv").write_text("ecg\n1\n2\n")
    with pytest.raises(ValueError, match="also searched"):
        run(output="in")
    with pytest.raises(ValueError, match="replace an input"):
        run(tmp_path / "in/b.csv", "in")


def test_no_records_is_an_error_that_makes_no_folder(run, tmp_path):
    (tmp_path / "in").mkdir()
    with pytest.raises(ValueError, match="no records found"):
        run()
    assert not (tmp_path / "out").exists()
