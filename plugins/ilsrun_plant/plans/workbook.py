"""Sheets as an xlsx file that is fit to print."""

import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date, datetime
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from ilsrun_plant.model.unrounded_times import clock
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Sheet
from ilsrun_plant.plans.names import for_workbook

TIME, TIME_WITH_WEEKDAY = "yyyy-mm-dd hh:mm", "ddd yyyy-mm-dd hh:mm"
WIDEST_COLUMN, WIDEST_ONLY_COLUMN = 50, 150
# A sheet is shrunk to one page's width, so on the floor's sheets long texts wrap early.
WIDEST_FOR_FLOOR, MARGIN_INCHES = 26, 0.3
ROWS_FOR_WIDTH = 2000
# In points. The second is Excel's limit.
LINE_HEIGHT, HIGHEST_ROW = 15, 409
A4 = 9
# Excel refuses a sheet with more.
MOST_PAGE_BREAKS = 1023
RED, PALE_ORANGE, PALE_GREY = "FFB42318", "FFFDEBD0", "FFE8ECEF"


def workbook_bytes(sheets: Sequence[Sheet], warning: str) -> bytes:
    """A `warning` heads every sheet, and so every printed page."""
    workbook = openpyxl.Workbook(write_only=True)
    for sheet in sheets:
        add_sheet(workbook, sheet, warning)
    return saved(workbook)


def add_sheet(workbook: Any, sheet: Sheet, warning: str, index: int | None = None) -> Any:
    target = workbook.create_sheet(sheet.title, index)
    if workbook.write_only:
        # openpyxl's own method finds out by an exception that an entry is a cell, which is slow.
        target._values_to_row = _placed
    _SheetWriter(target, sheet).write(warning)
    return target


def _placed(cells: Sequence[Any], row: int) -> Iterator[Any]:
    for column, cell in enumerate(cells, 1):
        if cell is not None:
            cell.row, cell.column = row, column
            yield cell


