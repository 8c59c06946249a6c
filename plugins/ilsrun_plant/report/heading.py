"""The words above a picture, as one more panel."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ilsrun_plant.report.charts import Spec
from ilsrun_plant.report.labels import FONT_SIZE, OVERHANG, width_of
from ilsrun_plant.report.style import ALERT, INK, Table, expr
from ilsrun_plant.report.text import ReportText

SIZE, LINE_HEIGHT, COLUMN_GAP = 12, 1.35, 30
LEAD_SIZE, CELL_WIDTH, NAME_WIDTH = 14, 56, 260
MOST_LINES_OF_AN_ITEM, MOST_WEEKS, MOST_LOADS = 3, 6, 14


class Line(NamedTuple):
    text: str
    size: int = SIZE
    is_bold: bool = False
    is_alert: bool = False
    # For a row of a table: the texts at its right end, and whether each is an alert.
    cells: tuple[tuple[str, bool], ...] = ()


def top_lines(digest: ReportText, title: str, remark: str) -> list[Line]:
    """The verdict of a plan that breaks rules stands on every page."""
    is_rejected = bool(digest.violations)
    return [
        Line(title, 17, True),
        *[Line(digest.verdict, 14, True, True)] * is_rejected,
        *[Line(remark)] * bool(remark),
    ]


def attention_lines(digest: ReportText, width: float, most: int) -> list[Line]:
    """Each list has at most `most` items."""
    jobs = [
        f"{row['job']}: {row['note']}"
        + (f" (planned: {row['machine']}, {row['start']})" if "machine" in row else "")
        for row in digest.attention
    ]
    lists = [
        ("Violations", digest.violations),
        ("Any one of these would do", digest.advice),
        (f"Jobs: {digest.attention_heading}", jobs),
    ]
    lines = []
    for title, items in lists:
        lines += [Line(title, SIZE, True, True)] * bool(items) + list(_wrapped(items[:most], width))
        if len(items) > most:
            lines.append(
                Line(f"and {len(items) - most} more; the .html report and the tables list them")
            )
    return lines + list(_wrapped([f"Note: {note}" for note in digest.notes], width))


def lead_lines(digest: ReportText, width: float) -> list[Line]:
    return list(_wrapped(_labelled(digest.lead), width * SIZE / LEAD_SIZE, LEAD_SIZE))


def figure_items(digest: ReportText, width: float) -> list[list[Line]]:
    items = [list(_wrapped([fact], width)) for fact in _labelled(digest.figures)]
    return [[Line("Figures", SIZE, True), *first] for first in items[:1]] + items[1:]


def in_two_columns(first: list[Line], items: Sequence[list[Line]]) -> list[list[Line]]:
    """Of about one length, with no item split."""
    left, right, total = list(first), list[Line](), len(first) + sum(map(len, items))
    for item in items:
        (left if 2 * len(left) + len(item) <= total and not right else right).extend(item)
    return [column for column in (left, right) if column]


def _labelled(facts: dict[str, str]) -> list[str]:
    return [f"{label[:1].upper()}{label[1:]}: {text}" for label, text in facts.items()]


def load_lines(digest: ReportText) -> list[Line]:
    if digest.loads is None:
        return []
    weeks = digest.loads.weeks[:MOST_WEEKS]
    rows = [row for row in digest.loads.rows if not row.is_minor]
    header = tuple((label + "*" * is_provisional, False) for label, is_provisional in weeks)
    lines = [Line("Load by week, from", SIZE, True, cells=header)]
    for row in rows[:MOST_LOADS]:
        cells = tuple((text, is_tight) for text, _, is_tight in row.cells[:MOST_WEEKS])
        lines.append(Line(row.name + " (bottleneck)" * row.is_bottleneck, cells=cells))
    remarks = ["* provisional"] * any(is_provisional for _, is_provisional in weeks)
    if len(digest.loads.rows) > len(lines) - 1 or len(digest.loads.weeks) > len(weeks):
        remarks.append("The .html report and the workbook have the whole table.")
    return lines + [Line(". ".join(remarks))] * bool(remarks)


def _wrapped(items: Sequence[str], width: float, size: int = SIZE) -> Iterator[Line]:
    for item in items:
        sample = item[:20]
        letter = max(width_of(sample) / max(len(sample), 1), 0.5 * FONT_SIZE) * SIZE / FONT_SIZE
        lines = textwrap.wrap(
            item, int(width / letter), max_lines=MOST_LINES_OF_AN_ITEM, placeholder=" ..."
        )
        yield from (Line(text, size) for text in lines)


def column_width(width: int, columns: int) -> float:
    return (width + OVERHANG - COLUMN_GAP * (columns - 1)) / columns


def headed(spec: Spec, width: int, top: Sequence[Line], *columns: Sequence[Line]) -> Spec:
    """The chart below some lines of full width, and then columns of lines."""
    return spec | {"vconcat": [_panel(width, top, columns), *spec["vconcat"]]}


def footed(spec: Spec, width: int, *columns: Sequence[Line]) -> Spec:
    """The chart above columns of lines."""
    return spec | {"vconcat": [*spec["vconcat"], *[_panel(width, [], columns)] * bool(columns)]}


def _panel(width: int, top: Sequence[Line], columns: Sequence[Sequence[Line]]) -> Spec:
    rows: Table = []

    def add(lines: Sequence[Line], left: float, y: float, room: float) -> float:
        for line in lines:
            y += line.size * (LINE_HEIGHT + 0.4 * (line.is_bold and y > 0))
            row = {"y": y, "size": line.size, "is_bold": line.is_bold, "align": "left"}
            edge = min(room - CELL_WIDTH * len(line.cells), NAME_WIDTH) if line.cells else room
            rows.append(
                row | {"text": line.text, "is_alert": line.is_alert, "left": left, "room": edge}
            )
            for at, (text, is_alert) in enumerate(line.cells, 1):
                place = {
                    "left": left + edge + at * CELL_WIDTH,
                    "room": CELL_WIDTH,
                    "align": "right",
                }
                rows.append(row | place | {"text": text, "is_alert": is_alert})
        return y

    below = add(top, 0, 0, width + OVERHANG)
    room = column_width(width, max(len(columns), 1))
    bottoms = [add(each, at * (room + COLUMN_GAP), below, room) for at, each in enumerate(columns)]
    mark = {"type": "text", "baseline": "bottom"}
    mark |= {
        name: expr(source)
        for name, source in {
            "x": "datum.left",
            "y": "datum.y",
            "text": "datum.text",
            "align": "datum.align",
            "limit": "datum.room",
            "fontSize": "datum.size",
            "fontWeight": "datum.is_bold ? 'bold' : 'normal'",
            "fill": f"datum.is_alert ? '{ALERT}' : '{INK}'",
        }.items()
    }
    panel = {"data": {"values": rows}, "mark": mark, "encoding": {}, "view": {"stroke": None}}
    return panel | {"width": width, "height": round(max([below, *bottoms])) + 2}
