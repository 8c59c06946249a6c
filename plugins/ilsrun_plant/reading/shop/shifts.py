"""The keys `shifts` and `holidays`: when machines can work, and how much of a resource is there.

Shifts are laid out minute by minute on the wall clock, so that two which meet leave no gap when
the clocks change. Only then are their edges converted to moments.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import located, structure
from ilsrun_plant.common.arrays import Flags, Floats, check_amount
from ilsrun_plant.common.bands import hours_of_day
from ilsrun_plant.common.clock import DAY, at_instant, instants_passed, stamp_at
from ilsrun_plant.common.days import EPOCH, weekdays
from ilsrun_plant.common.horizon import Span
from ilsrun_plant.reading.holidays import read_days_off
from ilsrun_plant.reading.plant_file import PlantFile
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp.records import Cause, Shift
from ilsrun_pmstvp.wording import listed

DAY_MINUTES = DAY // 60
# Days around the period, so that the closures at its ends have their true beginnings and ends.
MARGIN = timedelta(days=8)


@attrs.frozen(kw_only=True)
class _ShiftKeys:
    """Shifts follow the wall clock.

    A time that the clocks skip counts as the moment of the jump. Where a time comes twice, work
    ends at the first and begins at the second, but two shifts that meet leave no gap.
    """

    # What to call it.
    name: str | None = None
    # Those on which it begins: "mon-fri", "sat, sun", "weekend".
    days: tuple[str, ...] = ("mon-sun",)
    # "06:00-14:00", "6am-2pm", or several. They may run past midnight. "06:00-06:00" and
    # "00:00-23:59" are 24 hours.
    hours: tuple[str, ...] = ("00:00-24:00",)
    # Hours that are taken out.
    breaks: tuple[str, ...] = ()
    # The machines whose shift it is. With neither these nor `resources`, it is the plant's.
    machines: tuple[str, ...] | None = None
    # The resources whose shift it is.
    resources: tuple[str, ...] = ()
    # How many of them are there; by default all. The counts of shifts that overlap add up.
    count: float | None = None
    # In place of the plant's. With `[]`, it is worked on holidays too.
    holidays: Any = None


class _Shift(NamedTuple):
    # These three are by minute of the wall clock. `usual` is what is worked if there is no holiday.
    usual: Flags
    worked: Flags
    is_holiday: Flags
    machines: frozenset[int]
    resources: frozenset[int]
    crew: float | None
    name: str
    # The minutes, on that clock, at which it begins and ends on each day that it is worked.
    spans: list[tuple[int, int]]


class Shifts:
    def __init__(self, file: PlantFile, machines: NameIndex, resources: NameIndex) -> None:
        plant, _, horizon, findings = file
        self._plant, self._horizon, self._findings = plant, horizon, findings
        self._machines, self._resources = machines, resources
        self._period = [horizon.calendar.time_of(slot).date() for slot in (0, horizon.slots - 1)]
        self._first, self._last = self._period[0] - MARGIN, self._period[1] + MARGIN
        self._shifts: list[_Shift] = []
        self._of_plant: list[_Shift] = []
        if plant.shifts is None and plant.holidays is None:
            return
        self._details = findings.begin("shifts").details
        self._holidays = self._days_off(plant.holidays, "holidays")
        if plant.shifts == []:
            raise InputError("the list is empty; leave it out to work at all hours", place="shifts")
        given = [] if plant.shifts is None else plant.shifts
        for index, item in enumerate(given if isinstance(given, list) else [given]):
            place = f"shifts[{index}]"
            table = _from_text(item) if isinstance(item, str) else item
            written = structure(table, _ShiftKeys, place)
            self._shifts.append(self._read(written, place))
            self._details[place] = _described(written)
        self._of_plant = [each for each in self._shifts if not (each.machines or each.resources)]
        self._of_plant = self._of_plant or [self._read(_ShiftKeys(), "shifts")]

    def _days_off(self, value: Any, place: str) -> dict[date, str]:
        def on_doubt(day: date, message: str) -> None:
            if self._period[0] <= day <= self._period[1]:
                self._findings.warn(f"{place}: {message}")

        def on_note(message: str) -> None:
            self._findings.notes.append(f"{place}: {message}")

        with located(place=place):
            order = self._plant.date_order
            days = read_days_off(value, self._first, self._last, order, on_doubt, on_note)
        first, last = self._period
        within = [f"{day} {name}".strip() for day, name in days.items() if first <= day <= last]
        if value:
            self._details[place] = listed(within) or "none in the period"
        return days

    def _read(self, written: _ShiftKeys, place: str) -> _Shift:
        check_amount(written.count, f"{place}.count")
        if written.count is not None and not written.resources:
            raise InputError("a count needs the `resources` that it counts", place=place)
        for key in ("days", "hours", "machines"):
            if getattr(written, key) == ():
                raise InputError("the list is empty", place=f"{place}.{key}")
        with located(place=f"{place}.machines"):
            machines = _named(self._machines, written.machines or ())
        with located(place=f"{place}.resources"):
            resources = _named(self._resources, written.resources)
        with located(place=f"{place}.days"):
            chosen = weekdays(written.days)
        holidays = self._holidays
        if written.holidays is not None:
            holidays = self._days_off(written.holidays, f"{place}.holidays")
        days = [self._first + timedelta(n) for n in range((self._last - self._first).days + 1)]
        is_usual = np.array([day.weekday() in chosen for day in days])
        is_off = np.array([day in holidays for day in days])
        pattern, is_holiday = _two_days(written, place), is_off.repeat(DAY_MINUTES)
        worked = _on_days(pattern, is_usual & ~is_off) & ~is_holiday
        usual = _on_days(pattern, is_usual)
        spans = [
            (day * DAY_MINUTES + begin, day * DAY_MINUTES + end)
            for day in np.flatnonzero(is_usual & ~is_off).tolist()
            for _, begin, end in _minutes(written.hours)
        ]
        name = written.name or ""
        return _Shift(usual, worked, is_holiday, machines, resources, written.count, name, spans)

    def of_machines(self) -> Iterator[Shift]:
        """Each shift that the plant file gives them, on each day."""
        with_own = frozenset[int]().union(*(each.machines for each in self._shifts))
        others = frozenset(range(len(self._machines))) - with_own
        for shift in (each for each in self._shifts if each.machines or not each.resources):
            for span in shift.spans:
                begin, end = (at_instant(self._moments(minute)[0]) for minute in span)
                yield Shift(shift.name, begin, end, shift.machines or others)

    def _moments(self, minute: int) -> list[int]:
        origin = (self._first - EPOCH).days * DAY
        return instants_passed(stamp_at(origin + 60 * minute), self._horizon.zone)

    def closures(self) -> Iterator[tuple[int, Span, Cause]]:
        """When each machine is off. One with shifts of its own does not follow the plant's."""
        known: dict[tuple[int, ...], list[tuple[Span, Cause]]] = {}
        for machine in range(len(self._machines)) if self._of_plant else ():
            shifts = [each for each in self._shifts if machine in each.machines] or self._of_plant
            if (key := tuple(map(id, shifts))) not in known:
                known[key] = list(self._closed(shifts))
            yield from ((machine, span, cause) for span, cause in known[key])

    def _closed(self, shifts: Sequence[_Shift]) -> Iterator[tuple[Span, Cause]]:
        is_closed = ~np.any([each.worked for each in shifts], axis=0)
        is_holiday = is_closed & np.any([each.usual | each.is_holiday for each in shifts], axis=0)
        causes: dict[Cause, Flags] = {"off shift": is_closed & ~is_holiday, "holiday": is_holiday}
        for cause, flags in causes.items():
            steps = self._steps(np.where(flags, 0.0, 1.0))
            yield from ((span, cause) for span, level in steps if not level)

    def capacity(self, resource: int, count: float) -> list[tuple[Span, float]] | None:
        """The resource's capacity over time, or None without shifts. Overlapping crews add up."""
        shifts = [each for each in self._shifts if resource in each.resources]
        if not shifts:
            return None
        crews = np.sum([each.worked * (each.crew or 0.0) for each in shifts], axis=0)
        in_full = np.any([each.worked & (each.crew is None) for each in shifts], axis=0)
        return self._steps(np.maximum(crews, in_full * count))

    def _steps(self, levels: Floats) -> list[tuple[Span, float]]:
        """The spans of each level. In the repeated hour, it falls early and rises late."""
        begins = np.flatnonzero(np.diff(levels, prepend=-1.0))
        rises = np.diff(levels[begins], prepend=0.0, append=0.0) > 0
        moments = [
            self._moments(minute)[-1 if rise else 0]
            for minute, rise in zip([*begins.tolist(), len(levels)], rises.tolist(), strict=True)
        ]
        edges = np.maximum.accumulate(moments).tolist()
        steps = zip(edges, edges[1:], levels[begins].tolist(), strict=False)
        return [((begin, end), level) for begin, end, level in steps if begin < end]


