"""Tables with named columns, such as a job list."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from ilsrun.errors import InputError
from ilsrun.files.tables.table import Row, Table, fold
from ilsrun.support.log import warn

T = TypeVar("T")

MAX_TITLE_ROWS = 50
TOTAL_LABELS = ("total", "totals", "grand total", "sum", "summe", "gesamt")


def _heading(text: str) -> str:
    """A heading as it is compared: `Power (kW)` and `power_kw` are alike."""
    return re.sub(r"[\W_]+", "", fold(text))


class Records:
    """The rows below the header. `columns` maps each column's name to its other headings."""

    def __init__(self, table: Table, columns: Mapping[str, Sequence[str]], key: str) -> None:
        self.table = table
        self._names = {
            _heading(heading): name
            for name, others in columns.items()
            for heading in (name, *others)
        }
        known_counts = [
            sum(_heading(cell) in self._names for cell in row.cells)
            for row in table.rows[:MAX_TITLE_ROWS]
        ]
        top = known_counts.index(max(known_counts))
        self.header = table.rows[top]
        self._columns = self._match_columns()
        self.require(key)
        self.rows = [
            row
            for row in table.rows[top + 1 :]
            if row.cells != self.header.cells and not self._is_remark(row)
        ]
        if len(self.rows) > 1 and fold(self.text(self.rows[-1], key)).rstrip(":") in TOTAL_LABELS:
            warn(f"{table.path}: {table.place(self.rows.pop())} is taken as a total, not a {key}")
        for row in self.rows:
            self._check_width(row)

    def _match_columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        for index, cell in enumerate(self.header.cells):
            name = self._names.get(_heading(cell))
            if name in columns:
                raise self.table.error(f"two columns mean {name!r}", self.header, cell)
            if name:
                columns[name] = index
            elif near := get_close_matches(_heading(cell)[:80], self._names, n=1, cutoff=0.8):
                cause = f"unknown column; did you mean {self._names[near[0]]!r}?"
                raise self.table.error(cause, self.header, cell)
        return columns

    def mention_unused_columns(self) -> None:
        unused = [cell for cell in self.header.cells if cell and _heading(cell) not in self._names]
        if unused:
            warn(f"{self.table.path}: these columns are not used: {', '.join(unused)}")

    def _is_remark(self, row: Row) -> bool:
        marks = ("#", "```") if len(self._columns) > 1 else ("# ", "```")
        return row.cell(0).startswith(marks) and not any(row.cells[1:])

    def _check_width(self, row: Row) -> None:
        width = max(index for index, cell in enumerate(self.header.cells) if cell) + 1
        # With commas between cells, one cell too many is most likely a decimal comma.
        surplus = self.table.delimiter == "," and len(row.cells) > len(self.header.cells)
        surplus = surplus and any(len(other.cells) == len(self.header.cells) for other in self.rows)
        if any(row.cells[width:]) or surplus:
            raise self.table.error(
                "this row has more cells than the header; a value that holds the delimiter, such "
                "as a decimal comma, needs quotes",
                row,
            )

    def has(self, name: str) -> bool:
        return name in self._columns

    def require(self, *alternatives: str) -> str:
        """The one of these columns that the table has."""
        present = [name for name in alternatives if self.has(name)]
        if len(present) == 1:
            return present[0]
        if present:
            raise self.table.error(f"give only one of {' and '.join(present)}", self.header)
        found = ", ".join(cell[:30] for cell in self.header.cells[:12] if cell)
        raise self.table.error(f"no column {alternatives[0]!r} among: {found}", self.header)

    def text(self, row: Row, name: str) -> str:
        return row.cell(self._columns.get(name))

    def texts(self, *names: str) -> Iterator[str]:
        return (text for row in self.rows for name in names if (text := self.text(row, name)))

    def read(self, row: Row, name: str, convert: Callable[[str], T]) -> T:
        """A cell's value. An error names the file, the row and the column."""
        try:
            return convert(self.text(row, name))
        except InputError as error:
            if error.file is not None:
                raise
            raise self.table.error(error.cause, row, name) from None
