"""Dates and times in the usual spellings."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache
from typing import Literal, NamedTuple

from ilsrun.errors import InputError

DateOrder = Literal["day-first", "month-first"]

DAY = 86_400
_EPOCH = datetime(1970, 1, 1)

_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_OFFSET_HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_MONTH_NAMES = "jan jän,feb,mar mär mrz,apr,may mai,jun,jul,aug,sep,oct okt,nov,dec dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
}
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +)?"
_NAME = r"([^\W\d]{3})[^\W\d]*\.?"
_DAY = r"(\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(\d{4}|\d\d)"
# Each with the order of its groups: year, month, day, or `?` where the two could be either.
_DATES = [
    (re.compile(_WEEKDAY + pattern), order)
    for pattern, order in [
        (r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", "ymd"),
        (r"(\d{4})(\d\d)(\d\d)", "ymd"),
        (rf"(\d\d?)\. ?(\d\d?)\. ?{_YEAR}", "dmy"),
        (rf"(\d\d?)[-/](\d\d?)[-/]{_YEAR}", "??y"),
        (rf"{_DAY}[- /]?{_NAME},?[- /]?{_YEAR}", "dmy"),
        (rf"{_NAME} {_DAY},? {_YEAR}", "mdy"),
    ]
]
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?= ?(?:[ap]\.?m|uhr)))"
    r" ?(?:([ap])\.?m\.?|uhr|h)? ?\(?([a-z]{1,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?\)?",
    re.ASCII,
)
_CLOCK_START = re.compile(
    r"(?:^|,? +|(?<=\d)t)(?=\d\d?(?:[:h]\d\d|\.\d\d(?![.\d])| ?(?:[ap]\.?m|uhr)))"
)
_COMPACT = re.compile(r"(\d{8})[:t]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
_RANGE = re.compile(r" +(?:-|\u2013|to|bis) +|(?<=:\d\d)[-\u2013](?=\d\d?:\d\d$)")


class Stamp(NamedTuple):
    """A time as written. What the text leaves out is None."""

    days: int | None  # since 1970
    seconds: int | None  # since midnight
    offset: int | None  # seconds east of UTC

    @property
    def wall(self) -> int:
        """Seconds since 1970 on the wall clock."""
        return (self.days or 0) * DAY + (self.seconds or 0)


@lru_cache(maxsize=4096)
def _date_readings(text: str) -> dict[DateOrder, int]:
    """The day that a date stands for under each order in which it is one."""
    for pattern, order in _DATES:
        if match := pattern.fullmatch(text):
            readings: dict[DateOrder, int] = {}
            for name, guess in (("day-first", "dm"), ("month-first", "md")):
                fields = dict(zip(order.replace("??", guess), match.groups(), strict=True))
                try:
                    year = int(fields["y"]) + (2000 if len(fields["y"]) == 2 else 0)
                    day = date(year, _MONTHS.get(fields["m"]) or int(fields["m"]), int(fields["d"]))
                except ValueError:
                    continue
                if 1900 <= year <= 2200:
                    readings[name] = (day - _EPOCH.date()).days  # type: ignore[index]
            return readings
    return {}


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, int | None] | None:
    match = _CLOCK.fullmatch(text)
    if not match or (match[5] and match[5] not in _OFFSET_HOURS):
        return None
    hours, minutes, seconds = (int(group or 0) for group in match.groups()[:3])
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match[4] == "p")
    since_midnight = hours * 3600 + minutes * 60 + seconds
    if minutes > 59 or seconds > 59 or since_midnight > DAY or int(match[7] or 0) > 14:
        return None
    offset = _OFFSET_HOURS[match[5]] * 3600 if match[5] else None
    if match[6]:
        shift = int(match[7]) * 3600 + int(match[8] or 0) * 60
        offset = (offset or 0) + (shift if match[6] == "+" else -shift)
    return since_midnight, offset


# One row's end is usually the next row's beginning.
@lru_cache(maxsize=8)
def _split(text: str) -> tuple[str, str]:
    """The date and the clock time, either of which may be empty."""
    text = " ".join(text.lower().split())
    if text[:8].isdigit() and (compact := _COMPACT.fullmatch(text)):
        return compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    if start := _CLOCK_START.search(text):
        return text[: start.start()], text[start.end() :]
    return text, ""


def _split_range(text: str) -> tuple[str, str]:
    first, *rest = _RANGE.split(text, maxsplit=1)
    # After an ISO date, as in 2024-10-27T08:00-05:00, a tight dash begins an offset.
    if not rest or (f"{first}-{rest[0]}" == text and first[:4].isdigit()):
        return text, ""
    return first, rest[0]


class TimeReader:
    """Reads the times of one table. `03/04` takes its meaning from the table's other dates."""

    def __init__(self, texts: Iterable[str] = (), order: DateOrder | None = None) -> None:
        self._texts = texts
        self._order = order

    @staticmethod
    def recognises(text: str) -> bool:
        """Whether the text is a date, a time of day, both, or a range of those."""
        day, clock = _split(_split_range(text[:100])[0])
        # Alone, 8.30 is a number.
        if not day:
            return bool(re.search("[:a-z]", clock) and _clock(clock))
        return bool(_date_readings(day) and (not clock or _clock(clock)))

    @staticmethod
    def holds_date(text: str) -> bool:
        return bool(_split(_split_range(text)[0])[0])

    @staticmethod
    def split_range(text: str) -> tuple[str, str]:
        """The two ends of `from - to`; the second is empty if this is no range."""
        return _split_range(text)

    def read(self, text: str) -> Stamp:
        day_text, clock_text = _split(text[:100])
        readings, clock = _date_readings(day_text), _clock(clock_text)
        if not text or (day_text and not readings) or (clock_text and not clock):
            raise InputError(f"expected a time like 08:00 or 2025-03-14 08:00, got {text[:60]!r}")
        return Stamp(self._day(readings, text) if readings else None, *(clock or (None, None)))

    def _day(self, readings: dict[DateOrder, int], text: str) -> int:
        if len(readings) == 2 and readings["day-first"] == readings["month-first"]:
            return readings["day-first"]
        self._order = self._order or self._shown_order(text)
        if self._order not in readings:
            raise InputError(f"{text!r} is no {self._order} date; see the key date_order")
        return readings[self._order]

    def _shown_order(self, text: str) -> DateOrder:
        for other in self._texts:
            if len(readings := _date_readings(_split(_split_range(other)[0])[0])) == 1:
                return next(iter(readings))
        raise InputError(
            f"{text!r} is ambiguous: the day or the month could come first. "
            'Set date_order = "day-first" or "month-first"'
        )