def _from_text(text: str) -> dict[str, str]:
    """`mon-fri 06:00-22:00`, or either half."""
    days = re.split(r"\d", text, maxsplit=1)[0]
    halves = {"days": days.strip(" ,:"), "hours": text[len(days) :]}
    return {key: half for key, half in halves.items() if half} or {"days": text}


def _named(index: NameIndex, texts: Sequence[str]) -> frozenset[int]:
    lists = [index.listed(text) for text in texts]
    return frozenset().union(*(range(len(index)) if each is None else each for each in lists))


def _minutes(texts: Sequence[str]) -> Iterator[tuple[str, int, int]]:
    for text in re.split("[,;|]", ",".join(texts)) if texts else ():
        begin, end = hours_of_day(text, may_meet=True)
        # Calendars that cannot write 24:00 end a day at 23:59.
        end = DAY if DAY - 60 <= end < DAY and begin < end else end
        yield text.strip(), begin // 60, (begin + ((end - begin) % DAY or DAY)) // 60


def _two_days(written: _ShiftKeys, place: str) -> Flags:
    """[day, minute]: what is worked on the day on which the shift begins, and on the next."""
    hours = np.zeros(3 * DAY_MINUTES, dtype=bool)
    with located(place=f"{place}.hours"):
        for _, begin, end in _minutes(written.hours):
            hours[begin:end] = True
    worked = hours.copy()
    with located(place=f"{place}.breaks"):
        for text, begin, end in _minutes(written.breaks):
            is_break = np.zeros_like(hours)
            for shift in (-DAY_MINUTES, 0, DAY_MINUTES):
                is_break[max(begin + shift, 0) : max(end + shift, 0)] = True
            if not (is_break & hours).any():
                raise InputError(f"the break {text} lies outside the shift's hours")
            worked &= ~is_break
    return worked.reshape(3, -1)[:2]


def _on_days(pattern: Flags, days: Flags) -> Flags:
    day_before = np.append(False, days[:-1])
    return np.ravel(np.outer(days, pattern[0]) | np.outer(day_before, pattern[1]))


def _described(written: _ShiftKeys) -> str:
    parts = [f"{', '.join(written.days)} {', '.join(written.hours)}"]
    parts += [f"breaks {', '.join(written.breaks)}"] * bool(written.breaks)
    whose = ", ".join([*(written.machines or ()), *written.resources]) or "the plant"
    parts.append(f"for {whose}" + ("" if written.count is None else f" ({written.count:g})"))
    return (f"{written.name}: " if written.name else "") + "; ".join(parts)
