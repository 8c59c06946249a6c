"""A series for days that its files have only in another year."""

from calendar import isleap
from datetime import tzinfo

import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.clock import DAY, at_instant, midnights_of, offsets_at
from ilsrun_plant.common.horizon import Span
from ilsrun_plant.common.spec import setting
from ilsrun_plant.series.file import FileSeries
from ilsrun_plant.series.gaps import Lookup, cut_at_multiples
from ilsrun_plant.series.step_function import StepFunction


def from_any_year(
    known: Lookup, extent: Span, begin: float, end: float, shifts: set[float] | None = None
) -> StepFunction:
    """Take each day from the latest year that has its date. Days are in UTC, as the sun is.

    The seconds by which values were moved are added to `shifts`.
    """
    years = range(at_instant(extent[1]).year, at_instant(extent[0]).year - 1, -1)
    days = []
    for first, last in cut_at_multiples((begin, end), DAY):
        day, covered = at_instant(first), StepFunction.of([])
        for year in years:
            lacks_day = (day.month, day.day) == (2, 29) and not isleap(year)
            shift = first - day.replace(year, day=28 if lacks_day else day.day).timestamp()
            found = known(first - shift, last - shift).shifted(shift)
            if found.begins.size and shifts is not None:
                shifts.add(shift)
            if not found.gaps(first, last):
                covered = found
                break
            # A year of local days begins and ends within a day of UTC.
            covered = covered.completed(found, first, last)
        if (day.month, day.day) == (2, 29) and covered.gaps(first, last):
            before = from_any_year(known, extent, first - DAY, last - DAY).shifted(DAY)
            covered = covered.completed(before, first, last)
        days.append(covered)
    return StepFunction.joined(days)


def from_same_weekdays(
    known: Lookup, extent: Span, begin: float, end: float, zone: tzinfo
) -> StepFunction:
    """Take each local day from the nearest same weekday of the latest year that has one."""
    first_year, last_year = (at_instant(moment).year for moment in extent)
    days = []
    for day in range(int(begin // DAY) - 1, int(end // DAY) + 2):
        first, last = midnights_of(day, zone)
        if first >= end or last <= begin:
            continue
        missing = [(max(first, begin), min(last, end))]
        date = at_instant(day * DAY)
        for year in range(last_year + 1, first_year - 2, -1):
            # In days, from the same date of that year.
            apart = (date.replace(day=1) - date.replace(year, day=1)).days
            weeks = sorted({apart // 7, -(-apart // 7)}, key=lambda weeks: abs(7 * weeks - apart))
            for count in weeks:
                noons = np.array([first, first - 7 * count * DAY]) + DAY / 2
                shift = 7 * count * DAY - float(np.subtract(*offsets_at(noons, zone)))
                found = [known(a - shift, b - shift).shifted(shift) for a, b in missing]
                days += found
                pairs = zip(missing, found, strict=True)
                missing = [rest for gap, own in pairs for rest in own.gaps(*gap)]
    return StepFunction.joined(days)


class OtherYears:
    """`how` is the key `any_year`, and `file` the first of the series."""

    def __init__(
        self, known: Lookup, extent: Span, how: bool | str, file: FileSeries, zone: tzinfo
    ) -> None:
        self._known, self._extent, self._how, self._zone = known, extent, how, zone
        self._reading, self._lacks_year = file.reading, file.lacks_year
        if how == "weekday" and file.lacks_year:
            cause = 'the times have no year, and so no weekdays; set any_year = "date"'
            raise InputError(cause, file.path)

    def between(self, begin: float, end: float) -> StepFunction:
        # A load follows the working week, and the sun the calendar.
        is_load = self._reading.key == "base_load" and not self._lacks_year
        if self._how != "weekday" and not (self._how is True and is_load):
            return self._by_date(begin, end)
        self._reading.decide("days", "by weekday", "the key any_year")
        found = from_same_weekdays(self._known, self._extent, begin, end, self._zone)
        rest = found.gaps(begin, end) if self._how is True else []
        return StepFunction.joined([found, *(self._by_date(*gap) for gap in rest)])

    def _by_date(self, begin: float, end: float) -> StepFunction:
        reading, shifts = self._reading, set[float]()
        found = from_any_year(self._known, self._extent, begin, end, shifts)
        if reading.key == "solar" or self._how == "date" or not shifts:
            return found
        confirming = setting("any_year", "date")
        if self._lacks_year:
            guess = "the times have no year, so days are matched by date, whatever their weekday"
            reading.assume(guess, confirming)
        elif any(shift % (7 * DAY) for shift in shifts):
            others = [setting("any_year", "weekday")] * (reading.key != "base_load")
            guess = "days are matched by date, though they fell on other weekdays"
            reading.assume(guess, confirming, *others)
        return found
