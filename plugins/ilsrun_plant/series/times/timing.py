"""When each row of a table is: its columns of time, their zone, and what they mark."""

from contextlib import suppress
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import DAY, HOUR
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.words import first_few, mentions
from ilsrun_plant.common.zones import given_zone
from ilsrun_plant.series.tables.layout import SeriesTable
from ilsrun_plant.series.tables.title import dates_in, title_dates
from ilsrun_plant.series.times.convention import (
    UNSTATED,
    Convention,
    energy_convention,
    inferred_convention,
    short_of_ends,
    stated_convention,
    weather_convention,
)
from ilsrun_plant.series.times.elapsed import elapsed_columns, elapsed_times
from ilsrun_plant.series.times.numbered import counted_clock, numbered_times
from ilsrun_plant.series.times.periods import moments_of
from ilsrun_plant.series.times.roles import Role, find_roles
from ilsrun_plant.series.times.stamps import Times, read_times
from ilsrun_plant.series.times.time_columns import TimeColumns, choose_time_columns
from ilsrun_plant.series.times.zone_choice import (
    Zone,
    choose_zone,
    is_satellite_stamped,
    zone_column,
)
from ilsrun_plant.series.values.column_choice import choose_value_columns, numeric_columns
from ilsrun_plant.series.values.reader import Values


class TimeLayout(NamedTuple):
    """The columns of time. They are found first, so that those of values can be told from them."""

    columns: TimeColumns
    ends: TimeColumns | None
    roles: dict[int, Role]
    zones: int | None = None
    # The columns that count the time since a job's start.
    elapsed: tuple[int, ...] = ()

    @property
    def used(self) -> list[int]:
        ends = self.ends.columns if self.ends else ()
        return list(dict.fromkeys([*self.columns.columns, *ends]))

    @property
    def taken(self) -> set[int]:
        return {*self.roles, *self.elapsed, *(() if self.zones is None else (self.zones,))}


class Timing(NamedTuple):
    times: Times
    zone: Zone
    convention: Convention
    # Seconds since 1970, with NaN for a time that the clocks skip.
    moments: Floats
    is_elapsed: bool = False
    says_on_change: bool = False
    # Each time stands for the whole hour that it lies in.
    is_within_hour: bool = False

    @property
    def clock(self) -> tzinfo:
        """The zone to compute in. Times without a date lie on a day without a clock change."""
        return self.zone.zone if self.times.is_dated else UTC


def find_time_layout(table: SeriesTable) -> TimeLayout:
    layout, options, calendar, reading = table
    if table.is_profile and (elapsed := elapsed_columns(layout)):
        reading.decide("time", layout.heading(elapsed[0]), "its unit is one of time")
        return TimeLayout(TimeColumns(numbers=(elapsed[0],)), None, {}, None, tuple(elapsed))
    roles = find_roles(layout)
    zones = zone_column(layout, calendar)
    given = given_zone(options.timezone) if options.timezone else None
    own = _beside_values(table, roles, zones)
    columns, ends = choose_time_columns(layout, own, given, calendar)
    found = TimeLayout(columns, ends, roles, zones)
    reason = "the best at telling the rows apart" if roles.keys() - found.used else "the only times"
    reading.decide("time", " + ".join(map(layout.heading, found.used)), reason)
    return found


def _beside_values(
    table: SeriesTable, roles: dict[int, Role], zones: int | None
) -> dict[int, Role]:
    """Tables may stand side by side, each with times of its own under the same headings."""
    layout = table.layout
    if layout.value is not None or len(set(map(layout.heading, roles))) == len(roles):
        return roles
    numeric = numeric_columns(layout, {*roles, *(() if zones is None else (zones,))})
    value = choose_value_columns(table, numeric)[0][0]
    last = max((column for column in roles if column < value), default=-1)
    left = max((column for column in numeric if column < last), default=-1)
    return {column: role for column, role in roles.items() if left < column < value} or roles


