"""Each row's time as it is written: a wall clock, and perhaps an offset."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader
from ilsrun_plant.common.arrays import Flags, Floats
from ilsrun_plant.common.clock import DAY, HOUR
from ilsrun_plant.common.days import EPOCH, LEAP_YEAR
from ilsrun_plant.common.spec import DateOrder
from ilsrun_plant.common.time_reader import Stamp, TimeReader
from ilsrun_plant.series.tables.cells import (
    DAY_FRACTION,
    as_clock,
    carried_down,
    ordinal,
    with_year,
)
from ilsrun_plant.series.tables.layout import Layout
from ilsrun_plant.series.times.time_columns import TimeColumns

_NOTHING = Stamp(None, None, None)
_TIGHT_RANGE = re.compile(r"(?<= \d\d:\d\d)-(?=\d\d:\d\d$)")
_PAST_MIDNIGHT = re.compile(r"(?<![\d:])(?:24:(?!00)\d\d|25:00)")
_HOUR_25 = re.compile(r"(?<![\d:])2[45](?=:)")


class Stamps(NamedTuple):
    """The fields of `Stamp` for all rows, with NaN for what a row leaves out."""

    days: Floats
    seconds: Floats
    offsets: Floats

    @property
    def walls(self) -> Floats:
        return np.nan_to_num(self.days) * DAY + np.nan_to_num(self.seconds)

    @property
    def is_missing(self) -> Flags:
        return np.isnan(self.days) & np.isnan(self.seconds)

    def without_offsets(self) -> "Stamps":
        return self._replace(offsets=np.full(len(self.offsets), np.nan))


class Times(NamedTuple):
    stamps: Stamps
    ends: Stamps | None = None
    # The seconds that each row lasts, where its number says so.
    length: float | None = None

    @property
    def is_dated(self) -> bool:
        return not np.isnan(self.stamps.days[0])

    @property
    def states_lengths(self) -> bool:
        return self.ends is not None or bool(self.length)

    def without_offsets(self) -> "Times":
        return Times(self.stamps.without_offsets(), self.ends and self.ends.without_offsets())


def usual_step(moments: Floats) -> float | None:
    """The most common distance between neighbours; of several, the shortest."""
    steps, counts = np.unique(np.diff(np.unique(moments)), return_counts=True)
    return float(steps[counts.argmax()]) if steps.size else None


def lacks_year(layout: Layout, columns: TimeColumns) -> bool:
    if len(columns.day) != 1:
        return len(columns.day) == 2
    first = layout.rows[0].cell(columns.day[0])
    return not TimeReader.recognises(first) and with_year(first) is not None


def _order_of_consecutive_days(texts: list[str]) -> DateOrder | None:
    """Rows that run from 03/06 over midnight into 04/06 have the day first."""
    dates = list(dict.fromkeys(re.split("[ ,T]", text)[0] for text in texts[:3000]))
    if 1 < len(dates) < len(texts[:3000]) / 2 and re.fullmatch(r"\d\d?[-/]\d\d?[-/]\d+", dates[0]):
        orders: tuple[DateOrder, ...] = ("day-first", "month-first")
        for order in orders:
            with suppress(InputError):
                days = sorted(TimeReader((), order).read(text).wall // DAY for text in dates)
                if days[-1] - days[0] == len(days) - 1:
                    return order
    return None


def _read(layout: Layout, texts: list[str], reader: TimeReader, optional: bool = False) -> Stamps:
    stamps: list[Stamp] = []
    try:
        for text in texts:
            # An end may be left open, also as the year 9999.
            is_open = optional and (NumberReader.is_blank(text) or "9999" in text[:10])
            stamps.append(_NOTHING if is_open else reader.read(text))
    except InputError as error:
        raise layout.table.error(error.cause, layout.rows[len(stamps)]) from None
    return Stamps(*(np.array(values, dtype=float) for values in zip(*stamps, strict=True)))


def _read_ranges(layout: Layout, texts: list[str], reader: TimeReader, optional: bool) -> Times:
    # Offsets take two values at most, so 08:00-09:00 among many others is a range.
    if _TIGHT_RANGE.search(texts[0]) and len({text[-5:] for text in texts[:50]}) > 2:
        texts = [_TIGHT_RANGE.sub(" - ", text) for text in texts]
    if not any(TimeReader.split_range(text)[1] for text in texts[:: len(texts) // 20 + 1]):
        return Times(_read(layout, texts, reader, optional))
    firsts, seconds = map(list, zip(*map(TimeReader.split_range, texts), strict=True))
    return Times(_read(layout, firsts, reader, optional), _read(layout, seconds, reader, True))


def _clock_text(text: str) -> str:
    """`630`, `0630` and `6-7` in the usual spelling of clock times."""
    is_compact = text.isdecimal() and len(text) < 5
    return f"{int(text) // 100}:{int(text) % 100:02}" if is_compact else as_clock(text)


def _clock_texts(cells: list[str]) -> list[str]:
    distinct = set(cells)
    if all(text.isdecimal() and len(text) < 3 and int(text) <= 24 for text in distinct):
        return [f"{text}:00" for text in cells]
    if all(map(DAY_FRACTION.fullmatch, distinct)):
        minutes = (round(float(text.replace(",", ".")) * 1440) for text in cells)
        return [f"{each // 60}:{each % 60:02}" for each in minutes]
    respelled = {text: new for text in distinct if (new := _clock_text(text)) != text}
    return [respelled.get(text, text) for text in cells] if respelled else cells


def _days_from_parts(layout: Layout, columns: tuple[int, ...]) -> Floats:
    known: dict[tuple[str, ...], int] = {}
    parts = list(zip(*(carried_down(layout.cells(column)) for column in columns), strict=True))
    for row, texts in zip(layout.rows, parts, strict=True):
        if texts not in known:
            try:
                month, day = (ordinal(text) or 0 for text in texts[:2])
                year = int(texts[2]) if texts[2:] else LEAP_YEAR
                known[texts] = (date(year, month, day) - EPOCH).days
            except (ValueError, OverflowError):
                raise layout.table.error(f"there is no such day: {', '.join(texts)}", row) from None
    return np.array([known[texts] for texts in parts], dtype=float)


def read_times(
    layout: Layout, columns: TimeColumns, order: DateOrder | None, optional: bool = False
) -> Times:
    """The dates and clock times. Numbers of hours or periods are not yet counted in."""
    nothing = np.full(len(layout.rows), np.nan)
    times = Times(Stamps(nothing, nothing, nothing))
    if len(columns.day) > 1:
        times = Times(Stamps(_days_from_parts(layout, columns.day), nothing, nothing))
    elif columns.day:
        texts = layout.cells(columns.day[0])
        texts = carried_down(texts) if len(columns.columns) > 1 else texts
        if lacks_year(layout, columns):
            texts = [with_year(text) or text for text in texts]
        reader = TimeReader(texts, order or _order_of_consecutive_days(texts))
        times = _read_ranges(layout, texts, reader, optional)
    if columns.clock is not None:
        texts = _clock_texts(layout.cells(columns.clock))
        # The 25th hour of a day is no clock time, so it is read as the one before and moved on.
        late = filter(_PAST_MIDNIGHT.search, set(texts))
        earlier = {text: _HOUR_25.sub(lambda hour: str(int(hour[0]) - 1), text) for text in late}
        own = [earlier.get(text, text) for text in texts] if columns.day else texts
        clocks = _read_ranges(layout, own, TimeReader(), optional)
        if columns.day and earlier:
            for stamps in filter(None, clocks[:2]):
                stamps.seconds[[text in earlier for text in texts]] += HOUR
        times = Times(clocks.stamps._replace(days=times.stamps.days), clocks.ends)
    elif columns.numbers:
        times = Times(times.stamps._replace(seconds=nothing, offsets=nothing))
    if not optional and len(set(np.isnan(times.stamps.days).tolist())) > 1:
        raise InputError("some rows have a date and some have none")
    return times if times.ends is not None else Times(_with_midnight_last(times.stamps))


def _with_midnight_last(stamps: Stamps) -> Stamps:
    """If a day's rows run from 00:15 to 00:00 under one date, the last one means 24:00."""
    walls, days = stamps.walls, np.nan_to_num(stamps.days)
    step = usual_step(walls)
    if step is None or step > HOUR:
        return stamps
    falls = np.flatnonzero((np.diff(walls) == step - DAY) & (stamps.seconds[1:] == 0)) + 1
    midnights = days[stamps.seconds == 0]
    is_each_last = set(midnights.tolist()) == set(days[falls].tolist())
    if not falls.size or not is_each_last or len(midnights) > len(falls):
        return stamps
    seconds = stamps.seconds.copy()
    seconds[falls] = DAY
    return stamps._replace(seconds=seconds)
