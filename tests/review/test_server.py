"""The server without a browser: its guards, its files, and what it gives the page to draw."""

import json
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest

import qrskit
from qrskit import Edits
from qrskit.cli import main
from support.editor import PATIENCE_S, Client, command, request


def remove(client, time):
    return client.send("edit", action="remove", first=time)


def test_every_request_needs_the_token(editor):
    token = urlsplit(editor.url).path.strip("/")
    assert editor.url.startswith("http://127.0.0.1:")
    assert len(token) >= 32
    assert request(editor.url, "")[0] == request(editor.url, "record.js")[0] == 200
    for prefix in ("", f"/{token[:-1]}", f"/{token}x", "/%C3%A9", f"/x/{token}"):
        assert request(editor.url, f"{prefix}/")[0] == 403
        assert request(editor.url, f"{prefix}/record.js")[0] == 403
        assert request(editor.url, f"{prefix}/records/0/open", "{}")[0] == 403


def test_a_foreign_host_or_origin_is_refused(editor):
    own = urlsplit(editor.url).netloc
    hosts = ("example.invalid", "localhost.example.invalid", f"{own}.example.invalid")
    origins = ("http://example.invalid", "null", "http://127.0.0.1:1", f"https://{own}")
    for header in [*({"Host": x} for x in hosts), *({"Origin": x} for x in origins)]:
        assert request(editor.url, "", headers=header)[0] == 403
        assert request(editor.url, "records/0/open", "{}", header)[0] == 403
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert request(editor.url, "records/0/open", "{}", tunnel)[0] == 200


def test_only_the_page_and_the_opened_record_are_served(editor, record):
    paths = ("../routes.py", "..%2Froutes.py", "%2E%2E/guard.py", record.name, f"x/{record}", "%00")
    assert {request(editor.url, path)[0] for path in paths} == {404}
    for path in ("records/1/open", "records/-1/open", "records/0/__init__", "cohort"):
        assert request(editor.url, path, "{}")[0] == 404
    assert Client(editor.url).send("export", suffix=f"/../{record.name}")[0] == 400


def test_a_wrong_call_gets_a_message_and_changes_nothing(editor, log):
    client = Client(editor.url)
    calls = [
        ("edit", {"action": "remove", "first": 1e6}),
        ("edit", {"action": "remove", "first": []}),
        ("edit", {"action": "label", "first": 1, "word": "X"}),
        ("edit", {"action": ["add"], "first": 1}),
        ("edit", {"action": "add", "first": float("nan")}),
        ("signal", {"first": 0, "count": 10**9, "step": 1}),
        ("signal", {"first": 0, "count": 10, "step": 3}),
        ("window", {"start": 5, "end": 5, "columns": 1, "each": True}),
        ("window", {"start": 5, "end": 10**400, "columns": 1, "each": True}),
        ("overlay", {"shape": 0, "lead": 2}),
        ("pick_points", {"lasso": [[0, 0]]}),
        ("confirm", {"key": "nothing"}),
        ("undo", {}),
        ("redo", {}),
        ("find", {}),
    ]
    for name, values in calls:
        status, content = client.send(name, **values)
        assert (status, bool(json.loads(content)["error"])) == (400, True), values
    assert {request(editor.url, "records/0/edit", body)[0] for body in ("{", "[1]")} == {400}
    assert not log.exists()


@pytest.mark.parametrize("step", [1, 8, 256, 4096, 1 << 20])
def test_no_zoom_hides_a_spike(serve, step):
    samples = np.outer(qrskit.simulate(200, 250)[0], [1, -1])
    samples[31_234, 0], samples[40_001, 1], samples[1000:9200] = 30, -40, np.nan
    client = Client(serve(qrskit.Record(samples, 250)).url)
    first, count = 2 * (step < 5000), len(samples) // step + 1
    drawn = np.frombuffer(client("signal", first=first, count=count, step=step), np.float32)
    edges = np.arange(first * step, len(samples), step)
    wanted = np.stack([x.reduceat(samples, edges).T for x in (np.fmin, np.fmax)], axis=2)
    np.testing.assert_array_equal(drawn.reshape(2, -1, 2), wanted.astype(np.float32))
    assert (np.nanmax(drawn), np.nanmin(drawn)) == (30, -40)


