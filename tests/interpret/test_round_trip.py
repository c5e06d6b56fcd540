"""What qrskit saves and reads back gives the same answer, and can still be edited."""

import json
import pickle

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

import qrskit
from qrskit import Beats, Edits, read_beats
from qrskit._model.edits import MARKS
from qrskit._model.table import FIRST_COLUMNS
from support.rhythms import sinus
from support.tables import assert_same_beats

TIMES = st.floats(0, 539)
STEPS = st.one_of(
    st.tuples(st.just("add"), TIMES, st.sampled_from([None, *"NSVQ"])),
    st.tuples(st.just("remove"), TIMES, st.none()),
    st.tuples(st.just("move"), TIMES, st.floats(-0.1, 0.1)),
    st.tuples(st.sampled_from(["label", "teach"]), TIMES, st.sampled_from("NSVQ")),
    st.tuples(st.just("mark"), TIMES, st.tuples(st.floats(0.5, 60), st.sampled_from(MARKS))),
)


def after(beats, action, time, detail):
    beat = beats.time[np.abs(beats.time - time).argmin()]
    if action == "mark":
        return beats.edit(Edits().mark(time, time + detail[0], detail[1]))
    if action == "move":
        to = float(np.clip(beat + detail, 0, 539))
        return (
            beats.edit(Edits().move(beat, to)) if np.sum(abs(beats.time - to) < 0.2) == 1 else beats
        )
    if action == "add":
        return beats.edit(Edits().add(time, detail))
    return beats.edit(getattr(Edits(), action)(beat, *filter(None, [detail])))


def saved(beats, path):
    beats.write(path)
    return read_beats(path)


def assert_same_answer(got, wanted, tolerance):
    assert_same_beats(got, wanted, tolerance, ("time", "rr", "label"))
    ours, theirs = (qrskit.hrv(x, window=120) for x in (got, wanted))
    np.testing.assert_array_equal(ours.nn_intervals, theirs.nn_intervals)
    np.testing.assert_allclose(ours.sdnn_ms, theirs.sdnn_ms, atol=300 * tolerance)


@settings(max_examples=25)
@given(steps=st.lists(STEPS, max_size=12), cut=st.integers(0, 12))
def test_saving_reading_and_replaying_random_edits_give_the_same_beats(
    beats, tmp_path_factory, steps, cut
):
    folder, edited, midway = tmp_path_factory.mktemp("edits"), beats, beats
    for count, step in enumerate(steps):
        edited = after(edited, *step)
        midway = edited if count < cut else midway
    edited.edits.write(folder / "log.json")
    log = qrskit.read_edits(folder / "log.json")
    assert_same_beats(beats.edit(log), edited)
    assert_same_beats(pickle.loads(pickle.dumps(midway)).edit(log), edited)
    for name in ("t.parquet", "t.json"):
        assert_same_beats(saved(midway, folder / name), midway)
        assert_same_beats(read_beats(folder / name, edits=log), edited)
    assert_same_answer(saved(edited, folder / "t.csv"), edited, 2e-6)


@pytest.mark.parametrize("name", ["118", "207", "210", "222"])
def test_csv_and_annotations_give_the_analysis_again(data, tmp_path, name):
    beats = qrskit.analyze(data / f"mitdb/{name}.hea")
    assert_same_answer(saved(beats, tmp_path / "r.csv"), beats, 2e-6)
    back = saved(beats, tmp_path / "r.qrs")
    np.testing.assert_array_equal(back.label, beats.label)
    for key in ("nn_intervals", "af_percent", "clean_percent", "rmssd_ms", "length_s"):
        assert back.summary()[key] == pytest.approx(beats.summary()[key], rel=0.02, nan_ok=True)


@pytest.mark.parametrize(
    "options", [{"classifier": None}, {"min_correlation": 0.9}, {"species": "pig"}]
)
def test_a_csv_gives_the_same_answer_with_any_options(signal, tmp_path, options):
    beats = qrskit.analyze(signal, 250, **options)
    assert_same_answer(saved(beats, tmp_path / "r.csv"), beats, 2e-6)


def test_an_edited_csv_changes_only_what_was_edited(beats, tmp_path):
    beats.write(path := tmp_path / "r.csv")
    table = pd.read_csv(path)
    first = beats.time.searchsorted(beats.episodes.spans("af")[0, 0])
    table.loc[[100, first + 20], "label"] = "S"
    table.drop(index=[0, first]).to_csv(path, index=False, sep=";", decimal=",")
    back, wanted = read_beats(path), np.delete(beats.label, [0, first])
    wanted[[99, first + 18]] = "S"
    np.testing.assert_array_equal(back.label, wanted)
    np.testing.assert_allclose(back.episodes.spans("af"), beats.episodes.spans("af"), atol=1e-6)
    np.testing.assert_allclose(back.noisy, beats.noisy, atol=1e-6)


def test_emptied_quality_cells_clear_a_noisy_span(beats, tmp_path):
    beats.write(path := tmp_path / "r.csv")
    pd.read_csv(path).assign(quality=np.nan).to_csv(path, index=False)
    assert (len(beats.noisy) > 0, len(read_beats(path).noisy)) == (True, 0)


