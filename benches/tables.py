"""Prints tables as the manual has them, and writes them into it."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print_row(row)


def write_table(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints the table, and puts it between the page's two comments that mark its place."""
    print_table(name, header, rows)
    lines = ["| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]]
    start, end = f"<!-- table: {name} -->", "<!-- end of table -->"
    table = "\n".join([start, "", *lines, "", end])
    text = (DOCS / page).read_text(encoding="utf-8")
    text, places = re.subn(f"{start}.*?{end}", lambda _: table, text, flags=re.DOTALL)
    if places != 1:
        raise SystemExit(f"docs/{page} must have one place for the table {name}")
    (DOCS / page).write_text(text, encoding="utf-8")
