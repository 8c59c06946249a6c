"""Where a table's data, its header and its title are."""

import re
from collections import Counter

from ilsrun import InputError
from ilsrun.kit import Row, Table
from ilsrun_pmstvp.plant.series.cells import TIMES, Kind, kind_of
from ilsrun_pmstvp.plant.series.layout import Layout
from ilsrun_pmstvp.plant.series.title import Fact, facts_in

MAX_TITLE_ROWS = 100

_UNIT_LIKE = re.compile(r"[(\[].*|.*/.*|[kKmM]?W[hH]?|[-%]|°.|UTC|GMT|CES?T|.*(?i:yy|hh:mm).*|")


def find_layout(table: Table) -> Layout:
    if table.counts == "record":
        facts = [Fact(*fact) for fact in table.facts]
        return Layout(table, [[name] for name in table.rows[0].cells], table.rows[1:], facts)
    rows = _split_at_spaces(table.rows)
    anchor, key = _typical_row(rows)
    top = _first_of_data(rows, anchor, key)
    data, below = _data_from(rows, top, key)
    width = max(len(row.cells) for row in data)
    header = _header_rows(rows[:top], key, len(rows[anchor].cells))
    if header and table.delimiter == ",":
        _check_widths(table, data, max(len(row.cells) for row in header))
    width = max([width, *(len(row.cells) for row in header)])
    parts = [
        list(dict.fromkeys(filter(None, (row.cell(at) for row in header)))) for at in range(width)
    ]
    title = rows[: top - bool(header)][-MAX_TITLE_ROWS:]
    return Layout(table, parts, data, [*facts_in(title), *facts_in(below[:MAX_TITLE_ROWS])])


def _split_at_spaces(rows: list[Row]) -> list[Row]:
    """The columns of a text that has no delimiter."""
    if any(len(row.cells) > 1 for row in rows[-MAX_TITLE_ROWS:]):
        return rows
    gap = r"\s{2,}" if "  " in rows[len(rows) // 2].cells[0] else r"\s+(?![(\[])"
    return [Row(row.number, re.split(gap, " ".join(row.cells))) for row in rows]


def _shape(row: Row) -> tuple[Kind, ...]:
    kinds = (kind_of(cell) for cell in row.cells[:40])
    return tuple("moment" if kind in TIMES else kind for kind in kinds)


def _typical_row(rows: list[Row]) -> tuple[int, int]:
    """The first row of the most common kind, and the column that shows a row to be data."""
    shapes = [_shape(row) for row in rows[: 2 * MAX_TITLE_ROWS]]

    def weight(shape: tuple[Kind, ...]) -> float:
        times, numbers = shape.count("moment"), shape.count("number")
        return 1 if times and numbers else 0.7 if numbers > 1 else 0.4 if times or numbers else 0

    counts = Counter(shapes)
    typical = max(reversed(counts), key=lambda shape: counts[shape] * weight(shape))
    if not weight(typical):
        raise InputError("found no column of times, such as 2025-03-14 08:00")
    return shapes.index(typical), typical.index("moment" if "moment" in typical else "number")


def _first_of_data(rows: list[Row], anchor: int, key: int) -> int:
    wanted, top = _shape(rows[anchor]), anchor
    while top and _shape(rows[top - 1])[key : key + 1] == wanted[key : key + 1]:
        shape = _shape(rows[top - 1])
        pairs = list(zip(shape, wanted, strict=False))
        is_short = len(shape) == 1 or rows[top - 1].cell(0).endswith(":")
        if is_short or ("text", "moment") in pairs or ("moment", "number") in pairs:
            break
        if wanted[key] == "number" and ("text", "number") in pairs:
            break
        top -= 1
    return top


def _is_header(row: Row) -> bool:
    kinds = [kind for kind in _shape(row) if kind != "blank"]
    return len(kinds) > 1 and set(kinds) == {"text"}


def _data_from(rows: list[Row], top: int, key: int) -> tuple[list[Row], list[Row]]:
    """The data without totals and repeated headers, up to another table; and what follows it."""
    above, data, last = [row.cells for row in rows[:top]], [], top
    for index, row in enumerate(rows[top:], top):
        cell = row.cell(key)
        # A formula without a result counts, to be refused when it is read.
        if cell[:1].isdigit() or cell[:1] == "=" or kind_of(cell) in TIMES:
            if sum(map(bool, row.cells)) > 1 or kind_of(cell) in TIMES:
                data.append(row)
                last = index
        elif row.cells not in above and _is_header(row):
            break
    # A footer may begin with a digit too.
    while (
        len(data) > 1
        and kind_of(data[-1].cell(key)) == "text"
        and not any(data[-1].cells[key + 1 :])
    ):
        data.pop()
    return data or [rows[top]], rows[last + 1 :]


def _header_rows(above: list[Row], key: int, width: int) -> list[Row]:
    """The header, with the rows of units or of further names that belong to it."""

    def is_wide(row: Row) -> bool:
        return any(row.cells[1:])

    if above and re.fullmatch(r"[-=+| ]+", "".join(above[-1].cells)):
        above = above[:-1]
    if not above or not is_wide(above[-1]) or above[-1].cell(0).endswith(":"):
        return []
    header = [above[-1]]
    for row in reversed(above[-4:-1]):
        lower = header[0]
        is_units = all(_UNIT_LIKE.fullmatch(cell) for cell in lower.cells[1:])
        is_nameless = bool(_UNIT_LIKE.fullmatch(lower.cell(key))) and "/" not in lower.cell(key)
        is_nameless |= key in lower.merged or lower.cell(key) == row.cell(key)
        holds_data = any(kind_of(cell) in (*TIMES, "number") for cell in row.cells)
        is_as_wide = len(row.cells) >= min(width, len(lower.cells))
        if not (is_units or is_nameless) or not is_wide(row) or holds_data or not is_as_wide:
            break
        header.insert(0, row)
    return header


def _check_widths(table: Table, data: list[Row], width: int) -> None:
    for row in data:
        if len(row.cells) > width and any(row.cells[width:]):
            raise table.error("more cells than the header; a number with a comma needs quotes", row)