def saved(workbook: Any) -> bytes:
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _value(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        # A workbook's times have no offset, so one that needs it stays text.
        moment = datetime.fromisoformat(label := clock(cell))
        return label if moment.tzinfo else moment
    return _text(cell) or None if isinstance(cell, str) else cell


def _text(text: str) -> str:
    """The format writes a character as `_x000D_`, so a text of that form needs an escape itself."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", for_workbook(text))


class _SheetWriter:
    def __init__(self, target: Any, sheet: Sheet) -> None:
        self._target, self._sheet = target, sheet
        self._is_for_floor = sheet.title not in layout.SHEETS or sheet.title in layout.LISTS
        self._time_format = TIME_WITH_WEEKDAY if self._is_for_floor else TIME
        columns = zip(sheet.header, *sheet.rows[:ROWS_FOR_WIDTH], strict=True)
        self._widths = [self._width(*column) for column in columns]
        self._styles: dict[tuple[type, bool, str | None], Any] = {}
        self._cells: dict[tuple[Cell, type, bool, str | None], Any] = {}

    def write(self, warning: str) -> None:
        target, sheet = self._target, self._sheet
        ink = RED if sheet.is_changed else None
        above = [
            (text, font)
            for text, font in (
                (warning, Font(name="Calibri", bold=True, size=14, color=RED)),
                (sheet.caption, Font(name="Calibri", bold=True, size=12, color=ink)),
            )
            if text
        ]
        self._lay_out(header_row=len(above) + 1)
        for text, font in above:
            cell = WriteOnlyCell(target, _text(text))
            cell.data_type, cell.font = "s", font
            target.append([cell])
        target.append([self._cell(each, True, PALE_GREY) for each in sheet.header])
        for at, row in enumerate(sheet.rows):
            fill = PALE_ORANGE if at in sheet.flagged else None
            target.append([self._cell(each, at in sheet.bold, fill) for each in row])

    def _lay_out(self, header_row: int) -> None:
        target, sheet = self._target, self._sheet
        for at, width in enumerate(self._widths, 1):
            target.column_dimensions[get_column_letter(at)].width = width
        # Not every spreadsheet fits a row to its wrapped texts before it prints.
        for at, row in enumerate((sheet.header, *sheet.rows), header_row):
            if sheet.title != layout.RECORD and (lines := self._lines(row)) > 1:
                target.row_dimensions[at].height = min(lines * LINE_HEIGHT, HIGHEST_ROW)
        target.freeze_panes = f"A{header_row + 1}"
        if sheet.title in (layout.PLAN, *layout.LISTS, layout.LOAD):
            corner = f"{get_column_letter(len(sheet.header))}{header_row + len(sheet.rows)}"
            target.auto_filter.ref = f"A{header_row}:{corner}"
        if sheet.title == layout.RECORD:
            target.sheet_state = "hidden"
        if sheet.is_changed:
            target.sheet_properties.tabColor = RED
        for at in sheet.new_pages[:MOST_PAGE_BREAKS]:
            target.row_breaks.append(Break(header_row + at))
        target.print_title_rows = f"1:{header_row}"
        target.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        setup = target.page_setup
        setup.orientation, setup.paperSize, setup.fitToHeight = "landscape", A4, 0
        target.page_margins.left = target.page_margins.right = MARGIN_INCHES
        target.oddFooter.center.text = "&A, page &P of &N"

    def _width(self, heading: str, *cells: Cell) -> int:
        if not self._is_for_floor:
            widest = WIDEST_COLUMN if len(self._sheet.header) > 1 else WIDEST_ONLY_COLUMN
            return min(widest, 4 + max(map(self._length, (heading, *cells))))
        # A text wraps, but a time or a number that does not fit is shown as `###`.
        lengths = (
            min(len(cell), WIDEST_FOR_FLOOR) if isinstance(cell, str) else self._length(cell) + 1
            for cell in (*heading.split(), *cells)
        )
        return 2 + max(lengths, default=0)

    def _lines(self, row: Sequence[Cell]) -> int:
        lines = (
            len(textwrap.wrap(cell, width - 1))
            for cell, width in zip(row, self._widths, strict=False)
            if isinstance(cell, str) and len(cell) >= width
        )
        return max(lines, default=1)

    def _length(self, cell: Cell) -> int:
        if isinstance(cell, datetime):
            return len(self._time_format)
        return len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell or ""))

    def _cell(self, content: Cell, is_bold: bool, fill: str | None) -> Any:
        if not self._target.parent.write_only:
            return self._new_cell(_value(content), is_bold, fill)
        # Such a sheet writes each cell out at once, so one object serves all that are equal. The
        # two times of a repeated hour count as equal, but are written differently.
        same = _value(content) if isinstance(content, datetime) else content
        if (key := (same, type(same), is_bold, fill)) not in self._cells:
            self._cells[key] = self._new_cell(_value(content), is_bold, fill)
        return self._cells[key]

    def _new_cell(self, value: Cell, is_bold: bool, fill: str | None) -> Any:
        if value is None and self._sheet.title == layout.RECORD:
            # Nobody sees a hidden sheet's borders, and most of its cells are blank.
            return None
        cell = WriteOnlyCell(self._target, value)
        if isinstance(value, str):
            cell.data_type = "s"
        # Styling each cell anew would take most of the time.
        if (key := (type(value), is_bold, fill)) not in self._styles:
            self._style(cell, *key)
            self._styles[key] = cell._style
        cell._style = copy(self._styles[key])
        return cell

    def _style(self, cell: Any, kind: type, is_bold: bool, fill: str | None) -> None:
        formats = {str: "@", datetime: self._time_format, float: self._sheet.number_format}
        formats[date] = "yyyy-mm-dd"
        cell.number_format = formats.get(kind, "General")
        cell.font = Font(name="Calibri", size=11, bold=is_bold)
        cell.border = Border(bottom=Side("thin", color="FFBBBBBB"))
        side = "right" if kind in (int, float) else "left"
        # The indent keeps a number apart from the text in the next column.
        cell.alignment = Alignment(side, "top", wrap_text=kind is str, indent=int(side == "right"))
        if fill:
            cell.fill = PatternFill("solid", fgColor=fill)
