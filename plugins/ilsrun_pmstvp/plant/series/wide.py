"""Tables with a column for each hour, or for each day, turned into a row for each value."""

import re
from itertools import pairwise

from ilsrun import InputError
from ilsrun.kit import NumberReader, Row
from ilsrun_pmstvp.plant.series.cells import as_clock, column_kind, kind_of, ordinal
from ilsrun_pmstvp.plant.series.layout import Layout
from ilsrun_pmstvp.plant.words import without_brackets

FEWEST_COLUMNS = 12
MAX_VALUES = 2_000_000

_LABEL = re.compile(r"(\D*?)[ _.#]*(\d.*?)(?:[ _]+([a-z€$/]{2,}))?", re.IGNORECASE)


def _time_labels(layout: Layout) -> tuple[dict[int, str], str]:
    """The longest run of headings that are clock times or rising numbers, and what they share."""
    runs: dict[tuple[str, bool], dict[int, str]] = {}
    for column in layout.columns:
        for part in layout.header[column]:
            name = without_brackets(part)
            if not (match := _LABEL.fullmatch(name)):
                continue
            stem, label = match[1].casefold(), match[2]
            label = name[match.start(2) :] if kind_of(name[match.start(2) :]) == "clock" else label
            if (
                (is_clock := kind_of(label) == "clock")
                or re.fullmatch(r"\d{4}", label)
                or ordinal(label) is not None
            ):
                runs.setdefault((stem, is_clock), {})[column] = as_clock(label)
    (stem, is_clock), labels = max(
        runs.items(), key=lambda run: len(run[1]), default=(("", True), {})
    )
    numbers = [ordinal(label) or 0 for label in labels.values()]
    if not is_clock and sum(after < before for before, after in pairwise(numbers)) > 1:
        return {}, ""
    is_quarters = any("q" in label.casefold() for label in labels.values())
    return labels, "period" if is_quarters else stem


def _unnamed_labels(layout: Layout) -> dict[int, str]:
    """Without a header: as many numbers after a date as a day has periods."""
    kinds = [column_kind(layout.sample(column)) for column in layout.columns]
    columns = [column for column, kind in enumerate(kinds) if kind == "number"]
    is_day = "date" in kinds and len(columns) in (24, 48, 96) and columns[0] > kinds.index("date")
    return {column: str(number) for number, column in enumerate(columns, 1)} if is_day else {}


def _has_row_a_day(layout: Layout, others: list[int]) -> bool:
    moments = [at for at in others if column_kind(layout.sample(at)) in ("moment", "clock")]
    return all(len({cell[-8:] for cell in layout.sample(at) if ":" in cell}) <= 2 for at in moments)


def _melted(layout: Layout, labels: dict[int, str], label_heading: str) -> Layout:
    others = [column for column in layout.columns if column not in labels]
    if len(layout.rows) * len(labels) > MAX_VALUES:
        raise InputError(f"more values than the limit of {MAX_VALUES:,}")
    rows = []
    for row in layout.rows:
        kept = [row.cell(column) for column in others]
        rows += [
            Row(row.number, [*kept, label, row.cell(column)])
            for column, label in labels.items()
            if not NumberReader.is_blank(row.cell(column))
            # The column for the 25th hour may be padded on other days.
            if label != "25" or len(labels) != 25 or row.cell(column).strip("0.,")
        ]
    if not rows:
        raise InputError("found no column of numbers")
    first = layout.header[next(iter(labels))]
    # What every heading says besides its time, such as a unit, is about the values.
    about = [re.sub(r"(?<![m^])\d[\d:.-]*", "", part).strip() for part in first]
    header = [
        *(layout.header[column] for column in others),
        [label_heading],
        [*filter(None, about)],
    ]
    return layout._replace(header=header, rows=rows, value=len(others) + 1)


def unpivot(layout: Layout, is_column_chosen: bool) -> tuple[Layout, str]:
    """The layout with a row for each value, and what it was before."""
    labels, stem = _time_labels(layout) if layout.has_header else (_unnamed_labels(layout), "")
    others = [column for column in layout.columns if column not in labels]
    if len(labels) >= FEWEST_COLUMNS and _has_row_a_day(layout, others):
        is_hours = stem in ("", "h") and len(labels) <= 26
        heading = f"{stem} hour" if is_hours else f"{stem} period"
        return _melted(layout, labels, heading.strip()), f"a row a day, in {len(labels)} columns"
    days = {
        column: part
        for column in layout.columns
        for part in layout.header[column]
        if kind_of(part) == "date"
    }
    if len(days) > 1 and not is_column_chosen:
        melted = _melted(layout, days, "date")
        by_day = {day: index for index, day in enumerate(days.values())}
        rows = sorted(melted.rows, key=lambda row: by_day[row.cells[-2]])
        return melted._replace(rows=rows), f"a column a day, for {len(days)} days"
    return layout, ""
