"""No module of the Rust core depends on itself through others."""

import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CORE = Path(__file__).resolve().parents[1] / "rust/core/src"


def read_modules():
    """The code of each module, without its tests and comments."""
    modules = {}
    for file in CORE.rglob("*.rs"):
        name = tuple(p for p in file.relative_to(CORE).with_suffix("").parts if p != "mod")
        code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text(encoding="utf-8"))[0]
        modules[name] = re.sub(r"//.*", "", code)
    return modules


def paths_in(code):
    """Each path that begins with crate or super, with braces multiplied out."""
    trees = re.findall(r"\b((?:crate|super)::[\w:]*(?:\{[^;]*\})?)", code)
    while trees:
        tree = "".join(trees.pop().split())
        if inner := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
            items = ",".join(inner[1] + item for item in inner[2].split(",") if item)
            trees.append(tree[: inner.start()] + items + tree[inner.end() :])
        else:
            yield from (path.split("::") for path in tree.split(","))


def find_circle(modules):
    """Neighbours in a folder must be in some order, each with all that lies inside it."""
    uses = defaultdict(set)
    for name, code in modules.items():
        for path in paths_in(code):
            target = [] if path[0] == "crate" else list(name)
            for part in path[path[0] == "crate" :]:
                target = target[:-1] if part == "super" else [*target, part]
            pairs = enumerate(zip(name, target, strict=False), 1)
            depth = next((depth for depth, (own, other) in pairs if own != other), None)
            if depth and tuple(target[:depth]) in modules:
                uses["::".join(name[:depth])].add("::".join(target[:depth]))
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_the_rust_modules_form_no_circle():
    modules = read_modules()
    assert len(modules) > 50
    assert find_circle(modules) is None


@pytest.mark.parametrize("code", ["use super::a::Thing;", "use crate::{Error, x::{a, c}};"])
def test_a_circle_is_noticed(code):
    modules = {("x",): "", ("x", "a"): "fn f() { super::b::g() }", ("x", "b"): code}
    assert set(find_circle(modules)) == {"x::a", "x::b"}
