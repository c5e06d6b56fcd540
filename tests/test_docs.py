"""The manual's examples run, its links lead somewhere, and public names are documented."""

import doctest
import importlib
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import qrskit
from qrskit.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [
    *("qrskit", "qrskit.dsp", "qrskit.evaluate", "qrskit.methods"),
    *(f"qrskit.compat.{peer}" for peer in ("biosppy", "neurokit2", "sleepecg", "wfdb")),
]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def commands(page):
    """The page's qrskit commands, but for those that need a pipe or a cluster."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    calls = [shlex.split(line, comments=True) for line in lines if line.startswith("qrskit ")]
    return [call[1:] for call in calls if not {"<", "--scheduler"} & set(call)]


@pytest.fixture
def desk(data, formats, tmp_path, monkeypatch):
    """A working folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    for folder in ("holters", "more"):
        Path(folder).mkdir()
    for path in data.glob("mitdb/100.*"):
        shutil.copy(path, ".")
        shutil.copy(path, "holters")
    for name in ("night.edf", "more/night.edf"):
        shutil.copy(formats / "edf/plux_supine_1min.edf", name)
    lead = qrskit.simulate(20, 250)[0]
    np.savetxt("strip.csv", np.c_[lead, -lead], delimiter=",", header="II,V5", comments="")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
@pytest.mark.usefixtures("desk")
def test_the_python_examples_run(page):
    namespace = {"qrskit": qrskit}
    for block in blocks(page, "python"):
        exec(block, namespace)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
@pytest.mark.usefixtures("desk")
def test_the_commands_run(page):
    for arguments in commands(page):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        assert stop.value.code == 0, arguments


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
            ]


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_have_docstrings_whose_examples_hold(name):
    module = importlib.import_module(name)
    assert doctest.testmod(module).failed == 0
    for item in (getattr(module, member) for member in module.__all__):
        assert inspect.getdoc(item), item
