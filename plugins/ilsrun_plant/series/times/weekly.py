"""Tables of times of day, which hold on every day or on the days that a column names."""

from contextlib import suppress
from datetime import tzinfo

import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.bands import cut_short
from ilsrun_plant.common.clock import DAY, walls_at
from ilsrun_plant.common.days import EPOCH, WEEKDAYS, weekdays
from ilsrun_plant.common.words import Side, mentions
from ilsrun_plant.series.tables.layout import Layout, SeriesTable
from ilsrun_plant.series.times.periods import Periods

WEEK = 7 * DAY
MAX_ROWS = 100_000


def weekday_column(layout: Layout) -> int | None:
    """The column of weekdays, known by its heading or by cells that name only days."""
    for column in layout.columns:
        texts = set(layout.sample(column)) - {""}
        if any(text[:1].isalpha() for text in texts):
            if mentions(layout.heading(column), "day days weekday weekdays tag tage wochentag"):
                return column
            with suppress(InputError):
                if all(len(text) > 2 and weekdays(text) for text in texts):
                    return column
    return None


def _days_of(layout: Layout, column: int | None, index: int) -> set[int]:
    row = layout.rows[index]
    try:
        return weekdays(row.cell(column) or "mon-sun")
    except InputError as error:
        raise layout.table.error(error.cause, row, layout.heading(column or 0)) from None


def week_of(table: SeriesTable, periods: Periods, held: Side | None) -> Periods:
    """A day's periods on each of their days, in seconds since Monday.

    With `held`, a row lasts until the next ("start") or since the one before ("end").
    """
    layout = table.layout
    column, week = weekday_column(layout), []
    if len(periods.rows) > MAX_ROWS:
        raise InputError(f"more times of day than the limit of {MAX_ROWS:,}")
    for begin, end, row in zip(*(each.tolist() for each in periods), strict=True):
        # A row at 24:00 after one at 00:00 only closes the day.
        if begin >= DAY and held != "end":
            continue
        length = 0 if held == "end" else min(end - begin, DAY)
        begin = end if held == "end" else begin % DAY
        end = begin + length
        # What runs over midnight holds for the morning of the same day.
        parts = [(begin, end)] if held or end <= DAY else [(begin, DAY), (0, end - DAY)]
        days = _days_of(layout, column, row)
        week += [(day * DAY + a, day * DAY + b, row) for day in days for a, b in parts]
    begins, ends, rows = np.array(sorted(week), dtype=float).reshape(-1, 3).T
    if held == "start" and column is not None:
        is_named = np.array([bool(layout.rows[int(row)].cell(column)) for row in rows])
        for second, _ in cut_short(begins[is_named].tolist(), begins[~is_named].tolist())[:1]:
            table.reading.warn(
                f"a row for {WEEKDAYS[int(second // DAY)]} holds only until the next row that "
                "names no days; to settle that, name the days in every row"
            )
    if held and begins.size:
        edges, edge_of = np.unique(begins, return_inverse=True)
        around = np.concatenate([edges[-1:] - WEEK, edges, edges[:1] + WEEK])
        begins, ends = (around[edge_of + shift + (held == "start")] for shift in (0, 1))
        shifts = np.repeat([-WEEK, 0, WEEK], len(rows))
        begins, ends = (np.clip(np.tile(each, 3) + shifts, 0, WEEK) for each in (begins, ends))
        rows = np.tile(rows, 3)
    return Periods(begins, ends, rows.astype(np.int64)).select(begins < ends).in_order()


def weekly_steps(
    week: dict[int, float], begin: float, end: float, zone: tzinfo
) -> tuple[Floats, Floats]:
    """Edges and values, given the value from each second of the week on, by the local clock."""
    minutes = np.arange(begin, end + 60, 60.0)
    wall = walls_at(minutes[:-1], zone)
    begins = sorted(week)
    # Before the week's first band, index -1 finds the last one of the week before.
    current = np.searchsorted(begins, (wall + EPOCH.weekday() * DAY) % WEEK, side="right") - 1
    changes = np.flatnonzero(np.diff(current, prepend=-2))
    values = np.array([week[second] for second in begins])[current[changes]]
    return np.append(minutes[changes], minutes[-1]), values