def read_timing(table: SeriesTable, found: TimeLayout, values: Values) -> Timing:
    layout, columns = table.layout, found.columns
    if found.elapsed:
        times = elapsed_times(table, list(found.elapsed))
        return Timing(times, Zone(UTC, ""), UNSTATED, times.stamps.walls, is_elapsed=True)
    zone, times = choose_zone(table, columns, found.ends, found.zones, _written_times(table, found))
    if columns.numbers:
        days = times.stamps.days
        times = numbered_times(table, columns, found.roles, days, values.is_given, zone.zone)
    elif counted := counted_clock(layout, columns, times, zone.zone):
        times = counted
        table.reading.decide("stamps", "counted from midnight", "the day's clocks change")
    # Radiation for whole hours may come with a column of minutes that is always 30.
    is_centred = len(columns.numbers) == 2 and bool((times.stamps.seconds % HOUR == 1800).all())
    timing = Timing(
        times,
        zone,
        UNSTATED,
        times.stamps.walls,
        says_on_change=mentions(columns.heading(layout), "changed change geändert"),
        is_within_hour=is_satellite_stamped(layout, columns)
        or (is_centred and values.unit.is_per_area),
    )
    if times.ends is not None:
        table.reading.decide("stamps", "start and end", "each row has both")
    elif not times.length:
        if not table.options.times and (short := short_of_ends(times.stamps)):
            times = Times(times.stamps._replace(seconds=times.stamps.seconds + short))
            convention = Convention("end", "the times are like 23:59")
        else:
            convention = _choose_convention(table, columns, timing, values)
        timing = timing._replace(times=times, convention=convention)
        table.reading.decide("stamps", convention.side, convention.reason)
    moments = moments_of(times.stamps, timing.clock, timing.convention.side == "end")
    if table.is_profile and not times.is_dated:
        # Times of day that run over midnight.
        moments += DAY * np.cumsum(np.diff(moments, prepend=0) < -DAY / 2)
    return timing._replace(moments=moments)


def _written_times(table: SeriesTable, found: TimeLayout) -> Times:
    layout, order = table.layout, table.options.date_order
    times = read_times(layout, found.columns, order)
    if found.ends and times.ends is None:
        columns = found.ends._replace(day=()) if found.ends.day == found.columns.day else found.ends
        times = times._replace(ends=read_times(layout, columns, order, optional=True).stamps)
    if times.is_dated or table.is_profile:
        return times
    dates = title_dates(layout.facts)
    if layout.blocks and len(dates) > 1 and all(layout.block_of(row).day for row in layout.rows):
        texts = [layout.block_of(row).day or "" for row in layout.rows]
    elif len(dates) == 1 and found.columns.numbers:
        texts = dates * len(layout.rows)
    else:
        if len(dates) == 1 or (dates and found.columns.numbers):
            table.reading.warn(
                f"the title names {' and '.join(dates[:3])}, but the rows have no date, so they "
                "hold on every day; if they are for one day only, add a column with the date"
            )
        return times
    reader = TimeReader([*dates, *dates_in(layout.facts)], order)
    days = {text: reader.read(text).days for text in set(texts)}
    table.reading.decide("day", first_few(dates, 3), "the title")
    own = np.array([days[text] for text in texts], dtype=float)
    return times._replace(stamps=times.stamps._replace(days=own))


def _choose_convention(
    table: SeriesTable, columns: TimeColumns, timing: Timing, values: Values
) -> Convention:
    stamps = timing.times.stamps
    if table.options.times:
        return Convention(table.options.times, "the key times")
    if stated := stated_convention(table.layout, columns, stamps):
        return stated
    if np.isnan(stamps.seconds).all():
        return Convention("start", "a date is its whole day")
    if timing.is_within_hour:
        return Convention("start", "each time lies within its hour")
    if values.unit.is_per_area and (usual := weather_convention(table.layout, values.heading)):
        return usual
    if table.is_profile or timing.says_on_change:
        return UNSTATED
    if timing.times.is_dated and not timing.zone.is_assumed:
        stamps = stamps._replace(offsets=stamps.walls - moments_of(stamps, timing.clock))
    found = inferred_convention(stamps, table.is_rate and timing.times.is_dated, table.calendar)
    if found is UNSTATED and values.unit.is_amount and timing.times.is_dated:
        first = int(stamps.walls.argmin())
        with suppress(InputError):
            return energy_convention(stamps, values.read([first])[0])
    return found
