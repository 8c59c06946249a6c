"""A sheet of a workbook as a table."""

import json
import re
from bisect import bisect_left, bisect_right
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ilsrun.errors import InputError, unknown_name
from ilsrun.support.log import warn
from ilsrun.tables.metadata.sheet import SheetMetadata
from ilsrun.tables.table import (
    MAX_COLUMNS,
    MAX_ROWS,
    ODD_SPACES,
    SAMPLE_LINES,
    ErrorCell,
    NumberCell,
    NumberCell1904,
    Row,
    Table,
    fold,
)
from ilsrun.tables.workbook_file import Workbook, opened_workbook

# A time of 24:00 or more comes back as a date just after the workbook's first day.
_FIRST_DAYS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
# In an ods file, it comes back as it is stored.
_LONG_TIME = re.compile(r"PT(\d{2,})H(\d\d)M(\d\d)(?:\.\d+)?S")
_PLACEHOLDERS = ("", "0", "00:00:00")


def _text_of(value: object, number: type[NumberCell]) -> str:
    if isinstance(value, str):
        if value.startswith("PT") and (long := _LONG_TIME.fullmatch(value)):
            return ":".join(long.groups())
        text = value if value.isascii() else value.translate(ODD_SPACES)
        return text.strip().replace("\r\n", "\n")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number(int(value) if abs(value) < 1e21 and value == int(value) else value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if value.year in _FIRST_DAYS:
            return _text_of(moment - _FIRST_DAYS[value.year], number)
        # Workbooks hold times as fractions of a day, which may fall just short of the second.
        return (moment + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _text_of(datetime.combine(date.min, value) - datetime.min, number)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def read_workbook(path: Path, sheet: str | None, likely_sheet: str) -> Table:
    with opened_workbook(path) as workbook:
        values, metadata = workbook.sheet(_choose_sheet(workbook, sheet, likely_sheet))
        if metadata.height > MAX_ROWS:
            raise InputError(f"more rows than the limit of {MAX_ROWS:,}")
    texts = _texts(values, metadata, NumberCell1904 if workbook.counts_from_1904 else NumberCell)
    for (row, column), fault in (_placeholders(texts, metadata, path) | metadata.faults).items():
        if column < MAX_COLUMNS:
            cells = texts.setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = ErrorCell(fault)
    hidden = {
        row
        for rows in metadata.hidden_rows
        for row in range(rows.start, min(rows.stop, metadata.height))
    }
    rows = [Row(row + 1, cells, row in hidden) for row, cells in sorted(texts.items())]
    return Table(path, _with_merged_cells(rows, metadata), None, "row")


def _choose_sheet(workbook: Workbook, sheet: str | None, likely_sheet: str) -> str:
    titles = workbook.titles
    if sheet is not None and fold(sheet) not in titles:
        raise InputError(unknown_name("sheet", sheet, titles.values()))
    if fold(sheet or likely_sheet) in titles:
        return titles[fold(sheet or likely_sheet)]
    if len(titles) == 1:
        return next(iter(titles.values()))
    corners = {
        title: [row[:50] for row in workbook.sheet(title, SAMPLE_LINES)[0]]
        for title in workbook.visible
    }

    def has_heading(rows: list[Any]) -> bool:
        heading = likely_sheet.removesuffix("s")
        return any(cell and fold(str(cell)) == heading for row in rows for cell in row)

    def is_table(rows: list[Any]) -> bool:
        return sum(len(row) - row.count("") > 1 for row in rows) > 1

    def is_filled(rows: list[Any]) -> bool:
        return any(map(any, rows))

    for test in (has_heading, is_table, is_filled):
        likely = [title for title, rows in corners.items() if test(rows)]
        if len(likely) > 1:
            names = (json.dumps(name, ensure_ascii=False) for name in likely[:12])
            advice = " or ".join(f"sheet = {name}" for name in names)
            raise InputError(f"several sheets could be meant; set `sheet` to one: {advice}")
        if likely:
            return likely[0]
    return next(iter(titles.values()))


def _texts(
    values: list[list[Any]], metadata: SheetMetadata, number: type[NumberCell]
) -> dict[int, list[str]]:
    """The rows that hold anything. A date that is shown without a time has none."""
    texts = {}
    for row, own in enumerate(values):
        if own.count("") == len(own):
            continue
        cells = [_text_of(value, number) if value != "" else "" for value in own[:MAX_COLUMNS]]
        for column, cell in enumerate(cells):
            is_midnight = isinstance(own[column], date) and cell.endswith(" 00:00:00")
            if is_midnight and (row, column) not in metadata.showing_time:
                cells[column] = cell[:10]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            texts[row] = cells
    return texts


def _placeholders(
    texts: dict[int, list[str]], metadata: SheetMetadata, path: Path
) -> dict[tuple[int, int], str]:
    """The formulas whose stored 0 or blank is a placeholder, as none has another result."""
    formulas = {
        cell: text for cell, text in metadata.uncalculated.items() if cell not in metadata.faults
    }
    doubtful = {
        (row, column): formula
        for (row, column), formula in formulas.items()
        if Row(row, texts.get(row, [])).cell(column) in _PLACEHOLDERS
    }
    if len(doubtful) == len(formulas):
        return doubtful
    if doubtful:
        warn(
            f"{path}: no spreadsheet has calculated this workbook, so the 0 stored for "
            f"{next(iter(doubtful.values()))[:60]} may be a placeholder; open and save it to be "
            "sure"
        )
    return {}


def _with_merged_cells(rows: list[Row], metadata: SheetMetadata) -> list[Row]:
    """The value of a merged cell stands in each row and column that it spans."""
    indices = [row.number - 1 for row in rows]
    for (top, left), (bottom, right) in metadata.merged:
        first = bisect_left(indices, top)
        if indices[first : first + 1] != [top] or not (text := rows[first].cell(left)):
            continue
        # A title that spans the table is still one cell.
        is_alone = sum(map(bool, rows[first].cells)) == 1
        columns = range(left, min((left if is_alone else right) + 1, MAX_COLUMNS))
        for index in range(first, bisect_right(indices, bottom)):
            row = rows[index]
            row.cells.extend([""] * (columns.stop - len(row.cells)))
            row.cells[columns.start : columns.stop] = [text] * len(columns)
            repeats = columns[1:] if index == first else columns
            rows[index] = row._replace(merged=row.merged.union(repeats))
    return rows
