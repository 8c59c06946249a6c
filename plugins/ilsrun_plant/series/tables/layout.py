"""A series' table: its headings, its rows of data, and what is said around them."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import Row, Table, fold, unknown_name
from ilsrun_plant.common.findings import Reading
from ilsrun_plant.common.spec import (
    EMISSIONS,
    PRICES,
    PROFILE,
    Name,
    SeriesOptions,
    either,
    setting,
)
from ilsrun_plant.common.units import Quantity
from ilsrun_plant.common.words import first_few
from ilsrun_plant.series.tables.json_xml import LIST
from ilsrun_plant.series.tables.title import Fact
from ilsrun_plant.series.tables.vocabulary import Fit, fit_of
from ilsrun_pmstvp import Calendar

SAMPLE_ROWS = 60
LONGEST_NAME = 100
# Stands for a column that would hold the number of each row's block.
BLOCK = -1

WrittenTime = tuple[str | None, ...]

_POSITION = re.compile(r"column (?:(\d{1,4})|([a-z]{1,2}))")


class Block(NamedTuple):
    """One of several tables that stand below each other."""

    # Its position in the file, from 1.
    number: int
    first_line: int
    title: str
    facts: list[Fact]
    # The date in its title.
    day: str | None = None

    @property
    def advice(self) -> str:
        title = f", {self.title[:60]!r}" if self.title else ""
        return f"{setting('block', self.number)} (line {self.first_line}{title})"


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
    # The blocks that the rows come from, if the file has several.
    blocks: Sequence[Block] = ()
    # The columns by which rows were picked, and those of them in which several labels were listed.
    picked_by: frozenset[int] = frozenset()
    summed_by: frozenset[int] = frozenset()
    # For each row, the further rows of the same time that are added to it.
    addends: Sequence[Sequence[Row]] = ()

    @property
    def columns(self) -> range:
        return range(len(self.header))

    @property
    def has_header(self) -> bool:
        return any(self.header)

    def heading(self, column: int) -> str:
        return " ".join(self.header[column]) or f"column {column + 1}"

    def listed(self, columns: Sequence[int]) -> str:
        return first_few([repr(self.heading(column)[:60]) for column in columns], 8)

    def cells(self, column: int, first: int | None = None) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows[:first]]

    def sample(self, column: int, size: int = SAMPLE_ROWS) -> list[str]:
        """Cells from all over the column. An odd stride does not keep to one time of day."""
        return [row.cell(column) for row in self.rows[:: max(1, len(self.rows) // size) | 1]]

    def block_of(self, row: Row) -> Block:
        return self.blocks[bisect_right(self.blocks, row.number, key=lambda b: b.first_line) - 1]

    def label(self, row: Row, column: int) -> str:
        return str(self.block_of(row).number) if column == BLOCK else row.cell(column)

    def written_time(self, row: Row, columns: Sequence[int]) -> WrittenTime:
        return self.block_of(row).day if self.blocks else None, *map(row.cell, columns)

    def _columns_called(self, name: str) -> list[int]:
        wanted, names = fold(name), [[self.heading(at), *self.header[at]] for at in self.columns]
        phrase = _phrase(name)
        for fits in (
            lambda text: fold(text) == wanted,
            lambda text: fold(text).startswith(wanted),
            lambda text: fold(text).endswith(f".{wanted}"),
            lambda text: phrase in _phrase(text),
        ):
            if matches := [at for at in self.columns if any(map(fits, names[at]))]:
                return matches
        return []

    def find_column(self, name: Name, prefer: Sequence[int] = (), key: str = "column") -> int:
        """Find a column by its position, its heading, or a part that only one heading has."""
        is_heading = any(fold(str(name)) == fold(self.heading(at)) for at in self.columns)
        if not is_heading and (spelled := _POSITION.fullmatch(fold(str(name)))):
            letters = enumerate(reversed(spelled[2] or ""))
            name = int(spelled[1] or sum((ord(c) - ord("a") + 1) * 26**at for at, c in letters))
        if isinstance(name, int):
            if name - 1 not in self.columns:
                raise InputError(f"there is no column {name}; the table has {len(self.columns)}")
            return name - 1
        matches = self._columns_called(name)
        matches = [at for at in matches if at in prefer] or matches
        if not matches:
            raise InputError(unknown_name("column", name, map(self.heading, self.columns)))
        if matches[1:]:
            names = list(map(self.name_of, matches))
            advice = (
                f"set {either(setting(key, each) for each in names)}"
                if key == "column"
                else f"in `{key}`, call it {either(repr(as_text(each)) for each in names)}"
            )
            raise InputError(f"{name!r} fits several columns: {self.listed(matches)}; {advice}")
        return matches[0]

    def name_of(self, column: int) -> Name:
        """The name to advise for a column: its heading or, if that is not unique, its position."""
        heading = self.heading(column)
        is_usable = self.header[column] and len(heading) <= LONGEST_NAME
        return heading if is_usable and self._columns_called(heading) == [column] else column + 1

    def having(self, column: int, labels: Collection[str]) -> "Layout":
        kept = [row for row in self.rows if self.label(row, column) in labels]
        layout = self._replace(rows=kept, all_rows=self.all_rows or self.rows)
        if column != BLOCK:
            return layout
        blocks = [block for block in self.blocks if str(block.number) in labels]
        facts = list(dict.fromkeys(fact for block in blocks for fact in block.facts))
        return layout._replace(facts=facts)

    def picking(self, column: int, labels: Collection[str], *, is_sum: bool) -> "Layout":
        """Like `having`, for labels that the plant file names."""
        picked, summed = self.picked_by | {column}, self.summed_by.union([column] * is_sum)
        return self.having(column, labels)._replace(picked_by=picked, summed_by=summed)

    def stated(self, heading: str) -> list[str]:
        """The texts that the title gives under this label, unless a column has that name."""
        if any(fold(heading) in fold(self.heading(at)) for at in self.columns):
            return []
        return [f.text for f in self.facts if f".{fold(f.label)}".endswith(f".{fold(heading)}")]

    def is_column(self, heading: str, column: int) -> bool:
        return not self.stated(heading) and self.find_column(heading) == column

    def where(self, heading: str, wanted: Sequence[Name]) -> "Layout":
        """Only the rows with one of these labels in this column."""
        if stated := self.stated(heading):
            if not any(labels_like(str(each), stated) for each in wanted):
                cause = f"the whole file has {stated[0][:60]!r} as its {heading!r}"
                raise InputError(cause, place="where")
            return self
        column = self.find_column(heading, key="where")
        present = set(self.cells(column))
        matching = {label for each in wanted for label in labels_like(str(each), present)}
        for each in wanted:
            if not labels_like(str(each), present):
                raise InputError(unknown_name("value", str(each), present), place="where")
        return self.picking(column, matching, is_sum=len(wanted) > 1)

    def up_to_end(self, time_columns: Sequence[int]) -> "Layout":
        """Without the last rows, if they belong only to a longer table on the left."""
        rows, left = self.rows, min(time_columns)
        ends = (at for at in range(len(rows), 0, -1) if any(rows[at - 1].cells[left:]))
        return self._replace(rows=rows[: next(ends, None)])

    def with_addends(self, time_columns: Sequence[int]) -> "Layout":
        """Group the rows of one time, if they differ in a label that is summed over."""
        if not self.summed_by:
            return self
        groups: dict[tuple[object, ...], list[Row]] = {}
        seen: Counter[tuple[object, ...]] = Counter()
        for row in self.rows:
            time = self.written_time(row, time_columns)
            part = (*time, *(self.label(row, column) for column in self.summed_by))
            # The hour that comes twice is written twice in each part.
            seen[part] += 1
            groups.setdefault((*time, seen[part]), []).append(row)
        rows, addends = [g[0] for g in groups.values()], [g[1:] for g in groups.values()]
        return self._replace(rows=rows, addends=addends, all_rows=self.all_rows or self.rows)

    def lists_with(self, column: int) -> "Layout":
        """Of the lists that were joined from JSON or XML, those that have this column."""
        if [LIST] not in self.header:
            return self
        names = self.header.index([LIST])
        having = {row.cell(names) for row in self.rows if row.cell(column)}
        rows = [row for row in self.rows if row.cell(names) in having]
        return self._replace(rows=rows or self.rows)


class SeriesTable(NamedTuple):
    """What each step of reading needs: the table, its keys, and the record of decisions."""

    layout: Layout
    options: SeriesOptions
    calendar: Calendar
    reading: Reading

    @property
    def is_price(self) -> bool:
        return self.reading.key in PRICES

    @property
    def quantity(self) -> Quantity:
        return (
            "price" if self.is_price else "emission" if self.reading.key == EMISSIONS else "power"
        )

    @property
    def is_rate(self) -> bool:
        """Whether the values are for each kWh, so that no meter counts them and none add up."""
        return self.quantity != "power"

    @property
    def is_profile(self) -> bool:
        return self.reading.key == PROFILE

    def fit(self, text: str, currency: str | None = None) -> Fit:
        """How well a heading or a label fits this series."""
        own = self.calendar.currency if currency is None else currency
        return fit_of(text, self.reading.key, own if self.is_price else None)


def as_text(name: Name) -> str:
    return name if isinstance(name, str) else f"column {name}"


def labels_like(wanted: str, labels: Collection[str]) -> set[str]:
    """The labels that equal this text; failing that, that begin with its words, or have them."""
    plain, phrase = fold(wanted), _phrase(wanted)
    return (
        {label for label in labels if fold(label) == plain}
        or {label for label in labels if fold(label).startswith(f"{plain} ")}
        or {label for label in labels if phrase.strip() and phrase in _phrase(label)}
    )


def _phrase(text: str) -> str:
    return " ".join(["", *re.findall(r"[^\W_]+", fold(text)), ""])
