"""Tables of times and values, as markets, forecasts and meters export them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice

from ilsrun import InputError
from ilsrun.kit import NumberReader, Row, Stamp, Table, TimeReader, fold, unknown_name
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE
from ilsrun_pmstvp.plant.spec import DateOrder, Decimal
from ilsrun_pmstvp.plant.units import Unit

MAX_TITLE_ROWS = 100
SAMPLE_ROWS = 300

_ZONES = {"utc": "UTC", "gmt": "UTC", "cet": "Europe/Brussels", "mez": "Europe/Brussels"}
_ZONES |= {"eet": "Europe/Helsinki", "wet": "Europe/Lisbon"}
_ZONE = re.compile(rf"(?<![a-z])({'|'.join(_ZONES)})(?![a-z])(?: ?([-+])0?(\d\d?)(?::?00)?\b)?")
_END = re.compile(r"(?<![a-z])(end|ende|ending|bis|to|until)(?![a-z])")
# PVGIS stamps an hour with the minute at which the satellite saw it, in UTC.
_SATELLITE_STAMP = re.compile(r"\d{8}:\d{4}")


class TimeSeries:
    """Finds the header, the columns of time and the columns of values."""

    def __init__(
        self,
        grid: Table,
        decimal: Decimal | None,
        date_order: DateOrder | None,
        where: Mapping[str, str],
    ) -> None:
        self.grid = grid
        self._decimal = decimal
        top = self._first_data_row()
        sample = grid.rows[top].cells
        self._time_columns = [
            index for index, cell in enumerate(sample) if TimeReader.recognises(cell)
        ]
        # Below the data may stand a legend or a total, whose cell of time begins with a word.
        bottom = len(grid.rows)
        while not self._is_data(grid.rows[bottom - 1]):
            bottom -= 1
        self._notes = [" ".join(row.cells) for row in (*grid.rows[:top], *grid.rows[bottom:][:99])]
        self.headings = _headings(grid.rows[:top], len(sample))
        header = grid.rows[top - 1].cells if top else None
        self.rows = [row for row in grid.rows[top:bottom] if row.cells != header]
        self._check_widths()
        for heading, wanted in where.items():
            self._keep_rows(self.column(heading), wanted)
        self.begins, self.ends = self._read_times(date_order)

    def _first_data_row(self) -> int:
        rows = self.grid.rows
        for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
            column = next(
                (at for at, cell in enumerate(row.cells) if TimeReader.recognises(cell)), None
            )
            if column is None:
                continue
            # A title may hold a date too, but the next row is then no row of data.
            if index + 1 < len(rows):
                is_data = TimeReader.recognises(rows[index + 1].cell(column))
                is_data &= not row.cell(0).endswith(":")
            else:
                is_data = True
            if is_data or (len(rows) == index + 2 and any(map(NumberReader.recognises, row.cells))):
                return index
        raise InputError("found no column of times, such as 2025-03-14 08:00", self.grid.path)

    def _is_data(self, row: Row) -> bool:
        cell = row.cell(self._time_columns[0])
        return TimeReader.recognises(cell) or (cell[:1].isdigit() and any(row.cells[1:]))

    def _check_widths(self) -> None:
        if self.grid.delimiter != "," or not any(self.headings):
            return
        for row in self.rows:
            if len(row.cells) > len(self.headings) and any(row.cells[len(self.headings) :]):
                cause = "more cells than the header; a number with a comma needs quotes"
                raise self.grid.error(cause, row)

    def _keep_rows(self, column: int, wanted: str) -> None:
        kept = [row for row in self.rows if fold(row.cell(column)) == fold(wanted)]
        if not kept:
            present = {row.cell(column) for row in self.rows}
            raise InputError(unknown_name("value", wanted, present), self.grid.path, "where")
        self.rows = kept

    def _read_times(self, order: DateOrder | None) -> tuple[list[Stamp], list[Stamp | None]]:
        columns = self._time_columns
        reader = TimeReader((row.cell(at) for row in self.rows for at in columns), order)
        begins: list[Stamp] = []
        ends: list[Stamp | None] = []
        begin_columns, end_columns = self._sort_time_columns()
        for row in self.rows:
            try:
                begin_text, end_text = TimeReader.split_range(self._joined(row, begin_columns))
                begin = reader.read(begin_text)
                end_text = end_text or self._joined(row, end_columns)
                end = reader.read(end_text) if end_text else None
            except InputError as error:
                raise self.grid.error(error.cause, row) from None
            if end and end.days is None:
                end = end._replace(days=(begin.days or 0) + (end.seconds == 0))
            begins.append(begin)
            ends.append(end)
        return begins, ends

    @staticmethod
    def _joined(row: Row, columns: Sequence[int]) -> str:
        if len(columns) == 2:
            # A workbook gives a bare date its midnight.
            return f"{row.cell(columns[0]).removesuffix(' 00:00:00')} {row.cell(columns[1])}"
        return row.cell(columns[0]) if columns else ""

    def _sort_time_columns(self) -> tuple[list[int], list[int]]:
        """The columns that give a row's beginning, and those that give its end."""
        columns, first = list(self._time_columns), self.rows[0]
        has_date = [TimeReader.holds_date(first.cell(column)) for column in columns]
        taken = 2 if has_date[:2] == [True, False] and not self._says_end(columns[1]) else 1
        begin, rest = columns[:taken], columns[taken:]
        if self._says_end(begin[-1]) and not TimeReader.split_range(first.cell(begin[-1]))[1]:
            raise self.grid.error(
                "the times mark the end of each period; give a column with its beginning", first
            )
        # A second column of times may also be the same moment in another zone.
        if rest and (self._says_end(rest[0]) or not any(self.headings)):
            return begin, rest[:2] if has_date[taken:][:2] == [True, False] else rest[:1]
        return begin, []

    def _says_end(self, column: int) -> bool:
        return column < len(self.headings) and bool(_END.search(fold(self.headings[column])))

    @property
    def is_satellite_stamped(self) -> bool:
        return bool(_SATELLITE_STAMP.fullmatch(self.rows[0].cell(self._time_columns[0])))

    def stated_zone(self) -> str | None:
        """The time zone that the table itself names."""
        if self.is_satellite_stamped:
            return "UTC"
        match = _ZONE.search(fold(self.heading(self._time_columns[0])))
        if match and match[2]:
            # The Etc zones count west as positive.
            return f"Etc/GMT{'-' if match[2] == '+' else '+'}{match[3]}"
        return _ZONES[match[1]] if match else None

    def heading(self, column: int) -> str:
        named = column < len(self.headings) and self.headings[column]
        return named or f"column {column + 1}"

    def column(self, name: str) -> int:
        """The column with this heading, or the only one that begins with it."""
        folded = [fold(self.heading(at)) for at in range(len(self.headings))]
        matches = [at for at, heading in enumerate(folded) if heading == fold(name)]
        matches = matches or [at for at, text in enumerate(folded) if text.startswith(fold(name))]
        if len(matches) == 1:
            return matches[0]
        if matches:
            cause = f"{name!r} fits several columns: {self.list_columns(matches)}"
        else:
            cause = unknown_name("column", name, filter(None, self.headings))
        raise InputError(cause, self.grid.path)

    def list_columns(self, columns: Sequence[int]) -> str:
        listed = ", ".join(repr(self.heading(column)[:40]) for column in columns[:8])
        return listed + (", ..." if len(columns) > 8 else "")

    def value_columns(self) -> list[int]:
        """The columns that hold numbers."""
        sample = self.rows[:: max(1, len(self.rows) // SAMPLE_ROWS)]
        return [
            column
            for column in range(max(len(row.cells) for row in sample))
            if column not in self._time_columns
            and any(NumberReader.recognises(row.cell(column)) for row in sample)
        ]

    def unit(self, column: int, find: Callable[[str], Unit | None]) -> Unit | None:
        """A column's unit: from its heading, a legend, a column of units, or the title."""
        return next(filter(None, map(find, self._texts_about(column))), None)

    def _texts_about(self, column: int) -> Iterator[str]:
        heading = self.heading(column)
        yield from (
            note.partition(":")[2] for note in self._notes if note.startswith(f"{heading}:")
        )
        yield heading
        for index, other in enumerate(self.headings):
            if fold(other) in ("unit", "units", "einheit", "uom"):
                yield self.rows[0].cell(index)
        # Only what a title sets apart as a unit counts: "Roof, 30 kW" states none.
        for note in islice(self._notes, MAX_TITLE_ROWS):
            if not re.match(r"\S+:", note) and fold(heading) not in fold(note).split():
                yield from re.findall(r"(?:\bin |\bunit:? |[(\[])([^\d()\[\]]+)", note, re.I)

    def value_reader(self, columns: Sequence[int]) -> Callable[[Row], float | None]:
        """A function that gives the sum of a row's values, or None if one is missing."""
        evidence = (row.cell(column) for column in self.value_columns() for row in self.rows)
        numbers = NumberReader(evidence, self._decimal, self.grid.delimiter, limit=MAX_MAGNITUDE)

        def read(row: Row) -> float | None:
            total = 0.0
            for column in columns:
                if NumberReader.is_blank(row.cell(column)):
                    return None
                try:
                    total += numbers.read(row.cell(column))
                except InputError as error:
                    raise self.grid.error(error.cause, row, self.heading(column)) from None
            return total

        return read


def _headings(rows_above: Sequence[Row], width: int) -> list[str]:
    """The header, joined with a row of units below it."""
    filled = [row.cells for row in rows_above[-2:] if any(row.cells[1:])]
    if not filled or not any(rows_above[-1].cells[1:]):
        return [""] * width
    cells = filled[-1]
    is_units = all(re.fullmatch(r"[(\[].*|.*/.*|[kKmM]?W[hH]?|", cell) for cell in cells[1:])
    if len(filled) == 2 and is_units and len(filled[0]) == len(cells):
        return [f"{name} {unit}".strip() for name, unit in zip(*filled, strict=True)]
    return cells
