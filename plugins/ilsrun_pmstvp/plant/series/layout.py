"""A series' table: its headings, its rows of data, and what is said around them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import Row, Table, fold, unknown_name
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.plant.findings import Reading
from ilsrun_pmstvp.plant.series.title import Fact
from ilsrun_pmstvp.plant.spec import PRICES, PROFILE, SeriesOptions

SAMPLE_ROWS = 60


class Layout(NamedTuple):
    table: Table
    # Each column's cells of the header, from the top down.
    header: list[list[str]]
    rows: list[Row]
    facts: list[Fact]
    # The column of values, where the layout leaves no choice.
    value: int | None = None
    # The rows before `where`, which also show how numbers are written.
    all_rows: list[Row] | None = None

    @property
    def columns(self) -> range:
        return range(len(self.header))

    @property
    def has_header(self) -> bool:
        return any(self.header)

    def heading(self, column: int) -> str:
        return " ".join(self.header[column]) or f"column {column + 1}"

    def listed(self, columns: Sequence[int]) -> str:
        listed = ", ".join(repr(self.heading(column)[:60]) for column in columns[:8])
        return listed + (", ..." if len(columns) > 8 else "")

    def cells(self, column: int, first: int | None = None) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows[:first]]

    def sample(self, column: int, size: int = SAMPLE_ROWS) -> list[str]:
        """Cells from all over the column. An odd stride does not keep to one time of day."""
        return [row.cell(column) for row in self.rows[:: max(1, len(self.rows) // size) | 1]]

    def find_column(self, name: str, prefer: Sequence[int] = ()) -> int:
        """The column with this heading, or the only one that begins with it or has its words."""
        wanted, names = fold(name), [[self.heading(at), *self.header[at]] for at in self.columns]
        phrase = _phrase(name)
        for fits in (
            lambda text: fold(text) == wanted,
            lambda text: fold(text).startswith(wanted),
            lambda text: fold(text).endswith(f".{wanted}"),
            lambda text: phrase in _phrase(text),
        ):
            matches = [at for at in self.columns if any(map(fits, names[at]))]
            matches = [at for at in matches if at in prefer] or matches
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(f"{name!r} fits several columns: {self.listed(matches)}")
        raise InputError(unknown_name("column", name, map(self.heading, self.columns)))

    def where(self, heading: str, wanted: str) -> "Layout":
        """Only the rows with this value in this column or, if none has, that begin with it."""
        stated = [
            fact for fact in self.facts if f".{fold(fact.label)}".endswith(f".{fold(heading)}")
        ]
        is_column = any(fold(heading) in fold(self.heading(at)) for at in self.columns)
        if not is_column and any(fold(fact.text) == fold(wanted) for fact in stated):
            return self
        column = self.find_column(heading)
        present = set(self.cells(column))
        matching = {text for text in present if fold(text) == fold(wanted)}
        matching = matching or {
            text for text in present if fold(text).startswith(f"{fold(wanted)} ")
        }
        if not matching:
            raise InputError(unknown_name("value", wanted, present), place="where")
        kept = [row for row in self.rows if row.cell(column) in matching]
        return self._replace(rows=kept, all_rows=self.all_rows or self.rows)

    def lists_with(self, column: int) -> "Layout":
        """Of the lists that were joined from JSON or XML, those that have this column."""
        if ["list"] not in self.header:
            return self
        names = self.header.index(["list"])
        having = {row.cell(names) for row in self.rows if row.cell(column)}
        return self._replace(
            rows=[row for row in self.rows if row.cell(names) in having] or self.rows
        )


class SeriesTable(NamedTuple):
    """A table with all that the plant file says about it, and the record of its reading."""

    layout: Layout
    options: SeriesOptions
    calendar: Calendar
    reading: Reading

    @property
    def is_price(self) -> bool:
        return self.reading.key in PRICES

    @property
    def is_profile(self) -> bool:
        return self.reading.key == PROFILE


def _phrase(text: str) -> str:
    return " ".join(["", *re.findall(r"[^\W_]+", fold(text)), ""])
