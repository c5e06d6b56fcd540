"""The page in a real browser: each gesture, and what a person is told when something fails."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import qrskit
from qrskit import Edits
from qrskit._present.text import EPISODE_NAMES
from support.editor import command
from support.files import save

MARKUP = "<img src=x onerror=alert(1)>"


def done(editor):
    """Each edit's action and word."""
    return [f"{edit.action} {edit.word}".strip() for edit in editor.beats.edits._entries]


def loop(box, left, top, right, bottom):
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return [(box["x"] + x, box["y"] + y) for x, y in corners]


def test_the_mouse_labels_removes_adds_and_moves(tab, editor, record, log):
    times, mouse = editor.beats.time, tab.page.mouse
    mouse.click(*tab.point(times[2]))
    tab.click(".tools [data-command=labelV]")
    assert editor.beats.label[2] == "V"
    expect(tab.figure("V beats")).to_have_text(str(np.sum(editor.beats.label == "V")))
    mouse.click(*tab.point(times[4]))
    tab.click(".tools [data-command=remove]")
    assert list(editor.beats.time) == list(np.delete(times, 4))
    expect(tab.figure("RMSSD")).to_have_text(f"{editor.beats.summary()['rmssd_ms']:.1f} ms")
    expect(tab.figure("SD1")).to_have_text(f"{qrskit.hrv(editor.beats).sd1_ms[0]:.1f} ms")
    mouse.dblclick(*tab.point(times[4] + 0.08))
    tab.settle()
    assert editor.beats.time[4] == pytest.approx(times[4], abs=0.004)
    tab.drag(tab.point(times[6], 14), tab.point(times[6] + 0.2, 14))
    assert editor.beats.time[6] == pytest.approx(times[6] + 0.2, abs=0.01)
    tab.page.keyboard.down("Control")
    mouse.click(*tab.point(times[8]))
    tab.page.keyboard.up("Control")
    tab.press("q")
    assert list(editor.beats.label[[6, 8]]) == ["Q", "Q"]
    expect(tab["#saved"]).to_have_text("✓ 5 edits saved")
    replayed = qrskit.analyze(record, edits=log)
    assert list(replayed.time) == list(editor.beats.time)
    assert list(replayed.label) == list(editor.beats.label)


def test_keys_edit_and_undo_and_redo_survive_a_reload(tab, editor):
    times = editor.beats.time
    tab.press("v")
    expect(tab["#toast"]).to_contain_text("Select a beat first")
    tab.press(
        "ArrowRight", "ArrowRight", "s", "ArrowRight", "Delete", "ArrowRight", "i", ".", ".", ","
    )
    assert done(editor) == ["label S", "remove", "add", "move", "move", "move"]
    assert editor.beats.time[2] == pytest.approx(times[2] + 1 / editor.beats.fs, abs=0.002)
    tab.page.mouse.move(*tab.point(between := (times[6] + times[7]) / 2))
    tab.press("a")
    assert editor.beats.time[7] == pytest.approx(between, abs=0.15)
    tab.press("ArrowLeft", "Shift+ArrowLeft", "n", "Control+z", "u")
    assert len(editor.beats) == len(times)
    tab.page.reload()
    tab.settle().press("Control+Shift+Z")
    tab.click("[data-command=redo]")
    assert done(editor)[6:] == ["add", "label N"]
    assert list(editor.beats.edited[4:8]) == [False, True, True, True]
    tab.press("?")
    expect(tab["#keys"]).to_contain_text("Label as ventricular")


def test_spans_are_marked(tab, editor):
    tab.page.keyboard.down("Shift")
    tab.drag(tab.point(1), tab.point(8))
    tab.page.keyboard.up("Shift")
    expect(tab["#selected"]).to_contain_text("Span of")
    tab.press("z")
    assert editor.beats.noisy[0] == pytest.approx([1, 8], abs=0.02)
    ruler = tab["#strip"].bounding_box()["height"] - 8
    tab.drag(tab.point(0.5, ruler), tab.point(9, ruler))
    tab.press("c")
    assert editor.beats.noisy[0, 0] > 9
    tab.drag(tab.point(2, ruler), tab.point(7, ruler))
    tab.click("#mark summary")
    tab.click("[data-mark=af]")
    assert editor.beats.episodes.spans("af")[0] == pytest.approx([2, 7], abs=0.02)
    tab.drag(tab.point(1, ruler), tab.point(9, ruler))
    tab.press("r", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "m")
    tab.press(*["ArrowDown"] * list(EPISODE_NAMES).index("ventricular_run"), "Enter")
    assert done(editor) == [
        f"mark {x}" for x in ("noisy", "clean", "af", "sinus", "ventricular_run")
    ]
    assert "".join(editor.beats.label[editor.beats.edited]) == "VVV"


