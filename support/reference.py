"""Adapts the docstrings for the site's API reference."""

from itertools import groupby

import griffe


class SharedDescriptions(griffe.Extension):
    """Keeps parameters that share a description in one entry.

    Griffe would repeat it for each, with the type and default of the first. Those are left to the
    signature.
    """

    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is None:
            return
        for section in obj.docstring.parsed:
            if section.kind is griffe.DocstringSectionKind.parameters:
                section.value = [
                    griffe.DocstringParameter(", ".join(p.name for p in shared), description=text)
                    for text, shared in groupby(section.value, lambda p: p.description)
                ]
