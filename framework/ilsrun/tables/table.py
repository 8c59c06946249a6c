"""A table as rows of cells."""

from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple
from unicodedata import normalize

from ilsrun.errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
SAMPLE_LINES = 200

ODD_SPACES = str.maketrans(dict.fromkeys("\xa0\u202f\u2009\u2007", " ") | {"\u200b": None})


class NumberCell(str):
    """A number from a workbook or JSON, written with a decimal point. No separator is in doubt."""

    __slots__ = ()
    # Whether the serial dates of its workbook count from 1904, and not from 1900.
    counts_from_1904 = False


class NumberCell1904(NumberCell):
    __slots__ = ()
    counts_from_1904 = True


class ErrorCell(str):
    """A workbook's error value, or a formula without a result. It raises only where it is used."""

    __slots__ = ()

    @property
    def cause(self) -> str:
        if self.startswith("#"):
            return f"the cell holds the error {self}"
        return f"the formula {self[:60]} has no stored result; open and save the workbook"


class Row(NamedTuple):
    number: int
    cells: list[str]
    hidden: bool = False
    # The columns whose cell repeats a merged cell above or to the left.
    merged: frozenset[int] = frozenset()

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Table(NamedTuple):
    """The rows that hold anything, with their cells stripped."""

    path: Path
    rows: list[Row]
    # None unless the file is CSV.
    delimiter: str | None
    # Lines are of CSV, rows of a workbook, records of JSON or XML. Records begin with their header.
    counts: Literal["line", "row", "record"] = "line"
    # What JSON or XML says outside the records, as names and values.
    facts: tuple[tuple[str, str], ...] = ()

    def place(self, row: Row, column: str = "") -> str:
        line = f"{self.counts} {row.number}"
        return f"{line}, column {column!r}" if column else line

    def error(self, cause: str, row: Row, column: str = "") -> InputError:
        return InputError(cause, self.path, self.place(row, column))


# Readers ask for the same few headings and names on every row.
@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Text as it is compared: letter case and spacing do not count."""
    return " ".join((text if text.isascii() else normalize("NFKC", text)).casefold().split())
