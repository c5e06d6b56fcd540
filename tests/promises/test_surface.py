"""A program that was written against a release keeps working."""

import json
from pathlib import Path

import pytest

import qrskit
from support.surface import surface

RELEASES = sorted((Path(__file__).parent / "stored").glob("surface-*.json"))


def breaks(old, new):
    """What would stop a call that the old surface allowed."""
    found = [f"{name} is gone" for name in old if name not in new]
    for name in (name for name in old if name in new):
        before, now = ({row[0]: row for row in side[name]} for side in (old, new))
        for argument, kind, _, choices in before.values():
            if argument not in now:
                found.append(f"{name} lost {argument}")
            elif now[argument][1] not in (kind, "POSITIONAL_OR_KEYWORD"):
                found.append(f"{name} takes {argument} in another way")
            elif now[argument][3] and not set(choices) <= set(now[argument][3]):
                found.append(f"{name} lost a choice of {argument}")
        for argument, _, required, _ in now.values():
            if required and not (argument in before and before[argument][2]):
                found.append(f"{name} now requires {argument}")
        first, second = ([r[0] for r in side[name] if "POSITIONAL" in r[1]] for side in (old, new))
        if second[: len(first)] != first:
            found.append(f"{name} has its arguments in another order")
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_name_argument_and_flag_of_a_release_is_kept(release):
    assert breaks(json.loads(release.read_text()), surface()) == []


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("qrskit.Beats.rr", lambda rows: None, "is gone"),
        ("qrskit.detect", lambda rows: rows[:-1], "lost"),
        ("qrskit.detect", lambda rows: [rows[1], rows[0], *rows[2:]], "another order"),
        ("qrskit.detect", lambda rows: [*rows, ["gain", "KEYWORD_ONLY", True, []]], "requires"),
        ("qrskit batch", lambda rows: [row for row in rows if row[0] != "-j"], "lost -j"),
        ("qrskit batch", lambda rows: [[*row[:3], row[3][:1]] for row in rows], "lost a choice"),
    ],
)
def test_a_break_is_noticed(name, change, complaint):
    old = json.loads(RELEASES[0].read_text())
    new = {key: rows for key, rows in (old | {name: change(old[name])}).items() if rows is not None}
    assert complaint in breaks(old, new)[0]


def test_the_citation_and_the_changelog_name_this_version():
    root = Path(__file__).parents[2]
    assert f"\nversion: {qrskit.__version__}\n" in (root / "CITATION.cff").read_text()
    assert f"\n## {qrskit.__version__}\n" in (root / "CHANGELOG.md").read_text(encoding="utf-8")