def test_a_users_own_notes_are_left_alone_and_a_wrong_note_is_refused(beats, tmp_path):
    beats.write(path := tmp_path / "r.csv")
    table = pd.read_csv(path)
    table.assign(notes="looks fine").to_csv(path, index=False)
    assert len(read_beats(path)) == len(beats)
    table.loc[7, "notes"] = "af=9:oops"
    table.to_csv(path, index=False)
    with pytest.raises(qrskit.ReadError, match=r"line 9.*'af=9:oops'"):
        read_beats(path)


@pytest.mark.parametrize("name", ["r.csv", "r.json", "r.parquet", "r.qrs"])
def test_a_record_with_no_beats_reads_back(tmp_path, name):
    with pytest.warns(UserWarning, match="no beats|flat|usable"):
        beats = qrskit.analyze(np.zeros(3600), 360)
    assert len(saved(beats, tmp_path / name)) == 0


def test_a_table_whose_evidence_was_lost_or_outdated_is_edited_from_its_columns(beats, tmp_path):
    beats.write(parquet := tmp_path / "r.parquet")
    pq.write_table(pq.read_table(parquet), parquet)
    beats.write(text := tmp_path / "r.json")
    content = json.loads(text.read_text())
    content["label"][7] = "Q"
    text.write_text(json.dumps(content))
    assert_same_beats(read_beats(parquet).edit(Edits()), beats, 1e-12)
    assert read_beats(text).edit(Edits()).label[7] == "Q"


def test_damaged_evidence_is_refused(beats, tmp_path):
    beats.write(path := tmp_path / "r.json")
    path.write_text(path.read_text().replace('"beats.residual": "', '"beats.residual": "AAAA'))
    with pytest.raises(qrskit.ReadError, match="not a whole JSON"):
        read_beats(path)


@pytest.mark.parametrize("record", ["mitdb/100", "mitdb/203", "nstdb/118e00"])
def test_the_evidence_at_most_triples_a_parquet_table(data, tmp_path, record):
    qrskit.analyze(data / f"{record}.hea").write(path := tmp_path / "r.parquet")
    plain = pq.read_table(path, columns=[*FIRST_COLUMNS, "label", "quality"])
    repeating = ["shape", "morphology", "label"]
    pq.write_table(plain.replace_schema_metadata(), tmp_path / "plain", use_dictionary=repeating)
    assert path.stat().st_size < 3 * (tmp_path / "plain").stat().st_size


def written(beats, folder):
    beats.write(folder / "r.qrs")
    return wfdb.rdann(str(folder / "r"), "qrs")


@pytest.mark.parametrize(("interval", "name"), [(1000, "(IVR"), (400, "(VT")])
def test_a_ventricular_run_is_named_by_its_rate(tmp_path, interval, name):
    rr = [900] * 40 + [interval] * 20 + [900] * 40
    marks = written(Beats.from_rr(rr, labels="N" * 40 + "V" * 20 + "N" * 40), tmp_path)
    assert [note for note in marks.aux_note if note] == ["(N", name, "(N"]


def test_the_marks_of_each_wave_have_ecgpuwaves_number(beats, tmp_path):
    marks = written(beats, tmp_path)
    symbols = np.array(marks.symbol)
    for wave, number in (("p", 0), ("N", 1), ("t", 2)):
        at = np.flatnonzero(symbols == wave)
        assert set(marks.num[at[symbols[at - 1] == "("] - 1]) == {number}
        assert set(marks.num[at]) == {0}


def test_a_run_interrupts_fibrillation_in_the_annotations_but_not_on_the_way_back(beats, tmp_path):
    edited = beats.edit(Edits().mark(300, 303, "ventricular_run"))
    assert written(edited, tmp_path).aux_note.count("(AFIB") == 2
    spans = read_beats(tmp_path / "r.qrs").episodes.spans("af")
    np.testing.assert_allclose(spans, edited.episodes.spans("af"), atol=0.003)


@pytest.mark.parametrize(
    ("quality", "gap"),
    [([(21000, -1)], (79.35, 88.65)), ([(19900, 0x33), (22100, 0)], (79.6, 88.4))],
    ids=["a lone mark", "bits 4 and 5"],
)
def test_unreadable_spans_are_read_as_bxb_reads_them(tmp_path, quality, gap):
    rows = [(at, "N", 0) for at in range(200, 60000, 200) if not 20000 <= at <= 22000]
    samples, symbols, subtypes = zip(
        *sorted(rows + [(at, "~", x) for at, x in quality]), strict=True
    )
    options = {"fs": 250, "write_dir": str(tmp_path)}
    wfdb.wrann("r", "atr", np.array(samples), list(symbols), np.array(subtypes), **options)
    np.testing.assert_allclose(read_beats(tmp_path / "r.atr").gaps, [gap])


def test_a_databases_rhythms_are_kept(data):
    assert read_beats(data / "mitdb/201.atr").summary()["af_episodes"] == 3


def test_a_long_pause_that_was_measured_stays_a_pause(tmp_path):
    beats = Beats.from_times(sinus(100))
    beats = beats.edit(Edits().remove(beats.time[40:60]).mark(0, 200, "clean"))
    for name in ("r.csv", "r.qrs"):
        assert saved(beats, tmp_path / name).summary()["longest_pause_s"] > 15