def test_a_far_view_counts_every_beat(editor):
    beats = editor.beats
    columns = Client(editor.url)("window", start=0, end=1200, columns=7, each=False)["columns"]
    assert [sum(columns[x]) for x in "SV"] == [np.sum(beats.label == x) for x in "SV"]
    assert max(columns["longest"]) == pytest.approx(np.nanmax(beats.rr), abs=1e-4)


def test_a_lasso_picks_among_all_beats_and_not_only_the_drawn(editor):
    client, beats = Client(editor.url), editor.beats
    drawn = client("overlay", shape=0, lead=0)
    level = np.median(np.max(drawn["waves"], axis=1)) / 2
    thin = [[0.3, level], [0.6, level], [0.6, level + 1e-3], [0.3, level + 1e-3]]
    picked = np.frombuffer(client("pick_waves", shape=0, lead=0, lasso=thin))
    assert len(picked) > 0.98 * np.sum(beats.shape == 0) > len(drawn["time"])
    assert set(picked) <= set(beats.time[beats.shape == 0])
    assert not client("pick_waves", shape=0, lead=0, lasso=[[0, 50], [1, 50], [1, 60]])
    above_diagonal = np.frombuffer(client("pick_points", lasso=[[0, 0.3], [9, 9.3], [0, 9]]))
    assert list(above_diagonal) == list(beats.time[:-1][np.diff(beats.rr) > 0.3])
    assert len(above_diagonal) > 5


def test_dangerous_episodes_come_first_in_a_record_and_in_a_cohort(data, record, tmp_path, serve):
    qrskit.batch([record, data / "vfdb/427.hea"], tmp_path / "out", jobs=1)
    editor = serve(tmp_path / "out")
    first, second = json.loads(request(editor.url, "cohort", "")[1])["records"]
    assert first["dangers"][0] == "Ventricular fibrillation" not in second["dangers"]
    client = Client(editor.url, first["number"])
    finding = client("queue", count=1)["findings"][0]
    assert finding["kind"] == "ventricular_fibrillation"
    span = {"first": finding["start"], "second": finding["end"]}
    client("edit", action="mark", word=finding["denial"], **span)
    assert client("queue", count=1)["findings"][0]["status"] == "corrected"


def test_no_edit_and_no_redo_is_lost_when_the_server_is_killed(record, log, serve):
    times, before = qrskit.analyze(record).time, record.with_suffix(".16").read_bytes()
    with command(record) as (process, url):
        client = Client(url)
        assert [remove(client, time)[0] for time in times[[5, 9]]] == [200, 200]
        client("undo")
        with pytest.raises(ValueError, match="another editor has this log open"):
            serve(record)
        process.kill()
    assert qrskit.read_edits(log) == Edits().remove(times[5])
    again = serve(record)
    Client(again.url)("redo")
    assert list(again.beats.time) == list(np.delete(times, [5, 9]))
    assert list(qrskit.analyze(record, edits=log).time) == list(again.beats.time)
    assert record.with_suffix(".16").read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_ctrl_c_ends_the_command_and_looking_leaves_no_file(record):
    files = set(record.parent.iterdir())
    with command(record, "--lead", "V2") as (process, url):
        assert [lead["name"] for lead in Client(url).opened["record"]["leads"]] == ["V2"]
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 0
    assert set(record.parent.iterdir()) == files


def test_a_log_that_another_program_changed_is_not_written_over(editor, log):
    client, times = Client(editor.url), editor.beats.time
    remove(client, times[3])
    client("undo")
    Edits().label(times[7], "V").write(log)
    assert remove(client, times[4])[0] == client.send("redo")[0] == 409
    client = Client(editor.url)
    assert not client.opened["state"]["canRedo"]
    remove(client, times[4])
    assert qrskit.read_edits(log) == Edits().label(times[7], "V").remove(times[4])
    log.write_text("{ damaged")
    assert client.send("open")[0] == 400
    assert remove(client, times[5])[0] == 409
    assert log.read_text() == "{ damaged"


