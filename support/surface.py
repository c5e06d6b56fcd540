"""The public surface of whichever qrskit is imported, as plain data.

To record a release: ``python -m support.surface > tests/promises/stored/surface-X.json``.
"""

import dataclasses
import importlib
import inspect
import json

import click

MODULES = [
    "qrskit",
    *(f"qrskit.{name}" for name in ("compat", "dsp", "evaluate", "io", "methods")),
    *(f"qrskit.compat.{peer}" for peer in ("biosppy", "neurokit2", "sleepecg", "wfdb")),
]
_OPERATORS = ("__len__", "__add__", "__call__", "__iter__", "__getitem__", "__enter__")


def surface():
    """For each name, its arguments in order: ``[name, kind, required, choices]``."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        found[module.__name__] = []
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _arguments(item)
            if inspect.isclass(item) and not issubclass(item, Exception):
                found |= {f"{path}.{key}": value for key, value in _members(item).items()}
    return found | _commands()


def _members(kind):
    members = {
        name: _arguments(getattr(kind, name))
        for name in dir(kind)
        if not name.startswith("_") or name in _OPERATORS
    }
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {field.name: [] for field in fields if not field.name.startswith("_")} | members


def _arguments(item):
    if not (inspect.isfunction(item) or inspect.ismethod(item) or inspect.isclass(item)):
        return []
    if inspect.isclass(item) and issubclass(item, Exception):
        return []
    return [
        [name, given.kind.name, given.default is given.empty and "VAR" not in given.kind.name, []]
        for name, given in inspect.signature(item).parameters.items()
        if not name.startswith("_")
    ]


def _commands():
    group = importlib.import_module("qrskit.cli")._qrskit
    context = click.Context(group)
    commands = {
        f"qrskit {name}": group.get_command(context, name) for name in group.list_commands(context)
    }
    return {
        name: [row for option in command.params for row in _flags(option)]
        for name, command in ({"qrskit --": group} | commands).items()
    }


def _flags(option):
    if isinstance(option, click.Argument):
        return [["argument", "POSITIONAL_ONLY", option.required, []]]
    kind = "FLAG" if option.is_flag else "OPTION"
    choices = list(getattr(option.type, "choices", []))
    return [[flag, kind, option.required, choices] for flag in option.opts + option.secondary_opts]


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in sorted(surface().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
