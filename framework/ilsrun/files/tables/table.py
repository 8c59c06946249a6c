"""A table as rows of cells."""

from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from ilsrun.errors import InputError

MAX_ROWS = 2_000_000
SAMPLE_LINES = 200

ODD_SPACES = str.maketrans(dict.fromkeys("\xa0\u202f\u2009\u2007", " ") | {"\u200b": None})


class Exact(str):
    """A number from a workbook, written with a decimal point. No separator is in doubt."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table(NamedTuple):
    """The rows that hold anything, with their cells stripped."""

    path: Path
    rows: list[Row]
    # None for a workbook.
    delimiter: str | None

    def place(self, row: Row, column: str = "") -> str:
        line = f"{'line' if self.delimiter else 'row'} {row.number}"
        return f"{line}, column {column!r}" if column else line

    def error(self, cause: str, row: Row, column: str = "") -> InputError:
        return InputError(cause, self.path, self.place(row, column))


def fold(text: str) -> str:
    """Text as it is compared: letter case and spacing do not count."""
    return " ".join(normalize("NFKC", text).casefold().split())