def test_a_bad_call_of_the_command_gets_one_line(record, log, tmp_path, capsys):
    qrskit.Beats.from_rr([0.9, 0.7] * 40).edit(Edits().remove(0.9)).edits.write(tmp_path / "a.json")
    (tmp_path / "rr.txt").write_text("800\n810\n" * 30)
    header = record.read_text()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "missing.edf": [tmp_path / "missing.edf"],
            "no batch's folder": [tmp_path],
            "another recording": [record, "--edits", tmp_path / "a.json"],
            "log of edits": [record, "--edits", record],
            "has no effect": [tmp_path / "rr.txt", "--waves"],
            "choose another": [record, "--port", taken.getsockname()[1]],
        }
        for cause, arguments in cases.items():
            with pytest.raises(SystemExit) as stop:
                main(["review", "--no-browser", *map(str, arguments)])
            printed = capsys.readouterr()
            assert (stop.value.code, printed.out, printed.err.count("\n")) == (1, "", 1)
            assert cause in printed.err
    assert record.read_text() == header
    assert not list(tmp_path.glob(".*"))


def test_a_missing_library_names_its_install_command(record, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(ImportError, match="pip install starlette uvicorn"):
        qrskit.review(record)


def test_a_stored_table_keeps_its_own_edits(record, tmp_path, serve):
    beats = qrskit.analyze(record)
    beats.edit(Edits().remove(beats.time[2])).write(tmp_path / "table.parquet")
    for count in (2, 3):
        editor = serve(tmp_path / "table.parquet")
        client = Client(editor.url)
        assert client.opened["record"]["warnings"] == client.opened["record"]["leads"] == []
        remove(client, beats.time[10 * count])
        assert len(editor.beats) == len(beats) - count
    assert [client.send("undo")[0] for _ in range(3)] == [200, 200, 400]


def test_annotations_are_shown_on_their_record(record, serve):
    qrskit.analyze(record).write(record.with_suffix(".qrs"))
    assert len(Client(serve(record.with_suffix(".qrs")).url).opened["record"]["leads"]) == 2


def test_a_notebook_gets_a_frame_and_may_run_its_cell_again(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    beats = qrskit.Beats.from_rr([0.8, 0.82] * 30)
    with qrskit.review(beats) as first:
        remove(Client(first.url), beats.time[4])
        with qrskit.review(beats) as second:
            assert f'<iframe src="{second.url}"' in second._repr_html_()
            assert len(second.beats) == len(beats) - 1
            with pytest.raises(ConnectionError):
                request(first.url, "")
    assert capsys.readouterr().out == ""


def test_a_script_waits_until_the_editor_is_closed(record):
    code = "import qrskit, sys; print(len(qrskit.review(sys.argv[1], browser=False).beats.edits))"
    with subprocess.Popen([sys.executable, "-c", code, record], stdout=subprocess.PIPE) as script:
        try:
            url = script.stdout.readline().decode().strip()
            Client(url)("edit", action="mark", first=1, second=9, word="noisy")
            request(url, "stop", "")
            assert script.communicate(timeout=PATIENCE_S)[0].split() == [b"1"]
        finally:
            script.kill()


def test_every_export_has_the_edits(editor, tmp_path):
    client = Client(editor.url)
    remove(client, editor.beats.time[6])
    for suffix in (".beats.csv", ".beats.parquet", ".qrs"):
        (path := tmp_path / f"out{suffix}").write_bytes(client("export", suffix=suffix))
        assert len(qrskit.read_beats(path)) == len(editor.beats)
    assert b"removed 1 beat" in client("export", suffix=".report.html")
    assert json.loads(client("export", suffix=".edits.json"))["edits"][0]["action"] == "remove"
    assert b"rmssd_ms" in client("export", suffix=".hrv.csv")
    assert client("export", suffix=".rr.txt").count(b"\n") > len(editor.beats) / 2


def test_a_batch_is_reviewed_with_its_own_options_and_logs(record, log, tmp_path, serve):
    folder, options = tmp_path / "out", {"leads": "V2", "detector": "hamilton"}
    beats = qrskit.analyze(record, **options)
    Edits().remove(beats.time[3]).write(log)
    qrskit.batch(record, folder, jobs=1, **options)
    editor = serve(folder)
    remove(Client(editor.url), beats.time[8])
    assert list(editor.beats.time) == list(np.delete(beats.time, [3, 8]))
    assert len(qrskit.read_edits(log)) == 2
    record.unlink()
    editor = serve(folder)
    assert "is not there" in Client(editor.url).opened["record"]["warnings"][0]
    assert len(editor.beats) == len(beats) - 2
