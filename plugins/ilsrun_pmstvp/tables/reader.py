"""The one reader under every table that we take."""

from pathlib import Path

from ilsrun import InputError
from ilsrun.kit import read_bytes
from ilsrun_pmstvp.tables.delimited import read_delimited
from ilsrun_pmstvp.tables.grid import Grid
from ilsrun_pmstvp.tables.workbook import read_workbook


def read_grid(path: Path, sheet: str | None = None, likely_sheet: str = "") -> Grid:
    """Read CSV or xlsx. Without `sheet`, a workbook gives its only sheet, or the likely one."""
    signature = read_bytes(path, 4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", path)
    if signature == b"PK\x03\x04" or path.suffix.lower() == ".xlsx":
        grid = read_workbook(path, sheet, likely_sheet)
    else:
        grid = read_delimited(path)
    if not grid.rows:
        raise InputError("the table is empty", path)
    return grid
