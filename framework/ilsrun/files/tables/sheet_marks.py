"""What a workbook says about a sheet's cells, which openpyxl's streaming reader leaves out."""

import posixpath
import re
from typing import NamedTuple
from zipfile import ZipFile

from ilsrun.files.tables.trees import local_name, parse_xml

_TRUE = ("1", "true")


class SheetMarks(NamedTuple):
    has_formulas: bool
    # A library that writes formulas cannot compute them, and asks the spreadsheet to.
    awaits_calculation: bool
    hidden_rows: frozenset[int]
    # The first column, first row, last column and last row of each, counted from 1.
    merged: list[tuple[int, int, int, int]]


def _targets(archive: ZipFile, part: str) -> dict[str, str]:
    """The parts that this one refers to, by their identifier and by their type."""
    folder, name = posixpath.split(part)
    targets = {}
    for link in parse_xml(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        targets[link.attrib["Id"]] = targets[link.attrib["Type"].rpartition("/")[2]] = target
    return targets


def sheet_marks(archive: ZipFile, title: str) -> SheetMarks:
    from openpyxl.utils import range_boundaries

    part = _targets(archive, "")["officeDocument"]
    book = parse_xml(archive.read(part))
    entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
    link = next(value for name, value in entry.attrib.items() if local_name(name) == "id")
    content = archive.read(_targets(archive, part)[link])
    hidden, merged = set(), []
    # Most sheets have neither, and are spared a second parse.
    if b"mergeCell" in content or re.search(rb"hidden=.[1t]", content):
        sheet, number = parse_xml(content), 0
        for row in sheet.iterfind("{*}sheetData/{*}row"):
            number = int(row.get("r", number + 1))
            if row.get("hidden") in _TRUE:
                hidden.add(number)
        ranges = sheet.iterfind("{*}mergeCells/{*}mergeCell")
        merged = [range_boundaries(each.attrib["ref"]) for each in ranges]
    return SheetMarks(
        bool(re.search(rb"[<:]f[ >/]", content)),
        any(each.get("fullCalcOnLoad") in _TRUE for each in book.iterfind("{*}calcPr")),
        frozenset(hidden),
        merged,
    )