def test_the_view_goes_where_it_is_sent(tab, editor):
    beats, mouse = editor.beats, tab.page.mouse
    usual = tab.view[1]
    left, right = tab.numbers("#overview", "scale")
    tab["#overview canvas"].click(position={"x": (left + right) / 2, "y": 20})
    assert np.mean(tab.settle().view) == pytest.approx(600, abs=2)
    tab.go_to("1:40")
    tab.drag(tab.point(102), tab.point(99))
    assert np.mean(tab.view) == pytest.approx(103, abs=0.05)
    mouse.move(*(anchor := tab.point(101)))
    mouse.wheel(0, -200)
    expect(tab["#width"]).not_to_have_text(f"{usual:.1f} s")
    assert np.ptp(tab.settle().view) < 0.7 * usual
    assert tab.point(101) == pytest.approx(anchor, abs=1.5)
    tab.press("9")
    assert tab.view == [0, beats.length]
    tab.press("0", "Home", "Space")
    assert tab.view[0] == pytest.approx(0.9 * usual)
    tab.press("End", *"++++++")
    assert np.ptp(tab.view) == pytest.approx(0.4)
    tab["#sought"].select_option("V")
    tab.press("0", "Home", "f", "]", "]", "[")
    assert np.mean(tab.view) == pytest.approx(beats.time[beats.label == "V"][1])
    before = tab.view
    tab["#intervals"].click(position={"x": 900, "y": 3})
    assert tab.settle().view[0] > before[1]
    pictures = []
    for key in ("Escape", "w", "ArrowUp", "b"):
        tab.press(key)
        pictures.append(tab["#strip canvas"].evaluate("canvas => canvas.toDataURL()"))
    assert len(set(pictures)) == 4


def test_shapes_and_lassos_pick_beats_to_relabel_or_remove(tab, editor):
    beats = editor.beats
    shape = np.bincount(beats.shape[(beats.label == "V") & (beats.shape >= 0)]).argmax()
    card, rows = f".card[data-shape='{shape}']", beats.shape == shape
    tab.press("t")
    tab.click(f"{card} > button")
    expect(tab["#selected"]).to_contain_text(f"{rows.sum()} beats selected")
    tab.press("q")
    assert set(editor.beats.label[rows]) == {"Q"}
    expect(tab[f"{card} footer"]).to_have_text(f"Q{rows.sum()}")
    box = tab[f"{card}[data-drawn] canvas"].bounding_box()
    tab.drag(*loop(box, 30, 2, 120, box["height"] - 2))
    tab.press("Delete")
    assert list(editor.beats.time) == list(beats.time[~rows])
    expect(tab[card]).to_have_count(0)
    tab.press("u", "u")
    left, right, bottom, top, limit = tab.numbers("#poincare", "scale")
    edge = left + (right - left) * 0.6 / limit
    tab.drag(*loop(tab["#poincare"].bounding_box(), left, top - 4, edge, bottom))
    tab.press("s")
    edited, rr = editor.beats.edited[1:-1], beats.rr[1:-1]
    assert edited[rr < 0.59].all()
    assert edited.any()
    assert not edited[rr > 0.61].any()


def test_the_guide_goes_through_the_findings_and_then_asks_about_beats(data, serve, visit):
    editor = serve(data / "mitdb/203.hea", edits="log.json")
    tab, before = visit(editor.url).settle(), editor.beats
    title = tab["#guide h3"]

    def skip_findings():
        """An answer can bring a new finding to light."""
        while title.inner_text() != "What is this beat?":
            tab.press("k")

    tab.press("g")
    while title.inner_text() != EPISODE_NAMES["af"]:
        tab.press("Enter")
    tab.press("x")
    assert editor.beats.summary()["af_percent"] < before.summary()["af_percent"]
    tab.press("u")
    expect(title).to_have_text(EPISODE_NAMES["af"])
    tab.click("#guide [data-command=agree]")
    tab.page.reload()
    tab.settle().press("g")
    assert title.inner_text() != EPISODE_NAMES["af"]
    skip_findings()
    (asked,) = before.questions(1)
    assert np.mean(tab.view) == pytest.approx(asked)
    answer = "n" if before.label[before.time == asked] == "V" else "v"
    tab.press(answer)
    assert editor.beats.edits == Edits().teach(asked, answer.upper())
    followed = np.sum(editor.beats.label != before.label) - 1
    expect(tab["#guide .outcome"]).to_contain_text(f"{followed or 'No'} other beat")
    skip_findings()
    assert np.mean(tab.view) == pytest.approx(editor.beats.questions(1)[0])
    for key in ("k", "Delete", "Enter"):
        tab.press(key)
        skip_findings()
    assert [words.split()[0] for words in done(editor)] == ["teach", "remove", "teach"]
    expect(tab["#guide .top"]).to_contain_text("Beat 3 of 20")


def test_a_list_of_intervals_is_edited_on_its_tachogram(serve, visit, tmp_path):
    rr = np.rint(800 + 30 * np.sin(np.arange(200)))
    np.savetxt(tmp_path / "rr.txt", np.r_[rr[:10], rr[10:12].sum(), rr[12:]], "%d")
    editor = serve(tmp_path / "rr.txt")
    tab = visit(editor.url).settle()
    tab.page.mouse.click(*tab.point(editor.beats.time[11]))
    tab.press("i", "t")
    assert editor.beats.rr[11:13] == pytest.approx([rr[10:12].mean() / 1000] * 2)
    expect(tab["#cards"]).to_contain_text("no signal")
    tab.click("summary:text('Export')")
    with tab.page.expect_download() as download:
        tab.click("[data-export='.beats.csv']")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert len(qrskit.read_beats(tmp_path / "rr.beats.csv")) == 201


