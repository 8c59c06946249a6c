"""The one reader under every table that we take."""

import re
from pathlib import Path

from ilsrun.errors import InputError
from ilsrun.files.reading import read_bytes, read_head
from ilsrun.files.tables.delimited import read_delimited
from ilsrun.files.tables.nested import read_nested
from ilsrun.files.tables.table import Table
from ilsrun.files.tables.trees import json_tree, xml_tree
from ilsrun.files.tables.workbook import read_workbook

_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:]+=|>\s*<))")


def read_table(path: Path, sheet: str | None = None, likely_sheet: str = "") -> Table:
    """Read CSV, xlsx, or the records with a time and a number in JSON or XML.

    `sheet` names a workbook's sheet or a document's list. Without it, a workbook gives its only
    sheet, or the likely one.
    """
    signature, head = read_bytes(path, 4), read_head(path).lstrip("\ufeff")
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError("an old or encrypted Excel file; save it as .xlsx or CSV", path)
    if signature == b"PK\x03\x04" or path.suffix.lower() == ".xlsx":
        table = read_workbook(path, sheet, likely_sheet)
    elif _JSON.match(head) or path.suffix.lower() == ".json":
        table = read_nested(path, json_tree(path), sheet)
    elif _XML.match(head) or path.suffix.lower() == ".xml":
        table = read_nested(path, xml_tree(path), sheet)
    else:
        table = read_delimited(path)
    if not table.rows:
        raise InputError("the table is empty", path)
    return table
