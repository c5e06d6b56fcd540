"""The manual's examples run, its links lead somewhere, and public names are documented."""

import doctest
import importlib
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import qrskit
from qrskit.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = [page for page in PAGES if page.parent.name == "guides"]
PUBLIC = [
    *("qrskit", "qrskit.dsp", "qrskit.evaluate", "qrskit.methods"),
    *(f"qrskit.compat.{peer}" for peer in ("biosppy", "neurokit2", "sleepecg", "wfdb")),
]
PACKAGE = Path(qrskit.__file__).parent
WITH_EXAMPLES = sorted(
    path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if b">>> " in path.read_bytes()
)


def steps(page):
    """The page's Python blocks and qrskit commands in order, each with the output shown for it.

    A ``text`` block that directly follows a block is what that block prints.
    """
    pattern = r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.S | re.M)
    return [step for step in found if step[0] == "python" or commands(step[1])]


def commands(block):
    """The block's qrskit commands, but for those that need a pipe, a cluster or a person."""
    lines = (line for line in block.splitlines() if line.startswith("qrskit "))
    calls = [shlex.split(line, comments=True) for line in lines]
    return [call[1:] for call in calls if not {"<", "|", "--scheduler", "review"} & set(call)]


def outline(text):
    """A pattern for text with these words, whatever its figures are. ``...`` is any text."""
    parts = (re.sub(r"[-+]?\d[\d.,:]*", "0", part).split() for part in text.split("..."))
    return ".*".join(re.escape(" ".join(words)) for words in parts)


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def figures(text):
    return set(re.findall(r"\d+(?:\.\d+)?", text))


@pytest.fixture
def desk(data, formats, lab_files, tmp_path, monkeypatch):
    """A working folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    for folder in ("cohort", "holters", "more"):
        Path(folder).mkdir()
    for path in data.glob("mitdb/100.*"):
        shutil.copy(path, ".")
        shutil.copy(path, "holters")
    for path in (path for name in (101, 106, 201) for path in data.glob(f"mitdb/{name}.*")):
        shutil.copy(path, "cohort")
    for name in ("night.edf", "more/night.edf"):
        shutil.copy(formats / "edf/plux_supine_1min.edf", name)
    shutil.copy(lab_files / "biopac/physio.acq", "session.acq")


@pytest.mark.parametrize("page", list(filter(steps, PAGES)), ids=lambda page: page.name)
@pytest.mark.usefixtures("desk")
def test_the_examples_run_and_print_what_is_shown(page, capfd):
    namespace = {"qrskit": qrskit}
    for language, block, shown in steps(page):
        if language == "python":
            exec(block, namespace)
        for arguments in commands(block) if language == "sh" else ():
            with pytest.raises(SystemExit) as stop:
                main(arguments)
            assert stop.value.code == 0, arguments
        printed = " ".join(re.sub(r"[-+]?\d[\d.,:]*", "0", capfd.readouterr().out).split())
        assert re.search(outline(shown), printed), f"{block} printed something else"


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_shows_output_and_has_no_python_that_is_passed_over(page):
    text, found = page.read_text(encoding="utf-8"), steps(page)
    assert any(shown for _, _, shown in found)
    blocks = re.findall(r"^\s*(?:```|~~~) ?py", text, re.M | re.I)
    assert len(blocks) == sum(language == "python" for language, _, _ in found)


def test_the_reference_lists_every_public_name():
    text = "".join(page.read_text() for page in PAGES if page.parent.name == "reference")
    listed = set(re.findall(r"^::: (\S+)", text, re.M))
    names = [name for name in qrskit.__all__ if callable(getattr(qrskit, name))]
    assert listed == {*PUBLIC[1:], *(f"qrskit.{name}" for name in names)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in map(anchor_of, headings)


def test_each_figure_of_the_readme_stands_in_the_section_that_it_links_to():
    pattern = r"^\| \[.*?\]\((.*?)#(.*?)\)[^|]*\|(.*)"
    rows = re.findall(pattern, PAGES[0].read_text(encoding="utf-8"), re.M)
    assert len(rows) > 5
    for target, anchor, cells in rows:
        sections = re.split(r"^#+ ", (ROOT / target).read_text(encoding="utf-8"), flags=re.M)
        (section,) = (text for text in sections if anchor_of(text.partition("\n")[0]) == anchor)
        assert set() < figures(cells) <= figures(section), target


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_have_docstrings(name):
    module = importlib.import_module(name)
    for item in (getattr(module, member) for member in module.__all__):
        assert inspect.getdoc(item), item


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.as_posix())
def test_the_examples_in_docstrings_hold(path):
    """Each runs in the module that defines it, since doctest passes over re-exported names."""
    name = ".".join(("qrskit", *path.with_suffix("").parts)).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted) == (0, (PACKAGE / path).read_bytes().count(b">>> "))
