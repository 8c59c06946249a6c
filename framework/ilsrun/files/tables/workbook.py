"""A sheet of an xlsx workbook as a table."""

import io
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ilsrun.errors import InputError, unknown_name
from ilsrun.files.reading import read_bytes
from ilsrun.files.tables.table import MAX_ROWS, ODD_SPACES, SAMPLE_LINES, Exact, Row, Table, fold

MAX_COLUMNS = 1_000
MAX_UNPACKED_BYTES = 512 * 2**20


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
    return str(value).translate(ODD_SPACES).strip()


def read_workbook(path: Path, sheet: str | None, likely_sheet: str) -> Table:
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
            return Table(path, _sheet_rows(values[title], formulas[title], path), None)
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
