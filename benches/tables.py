"""Prints tables as the manual has them."""

from collections.abc import Iterable, Sequence


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print_row(row)
