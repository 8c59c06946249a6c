"""Tables with named columns and a record in each row."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from ilsrun.errors import InputError, unknown_name
from ilsrun.support.log import warn
from ilsrun.tables.table import ErrorCell, Row, Table, fold

T = TypeVar("T")

MAX_TITLE_ROWS = 50
TOTAL_LABELS = ("total", "totals", "grand total", "sum", "summe", "gesamt")


def _heading(text: str) -> str:
    """A heading as it is compared: `Power (kW)` and `power_kw` are alike."""
    return re.sub(r"[\W_]+", "", fold(text))


class Records:
    """The rows below the header. `columns` maps each column's name to its other headings.

    `chosen` gives a column a heading of the user's choice, or None to leave it unused. `guess`
    names the column for any other heading, and counts only where no listed heading does.
    """

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, Sequence[str]],
        key: str,
        *,
        chosen: Mapping[str, str | None] | None = None,
        guess: Callable[[str], str | None] = lambda heading: None,
        warn: Callable[[str], None] = warn,
    ) -> None:
        self.table = table
        self._chosen = chosen or {}
        self._key = key
        # A heading may be wrapped within its cell.
        self._guess: Callable[[str], str | None] = lambda cell: guess(" ".join(cell.split()))
        self._warn = warn
        self._names = {
            _heading(heading): name
            for name, others in columns.items()
            for heading in (name, *others)
            if name not in self._chosen
        }
        self._names |= {_heading(text): name for name, text in self._chosen.items() if text}
        counts = [self._header_score(row) for row in table.rows[:MAX_TITLE_ROWS]]
        top = counts.index(max(counts))
        self.header, body = table.rows[top], table.rows[top + 1 :]
        self._columns = self._match_columns()
        self._width = max(index for index, cell in enumerate(self.header.cells) if cell) + 1
        body = [row for row in body if row.cells != self.header.cells and not self._is_remark(row)]
        if len(body) > 1 and self._is_row_of_units(body[0], key):
            self._add_units(body.pop(0))
        self.rows = body
        self._check_chosen()
        self.require(key)
        if len(body) > 1 and self.is_total(body[-1].cell(self._columns[key])):
            warn(f"{table.path}: {table.place(body.pop())} is taken as a total, not a {key}")
        if table.delimiter:
            for row in self.rows:
                self._check_width(row)

    @staticmethod
    def is_total(label: str) -> bool:
        return fold(label).rstrip(":") in TOTAL_LABELS

    def _header_score(self, row: Row) -> float:
        """How many of its cells are known headings. A guess counts for a little less."""
        cells = [cell for at, cell in enumerate(row.cells) if cell and at not in row.merged]
        listed = [self._names.get(_heading(cell)) for cell in cells]
        guessed = {self._guess(cell) for cell, name in zip(cells, listed, strict=True) if not name}
        return len(list(filter(None, listed))) + 0.9 * len(guessed - {None})

    def _match_columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        cells = [item for item in enumerate(self.header.cells) if item[0] not in self.header.merged]
        for index, cell in cells:
            name = self._names.get(_heading(cell))
            if name in columns:
                raise self.table.error(f"two columns mean {name!r}", self.header, cell)
            if name:
                columns[name] = index
        guesses = [(self._guess(cell), at) for at, cell in cells if at not in columns.values()]
        for name, index in guesses:
            # Any of several names will do for a row, but of two durations only one is right.
            is_alone = name == self._key or [other for other, _ in guesses].count(name) == 1
            if name and is_alone and name not in self._chosen:
                columns.setdefault(name, index)
        return columns

    def _is_row_of_units(self, row: Row, key: str) -> bool:
        column = self._columns.get(key)
        is_nameless = column in row.merged or not row.cell(column).strip("-")
        own = row.cells[: self._width]
        return column is not None and is_nameless and not re.search(r"\d", "".join(own))

    def _add_units(self, row: Row) -> None:
        units = [
            "" if at in row.merged else row.cell(at).strip("-()[]")
            for at in range(len(self.header.cells))
        ]
        pairs = zip(self.header.cells, units, strict=True)
        cells = [
            f"{name} ({unit})" if unit and not name.endswith((f"({unit})", f"[{unit}]")) else name
            for name, unit in pairs
        ]
        chosen = {name: at for name, at in self._columns.items() if name in self._chosen}
        self.header = Row(self.header.number, cells)
        self._columns = self._match_columns() | chosen

    def _check_chosen(self) -> None:
        for name, heading in self._chosen.items():
            if heading and name not in self._columns:
                cause = unknown_name("column", heading, filter(None, self.header.cells))
                raise self.table.error(cause, self.header)

    @property
    def used(self) -> dict[str, str]:
        """The heading of each column that was found."""
        in_order = sorted(self._columns.items(), key=lambda item: item[1])
        return {name: self.header.cells[index] for name, index in in_order}

    @property
    def unused(self) -> list[str]:
        return list(self.unused_columns.values())

    @property
    def unused_columns(self) -> dict[int, str]:
        """The other headings, by their place in a row."""
        taken = {*self._columns.values(), *self.header.merged}
        return {at: cell for at, cell in enumerate(self.header.cells) if cell and at not in taken}

    def is_guessed(self, name: str) -> bool:
        heading = self.used.get(name, "")
        return bool(heading) and name not in self._chosen and _heading(heading) not in self._names

    def leave_unused(self, name: str) -> None:
        self._columns.pop(name, None)

    def mention_unused_columns(self, expected: Sequence[str] = ()) -> None:
        known = set(map(_heading, expected))
        if unused := [cell for cell in self.unused if _heading(cell) not in known]:
            listed = ", ".join(cell + self._likely_meant(cell) for cell in unused[:50])
            self._warn(f"{self.table.path}: these columns are not used: {listed}")

    def _likely_meant(self, cell: str) -> str:
        if cell in self.used.values():
            return ""
        missing = [heading for heading, name in self._names.items() if name not in self._columns]
        near = get_close_matches(_heading(cell)[:80], missing, n=1, cutoff=0.85)
        is_near = near and near[0] != _heading(cell)
        return f" (did you mean {self._names[near[0]]!r}?)" if is_near else ""

    def _is_remark(self, row: Row) -> bool:
        marks = ("#", "```") if len(self._columns) > 1 else ("# ", "```")
        # On a sheet, whatever stands to the right of the headings is a remark.
        cells = row.cells if self.table.delimiter else row.cells[: self._width]
        return not any(cells[1:]) and (not row.cell(0) or row.cell(0).startswith(marks))

    def _check_width(self, row: Row) -> None:
        # With commas between cells, one cell too many is most likely a decimal comma.
        surplus = self.table.delimiter == "," and len(row.cells) > len(self.header.cells)
        surplus = surplus and any(len(other.cells) == len(self.header.cells) for other in self.rows)
        if any(row.cells[self._width :]) or surplus:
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
        cells = filter(None, self.header.cells[:12])
        found = ", ".join(cell[:30] + self._likely_meant(cell) for cell in cells)
        raise self.table.error(f"no column {alternatives[0]!r} among: {found}", self.header)

    def text(self, row: Row, name: str) -> str:
        text = row.cell(self._columns.get(name))
        if isinstance(text, ErrorCell):
            raise self.table.error(f"{text.cause} (column {name!r})", row)
        return text

    def is_merged(self, row: Row, name: str) -> bool:
        return self._columns.get(name) in row.merged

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
