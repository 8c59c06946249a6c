"""Where a file's tables are, each with its data, its header and its title."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import Row
from ilsrun_plant.common.words import mentions
from ilsrun_plant.series.tables.cells import NO_TIMES, TIMES, Kind, kind_of
from ilsrun_plant.series.tables.title import Fact, facts_in
from ilsrun_plant.series.tables.typed_records import is_typed, split_records
from ilsrun_plant.series.tables.vocabulary import names_a_source
from ilsrun_plant.series.tables.wide import FEWEST_COLUMNS

MAX_TITLE_ROWS = 100
# Tables under one header count as one.
MAX_TABLES = 200
# Fewer rows of times and numbers above a table are its title.
FEWEST_ROWS = 6

_SUMMARIES = "total totals subtotal sum summe gesamt mean average mittelwert min max"
_UNIT_LIKE = re.compile(r"[(\[].*|.*/.*|[kKmM]?W[hH]?|[-%]|°.|UTC|GMT|CES?T|.*(?i:yy|hh:mm).*|")


class Section(NamedTuple):
    """Rows of data that nothing interrupts."""

    # What stands between them and the section before.
    title: list[Fact]
    # Each column's cells of the header, from the top down.
    header: list[list[str]]
    # How many cells the header has, empty ones included.
    width: int
    data: list[Row]


def find_sections(rows: list[Row]) -> tuple[list[Section], list[Fact]]:
    """The sections, and what the footer says."""
    rows, sections = _split_at_spaces(rows), list[Section]()
    if (first := _typical_row(rows)) is None:
        raise InputError(NO_TIMES)
    if is_typed(rows, *first):
        return [Section(title, [], 0, data) for title, data in split_records(rows, first[0])], []
    for _ in range(MAX_TABLES):
        typical = _first_table(rows)
        # Below the first table, a line or two with numbers is a footer.
        if typical is None or (sections and not _is_table(rows, *typical)):
            return sections, facts_in(rows[:MAX_TITLE_ROWS])
        found = list(_sections_under_one_header(rows, *typical))
        sections += found
        last = found[-1].data[-1].number
        rows = [row for row in rows if row.number > last]
    raise InputError(f"more tables than the limit of {MAX_TABLES}")


def _first_table(rows: list[Row]) -> tuple[int, int] | None:
    """As `_typical_row`, unless a table of times and numbers stands above that one."""
    typical = _typical_row(rows)
    above = rows[: _first_of_data(rows, *typical)] if typical else []
    if len(above) > FEWEST_ROWS and (earlier := _first_table(above)):
        shape = _kinds_in(above[earlier[0]])
        is_series = {"moment", "number"} <= set(shape) and any(map(_is_header, above[: earlier[0]]))
        if is_series and sum(_kinds_in(row) == shape for row in above) >= FEWEST_ROWS:
            return earlier
    return typical


def _is_table(rows: list[Row], anchor: int, key: int) -> bool:
    shape = _kinds_in(rows[anchor])
    alike = sum(_kinds_in(row) == shape for row in rows[: 2 * MAX_TITLE_ROWS])
    is_headed = anchor > 0 and _is_header(rows[anchor - 1])
    return "number" in shape and (alike > 2 or (is_headed and shape[key] == "moment"))


def _split_at_spaces(rows: list[Row]) -> list[Row]:
    """Split the rows of a text without a delimiter at their spaces."""
    if any(len(row.cells) > 1 for row in rows[-MAX_TITLE_ROWS:]):
        return rows
    gap = r"\s{2,}" if "  " in rows[len(rows) // 2].cells[0] else r"\s+(?![(\[])"
    return [Row(row.number, re.split(gap, " ".join(row.cells))) for row in rows]


def _kinds_in(row: Row) -> tuple[Kind, ...]:
    kinds = (kind_of(cell) for cell in row.cells[:40])
    return tuple("moment" if kind in TIMES else kind for kind in kinds)


def _numbers_its_columns(row: Row) -> bool:
    """Whether the row is a header of hours or periods, like `1;2;3`."""
    numbers = [cell.removesuffix(".0") for cell in row.cells if cell[:1].isdigit()]
    if len(numbers) < FEWEST_COLUMNS or not all(map(str.isdecimal, numbers)):
        return False
    first = int(numbers[0][:3])
    return first <= 1 and all(int(cell[:9]) == at for at, cell in enumerate(numbers, first))


def _typical_row(rows: list[Row]) -> tuple[int, int] | None:
    """The `anchor`, the first row of the most common kind; and the `key`, its column of times.

    Without any times, the key is the first column of numbers.
    """
    sample = rows[: 2 * MAX_TITLE_ROWS]
    shapes = [() if _numbers_its_columns(row) else _kinds_in(row) for row in sample]

    def weight(shape: tuple[Kind, ...]) -> float:
        times, numbers = shape.count("moment"), shape.count("number")
        if numbers >= FEWEST_COLUMNS:
            # A row that holds a whole day must outweigh several lines of remarks below it.
            return 4
        return 1 if times and numbers else 0.7 if numbers > 1 else 0.4 if times or numbers else 0

    counts = Counter(shapes)
    typical = max(reversed(counts), key=lambda shape: counts[shape] * weight(shape), default=())
    if not weight(typical):
        return None
    return shapes.index(typical), typical.index("moment" if "moment" in typical else "number")


def _first_of_data(rows: list[Row], anchor: int, key: int) -> int:
    wanted, top = _kinds_in(rows[anchor]), anchor
    while top and _kinds_in(rows[top - 1])[key : key + 1] == wanted[key : key + 1]:
        shape = _kinds_in(rows[top - 1])
        pairs = list(zip(shape, wanted, strict=False))
        is_short = len(shape) == 1 or rows[top - 1].cell(0).endswith(":")
        is_heading = ("text", "moment") in pairs or ("moment", "number") in pairs
        is_heading |= wanted[key] == "number" and ("text", "number") in pairs
        if is_short or is_heading or _numbers_its_columns(rows[top - 1]):
            break
        top -= 1
    return top


def _is_header(row: Row) -> bool:
    kinds = [kind for kind in _kinds_in(row) if kind != "blank"]
    return len(kinds) > 1 and set(kinds) == {"text"}


def _is_data(row: Row, key: int, kind: Kind) -> bool:
    """`kind` is what the rows of data have in the column `key`."""
    cell = row.cell(key)
    if sum(map(bool, row.cells)) == 1:
        # A row may lack its value, but a date over times of day is a title.
        own = kind_of(cell)
        return own in TIMES and (own == kind or (own, kind) == ("date", "moment"))
    # A faulty time counts, to be refused when it is read. So does a formula without a result.
    return cell[:1].isdigit() or cell[:1] == "=" or kind_of(cell) in TIMES


def _sections_under_one_header(rows: list[Row], anchor: int, key: int) -> Iterator[Section]:
    """The sections up to the next different header, without totals and repeated headers."""
    top, kind = _first_of_data(rows, anchor, key), kind_of(rows[anchor].cell(key))
    above = _header_rows(rows[:top], key, len(rows[anchor].cells))
    width = max((len(row.cells) for row in above), default=0)
    header = [list(dict.fromkeys(filter(None, (r.cell(at) for r in above)))) for at in range(width)]
    repeated = [row.cells for row in above]
    title, data, between = rows[: top - bool(above)], [rows[top]], list[Row]()
    for row in rows[top + 1 :]:
        if row.cells in repeated or not _is_data(row, key, kind):
            between.append(row)
            continue
        if between:
            is_repeated = any(each.cells in repeated for each in between)
            if not is_repeated and any(map(_is_header, between[-2:])):
                break
            own = [r for r in between if r.cells not in repeated and not _is_summary(r)]
            if own or is_repeated:
                yield Section(facts_in(title[-MAX_TITLE_ROWS:]), header, width, data)
                title, data = own, []
            between = []
        data.append(row)
    # A footer may begin with a digit too.
    while data[1:] and kind_of(data[-1].cell(key)) == "text" and not any(data[-1].cells[key + 1 :]):
        data.pop()
    yield Section(facts_in(title[-MAX_TITLE_ROWS:]), header, width, data)


def _is_summary(row: Row) -> bool:
    kinds = _kinds_in(row)
    return "number" in kinds and ("text" not in kinds or mentions(" ".join(row.cells), _SUMMARIES))


def _header_rows(above: list[Row], key: int, width: int) -> list[Row]:
    """The header, with the rows of units or of further names that belong to it."""
    if above and re.fullmatch(r"[-=+| ]+", "".join(above[-1].cells)):
        above = above[:-1]
    if not above or not any(above[-1].cells[1:]) or above[-1].cell(0).endswith(":"):
        return []
    header = [above[-1]]
    for row in reversed(above[-4:-1]):
        lower = header[0]
        is_units = all(_UNIT_LIKE.fullmatch(cell) for cell in lower.cells[1:])
        is_nameless = bool(_UNIT_LIKE.fullmatch(lower.cell(key))) and "/" not in lower.cell(key)
        is_nameless |= key in lower.merged or lower.cell(key) == row.cell(key)
        holds_data = any(kind_of(cell) in (*TIMES, "number") for cell in row.cells)
        is_wide = any(row.cells[1:]) and len(row.cells) >= min(width, len(lower.cells))
        # `Channel,received` over `time,kWh` is a title.
        is_units &= not names_a_source(row.cell(key)) and not Fact(row.cell(key), "").is_a_name
        if not (is_units or is_nameless) or holds_data or not is_wide:
            break
        header.insert(0, row)
    return header
