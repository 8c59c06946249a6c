"""Which columns give each row's time."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, tzinfo
from typing import NamedTuple

from ilsrun import InputError
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.words import Side, mentions, side_of
from ilsrun_plant.common.zones import zone_in
from ilsrun_plant.series.tables.cells import NO_TIMES, carried_down, ordinal
from ilsrun_plant.series.tables.layout import Layout
from ilsrun_plant.series.tables.title import is_about_the_file
from ilsrun_plant.series.times.roles import Role
from ilsrun_pmstvp import Calendar

COMPARED_ROWS = 1200


class TimeColumns(NamedTuple):
    # No column, one of dates (perhaps with times), or those of month, day and perhaps year.
    day: tuple[int, ...] = ()
    clock: int | None = None
    # The number of an hour or a period, and perhaps that of a minute or a part of the hour.
    numbers: tuple[int, ...] = ()

    @property
    def columns(self) -> tuple[int, ...]:
        return (*self.day, *(() if self.clock is None else (self.clock,)), *self.numbers)

    def heading(self, layout: Layout) -> str:
        return " ".join(map(layout.heading, self.columns))

    def side(self, layout: Layout) -> Side | None:
        sides = (side_of(layout.heading(column)) for column in reversed(self.columns))
        return next(filter(None, sides), None)


def _candidates(layout: Layout, roles: dict[int, Role]) -> Iterator[TimeColumns]:
    def having(*wanted: Role) -> list[int]:
        return [column for column, role in roles.items() if role in wanted]

    days: list[tuple[int, ...]] = [(column,) for column in having("date")]
    if having("month") and having("day"):
        days.append((having("month")[0], having("day")[0], *having("year")[:1]))

    def day_for(column: int) -> tuple[int, ...]:
        side = side_of(layout.heading(column)) or "start"

        def distance(day: tuple[int, ...]) -> tuple[bool, bool, bool, int]:
            heading = layout.heading(day[0])
            is_other_side = (side_of(heading) or side) != side
            return is_about_the_file(heading), is_other_side, day[0] > column, abs(column - day[0])

        return min(days, key=distance, default=())

    yield from (TimeColumns((column,)) for column in having("moment"))
    yield from (TimeColumns(day_for(column), column) for column in having("clock"))
    for column in having("hour"):
        for part in having("minute", "period"):
            numbers = (ordinal(cell) or 0 for cell in layout.cells(part, 300))
            if roles[part] == "minute" or max(numbers, default=0) <= 12:
                yield TimeColumns(day_for(column), None, (column, part))
    yield from (TimeColumns(day_for(at), None, (at,)) for at in having("hour", "period"))
    yield from map(TimeColumns, days)


def _texts(layout: Layout, candidate: TimeColumns) -> list[tuple[str, ...]]:
    columns = [layout.cells(column, COMPARED_ROWS) for column in candidate.columns]
    if candidate.day and len(columns) > 1:
        columns[0] = carried_down(columns[0])
    return list(zip(*columns, strict=True))


def _has_offset(layout: Layout, candidate: TimeColumns) -> bool:
    first = TimeReader.split_range(layout.rows[0].cell(candidate.columns[-1]))[0]
    for reader in (TimeReader((), "day-first"), TimeReader((), "month-first")):
        with suppress(InputError):
            return not candidate.numbers and reader.read(first).offset is not None
    return False


def choose_time_columns(
    layout: Layout, roles: dict[int, Role], given: tzinfo | None, calendar: Calendar
) -> tuple[TimeColumns, TimeColumns | None]:
    """The columns that best tell the rows apart, and those of the rows' ends if there are any."""
    candidates = list(_candidates(layout, roles))
    meant = [each for each in candidates if not is_about_the_file(each.heading(layout))]
    # Times of day alone would hold on every day, which a table with dates does not say.
    if any(each.day for each in meant):
        candidates = [each for each in candidates if each.day]
    if not candidates:
        raise InputError(NO_TIMES)
    counts = {each: len(set(_texts(layout, each))) for each in candidates}
    distinct = [each for each in candidates if counts[each] >= 0.9 * max(counts.values())]

    def zone(candidate: TimeColumns) -> tzinfo | None:
        return zone_in(candidate.heading(layout), calendar)

    def rank(each: TimeColumns) -> tuple[bool, ...]:
        # A key `timezone` is about the column that does not state another.
        fits = (str(zone(each)) == str(given), zone(each) is None)
        return (
            each in meant,
            bool(each.day),
            each.side(layout) != "end",
            _has_offset(layout, each),
            *(fits if given else (zone(each) == UTC, zone(each) is not None)),
            not given and mentions(each.heading(layout), "local lokal"),
            each.side(layout) == "start",
        )

    main = max(distinct, key=rank)
    if main.numbers or main.side(layout) == "end":
        return main, None
    # Bare times of an end repeat every day, so they need not tell the rows apart.
    others = [each for each in candidates if each in distinct or each.clock is not None]
    others = [each for each in others if each != main and not each.numbers]

    def is_in_main_zone(end: TimeColumns) -> bool:
        is_start = bool(main.side(layout)) and not zone(main)
        return zone(end) in (None, zone(main)) or (is_start and _is_chain(layout, main, end))

    if ends := [each for each in others if each.side(layout) == "end" and is_in_main_zone(each)]:
        has_offset = _has_offset(layout, main)
        end = max(ends, key=lambda e: (_has_offset(layout, e) == has_offset, zone(e) == zone(main)))
        is_same = _texts(layout, end) == _texts(layout, main) and len(layout.rows) > 1
        return (end, None) if is_same and not main.side(layout) else (main, end)
    # Plain times beside ends in another zone or form may be ends too.
    sure = [each for each in distinct if each.side(layout) == "end" and each in meant]
    is_placed = zone(main) or _has_offset(layout, main)
    sure = [each for each in sure if zone(each) or _has_offset(layout, each) or not is_placed]
    is_range = TimeReader.split_range(_texts(layout, main)[0][-1])[1]
    if sure and not main.side(layout) and not is_range:
        return max(sure, key=rank), None
    return _unnamed_pair(layout, main, [each for each in others if zone(each) == zone(main)])


def _unnamed_pair(
    layout: Layout, main: TimeColumns, others: list[TimeColumns]
) -> tuple[TimeColumns, TimeColumns | None]:
    """Start and end, where no heading says which is which."""
    for other in others:
        if (other.clock is None) != (main.clock is None):
            continue
        if not layout.has_header and not main.day:
            return main, other
        if _is_chain(layout, main, other):
            # As text too, the start comes first on most rows.
            own, theirs = ([row[-1] for row in _texts(layout, each)] for each in (main, other))
            is_start = 2 * sum(map(str.__lt__, own, theirs)) >= len(own)
            return (main, other) if is_start or main.side(layout) else (other, main)
    return main, None


def _is_chain(layout: Layout, one: TimeColumns, other: TimeColumns) -> bool:
    """Whether the time in one of the columns is mostly the next row's time in the other."""
    own, theirs = ([row[-1] for row in _texts(layout, each)] for each in (one, other))
    return own != theirs and any(
        2 * sum(map(str.__eq__, first[1:], second)) >= len(own)
        for first, second in ((own, theirs), (theirs, own))
    )
