"""The one reader under every table that we take."""

from pathlib import Path

from ilsrun.errors import InputError
from ilsrun.files.reading import read_bytes
from ilsrun.files.tables.delimited import read_delimited
from ilsrun.files.tables.table import Table
from ilsrun.files.tables.workbook import read_workbook


def read_table(path: Path, sheet: str | None = None, likely_sheet: str = "") -> Table:
    """Read CSV or xlsx. Without `sheet`, a workbook gives its only sheet, or the likely one."""
    signature = read_bytes(path, 4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", path)
    if signature == b"PK\x03\x04" or path.suffix.lower() == ".xlsx":
        table = read_workbook(path, sheet, likely_sheet)
    else:
        table = read_delimited(path)
    if not table.rows:
        raise InputError("the table is empty", path)
    return table