@pytest.mark.parametrize("samples", [np.zeros(5000), np.full(5000, np.nan), np.arange(30.0)])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_record_with_no_beats_opens(serve, visit, samples):
    tab = visit(serve(qrskit.Record(samples[:, None], 250)).url).settle()
    tab.press("t", "g", "9", "ArrowRight")
    expect(tab.figure("Beats")).to_have_text("0")


def test_names_from_files_stay_text(serve, visit):
    signal = qrskit.Record(qrskit.simulate(20, 250)[0][:, None], 250, (MARKUP,), (MARKUP,))
    beats = replace(qrskit.analyze(signal), events=qrskit.Events([MARKUP], [14], [16]))
    tab = visit(serve(beats).url).settle()
    expect(tab["#display label"]).to_have_text(MARKUP)
    tab["#sought"].select_option("event")
    tab.press("f")
    assert np.mean(tab.view) == pytest.approx(15)
    expect(tab["#strip canvas"]).to_have_text(MARKUP)
    expect(tab["img"]).to_have_count(1)


def test_a_second_tab_takes_over_and_the_first_is_told(tab, editor, visit):
    second = visit(editor.url).settle()
    second.press("ArrowRight", "v")
    expect(tab["#blocker"]).to_contain_text("Another tab has taken over")
    tab.press("ArrowRight", "Delete")
    assert done(editor) == ["label V"]
    tab["#blocker button"].click()
    expect(tab["#saved"]).to_have_text("✓ 1 edit saved")
    expect(second["#blocker"]).to_contain_text("Another tab has taken over")


def test_an_edit_that_cannot_be_made_or_saved_is_not_shown(record, serve, visit, tmp_path):
    editor = serve(record, edits=tmp_path / "missing" / "log.json")
    tab, times = visit(editor.url, ("status of 507", "status of 400")).settle(), editor.beats.time
    expect(tab["#warnings"]).to_contain_text("Edits cannot be saved")
    tab.press("ArrowRight", "Delete")
    expect(tab["#blocker"]).to_contain_text("Edits cannot be saved")
    expect(tab.figure("Beats")).to_have_text(f"{len(times):,}")
    (tmp_path / "missing").mkdir()
    tab.click("#blocker button")
    tab.drag(tab.point(times[2], 14), tab.point(times[3], 14))
    expect(tab["#toast"]).to_contain_text("another beat lies where it would go")
    tab.press("Delete")
    assert qrskit.read_edits(tmp_path / "missing" / "log.json") == Edits().remove(
        round(times[0], 4)
    )


def test_a_lost_connection_is_told_and_a_restart_has_every_edit(record, serve, visit):
    with command(record) as (process, url):
        tab = visit(url, ("net::ERR_",)).settle()
        tab.page.context.set_offline(True)
        expect(tab["#blocker"]).to_contain_text("The connection is lost")
        tab.page.context.set_offline(False)
        expect(tab["#blocker"]).to_be_hidden()
        tab.press("ArrowRight", "v")
        process.kill()
        expect(tab["#blocker"]).to_be_visible()
    editor = serve(record)
    tab = visit(editor.url, ("net::ERR_",)).settle()
    expect(tab["#saved"]).to_have_text("✓ 1 edit saved")
    tab.press("u")
    tab["#finish"].click()
    expect(tab["#blocker"]).to_contain_text("The editor is closed")
    editor.wait()
    assert done(editor) == []


def test_a_cohort_is_worked_off_and_the_next_batch_takes_up_the_edits(
    record, tmp_path, serve, visit
):
    calm = np.rint(200 * qrskit.simulate(60, 250)[0][:, None])
    shutil.move(save("edf", tmp_path / "calm", calm, 250), named := tmp_path / f"{MARKUP}.edf")
    (broken := tmp_path / "broken.edf").write_text("0       ")
    paths, folder = [named, record, broken], tmp_path / "out"
    before = qrskit.batch(paths, folder, jobs=1)
    tab = visit(serve(folder).url)
    expect(tab["tbody td:first-child"]).to_have_text(["heart", MARKUP, "broken"])
    tab["#next"].click()
    tab.settle().press("ArrowRight", "Delete")
    tab["#finish"].click()
    expect(tab["#name"]).to_have_text(MARKUP)
    tab.page.close()
    tab = visit(serve(folder).url)
    expect(tab["tbody td:first-child"]).to_have_text([MARKUP, "heart", "broken"])
    expect(tab["#pending"]).to_be_visible()
    assert qrskit.batch(paths, folder, jobs=1)[2]["beats"] == before[2]["beats"] - 1
    tab["button:text('Done')"].click()
    expect(tab["#facts"]).to_have_text("0 of 2 records done")
    expect(tab["#pending"]).to_be_hidden()
