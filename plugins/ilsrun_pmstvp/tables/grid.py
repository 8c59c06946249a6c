"""A file as rows of cells. This is the one reader under every table that we take."""

import csv
import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from ilsrun import InputError
from ilsrun.kit import read_bytes, read_text, unknown_name

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_UNPACKED_BYTES = 512 * 2**20
SAMPLE_LINES = 200

_ODD_SPACES = str.maketrans(dict.fromkeys("\xa0\u202f\u2009\u2007", " ") | {"\u200b": None})
_QUOTED = re.compile(r'"[^"]*"')


class Exact(str):
    """A number from a workbook, written with a decimal point. No separator is in doubt."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Grid(NamedTuple):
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


def read_grid(path: Path, sheet: str | None = None, likely_sheet: str = "") -> Grid:
    """Read CSV or xlsx. Without `sheet`, a workbook gives its only sheet, or the likely one."""
    signature = read_bytes(path, 4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", path)
    if signature == b"PK\x03\x04" or path.suffix.lower() == ".xlsx":
        grid = _read_workbook(path, sheet, likely_sheet)
    else:
        grid = _read_delimited(path)
    if not grid.rows:
        raise InputError("the table is empty", path)
    return grid


def _find_delimiter(text: str) -> str:
    lines = [line for line in _QUOTED.sub("q", text[:200_000]).split("\n") if line.strip()]
    # A tab that only pads a line, or stands beside another delimiter, separates nothing.
    lines = [re.sub(r"\t*([,;])\t*", r"\1", line.strip()) for line in lines[:SAMPLE_LINES]]
    lines_with = {delimiter: sum(delimiter in line for line in lines) for delimiter in "\t;,|"}
    most = max(lines_with.values())
    # Commas also stand inside numbers and bars inside cells, so on a near tie the others win.
    return next(mark for mark, count in lines_with.items() if count >= 0.6 * most) if most else ","


def _read_delimited(path: Path) -> Grid:
    text = read_text(path)
    if not text.isascii():
        text = text.translate(_ODD_SPACES)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"more rows than the limit of {MAX_ROWS:,}", path)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _find_delimiter(text)
    rows = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", path, f"line {reader.line_num}") from None
    grid = Grid(path, rows, delimiter)
    if rows and not text.endswith("\n"):
        _check_last_row(grid, text.rpartition("\n")[2])
    return grid


def _check_last_row(grid: Grid, line: str) -> None:
    widths = {len(row.cells) for row in grid.rows[-20:-1]}
    is_short = len(widths) == 1 and 1 < len(grid.rows[-1].cells) < min(widths)
    if len(grid.rows) > 2 and (is_short or (line.startswith('"') and line.count('"') % 2)):
        raise grid.error("the last row breaks off; is the file cut short?", grid.rows[-1])


def _text_of(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        # Workbooks hold times as fractions of a day, which may fall just short of the second.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _text_of(datetime.combine(date(2000, 1, 1), value))[-8:]
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return str(value).translate(_ODD_SPACES).strip()


def _read_workbook(path: Path, sheet: str | None, likely_sheet: str) -> Grid:
    import warnings

    import openpyxl

    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB", path)
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            title = _choose_sheet(values, sheet, likely_sheet, path)
            return Grid(path, _sheet_rows(values[title], formulas[title], path), None)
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


def _sheet_rows(values: Any, formulas: Any, path: Path) -> list[Row]:
    rows = []
    for sheet in (values, formulas):
        # The size that a workbook states is often wrong.
        sheet.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (cells, sources) in enumerate(pairs, 1):
        if number > MAX_ROWS:
            raise InputError(f"more rows than the limit of {MAX_ROWS:,}", path)
        texts = []
        for cell, source in zip(cells[:MAX_COLUMNS], sources, strict=False):
            if cell.value is None and source is not None and cell.data_type == "n":
                raise InputError(
                    f"the formula {source} has no stored result; open and save the workbook",
                    path,
                    f"row {number}",
                )
            texts.append(_text_of(cell.value))
        if any(texts):
            rows.append(Row(number, texts))
    return rows
