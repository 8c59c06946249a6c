"""A sheet of an xlsx workbook as a table."""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from datetime import date, datetime, time, timedelta
from itertools import repeat
from pathlib import Path
from typing import Any

from ilsrun.errors import InputError, located, unknown_name
from ilsrun.files.reading import read_bytes
from ilsrun.files.tables.sheet_marks import SheetMarks, sheet_marks
from ilsrun.files.tables.table import (
    MAX_COLUMNS,
    MAX_ROWS,
    ODD_SPACES,
    SAMPLE_LINES,
    Exact,
    Faulty,
    Row,
    Table,
    fold,
)
from ilsrun.support.log import warn

MAX_UNPACKED_BYTES = 512 * 2**20
# A time of 24:00 or more comes back as a date just after the workbook's first day.
_FIRST_DAYS = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]{3,}\]|\\.')


def _text_of(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        if value.year in _FIRST_DAYS:
            return _text_of(value - _FIRST_DAYS[value.year])
        # Workbooks hold times as fractions of a day, which may fall just short of the second.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _text_of(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return str(value).translate(ODD_SPACES).strip()


def _cell_text(cell: Any) -> str:
    """The cell's value. A date that is shown without a time has none."""
    text = _text_of(cell.value)
    if cell.data_type == "e":
        return Faulty(text)
    if cell.data_type == "d" and text.endswith(" 00:00:00"):
        shows_time = "h" in _LITERAL.sub("", cell.number_format).lower()
        return text if shows_time else text[:10]
    return text


def read_workbook(path: Path, sheet: str | None, likely_sheet: str) -> Table:
    import warnings

    import openpyxl

    content = read_bytes(path)

    def load(computed: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)

    try:
        with (
            located(path),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            warnings.catch_warnings(action="ignore"),
        ):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB")
            values = load(computed=True)
            title = _choose_sheet(values, sheet, likely_sheet, path)
            marks = sheet_marks(archive, title)
            formulas = load(computed=False)[title] if marks.has_formulas else None
            rows = _sheet_rows(values[title], formulas, marks, path)
            return Table(path, _with_merged_cells(rows, marks), None, "row")
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook can fail in the zip, XML or spreadsheet layer, each in its own way.
        raise InputError(f"not a readable .xlsx workbook ({error})", path) from None


def _choose_sheet(workbook: Any, sheet: str | None, likely_sheet: str, path: Path) -> str:
    titles = {fold(each.title): str(each.title) for each in workbook.worksheets}
    if sheet is not None and fold(sheet) not in titles:
        raise InputError(unknown_name("sheet", sheet, titles.values()), path)
    if fold(sheet or likely_sheet) in titles:
        return titles[fold(sheet or likely_sheet)]
    corners = {
        title: list(workbook[title].iter_rows(max_row=SAMPLE_LINES, max_col=50, values_only=True))
        for title in titles.values()
        if workbook[title].sheet_state == "visible"
    }

    def has_heading(rows: list[Any]) -> bool:
        heading = likely_sheet.removesuffix("s")
        return any(fold(str(cell)) == heading for row in rows for cell in row)

    def is_table(rows: list[Any]) -> bool:
        return sum(len(row) - row.count(None) > 1 for row in rows) > 1

    def is_filled(rows: list[Any]) -> bool:
        return any(map(any, rows))

    for test in (has_heading, is_table, is_filled):
        likely = [title for title, rows in corners.items() if test(rows)]
        if len(likely) > 1:
            raise InputError(
                f"several sheets could be meant ({', '.join(likely)}); set `sheet`", path
            )
        if likely:
            return likely[0]
    return next(iter(titles.values()))


def _sheet_rows(values: Any, formulas: Any, marks: SheetMarks, path: Path) -> list[Row]:
    rows = []
    for sheet in filter(None, (values, formulas)):
        # The size that a workbook states is often wrong.
        sheet.reset_dimensions()
    doubtful: list[tuple[list[str], int, Faulty]] = []
    has_results = False
    sources = formulas.iter_rows() if formulas else repeat(())
    for number, (cells, written) in enumerate(zip(values.iter_rows(), sources, strict=False), 1):
        if number > MAX_ROWS:
            raise InputError(f"more rows than the limit of {MAX_ROWS:,}", path)
        texts = [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]
        for column, source in enumerate(written[: len(texts)]):
            if source.data_type != "f":
                continue
            cell, formula = cells[column], Faulty(getattr(source.value, "text", source.value))
            if cell.value is None and cell.data_type == "n":
                texts[column] = formula
            elif marks.awaits_calculation and texts[column] in ("", "0", "0.0", "00:00:00"):
                doubtful.append((texts, column, formula))
            else:
                has_results = True
        if any(texts):
            rows.append(Row(number, texts, number in marks.hidden_rows))
    if doubtful and has_results:
        warn(
            f"{path}: no spreadsheet has calculated this workbook, so the 0 stored for "
            f"{doubtful[0][2][:60]} may be a placeholder; open and save it to be sure"
        )
    for texts, column, formula in () if has_results else doubtful:
        texts[column] = formula
    return rows


def _with_merged_cells(rows: list[Row], marks: SheetMarks) -> list[Row]:
    """The value of a merged cell stands in each row and column that it spans."""
    numbers = [row.number for row in rows]
    for left, top, right, bottom in marks.merged:
        first = bisect_left(numbers, top)
        if numbers[first : first + 1] != [top] or not (text := rows[first].cell(left - 1)):
            continue
        # A title that spans the table is still one cell.
        is_alone = sum(map(bool, rows[first].cells)) == 1
        columns = range(left - 1, min(left if is_alone else right, MAX_COLUMNS))
        for index in range(first, bisect_right(numbers, bottom)):
            row = rows[index]
            row.cells.extend([""] * (columns.stop - len(row.cells)))
            row.cells[columns.start : columns.stop] = [text] * len(columns)
            rows[index] = row._replace(merged=row.merged.union(columns[index == first :]))
    return rows
