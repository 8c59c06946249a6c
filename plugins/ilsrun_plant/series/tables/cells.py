"""What kind of thing a cell holds."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from ilsrun.kit import NumberReader
from ilsrun_plant.common.days import LEAP_YEAR
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.units import split_unit

Kind = Literal["moment", "date", "clock", "number", "text", "blank"]
TIMES = ("moment", "date", "clock")
NO_TIMES = "found no column of times, such as 2025-03-14 08:00"


_NO_YEAR = re.compile(
    r"(\d\d?([-/])\d\d?|\d\d?\.\d\d?\.|[A-Za-z]{3} \d\d?|\d\d? [A-Za-z]{3}),? +(\d.*)"
)
# A spreadsheet's time of day that has lost its format.
DAY_FRACTION = re.compile(r"0(?:[.,]\d+)?|1(?:[.,]0+)?", re.ASCII)
_HOURS = re.compile(r"(\d\d?) ?h? ?[-\u2013] ?(\d\d?) ?(?:h|uhr)?", re.IGNORECASE)
_ORDINAL = re.compile(r"(?:[a-z]{1,6}[ _]?)?(\d{1,3})(?:[.,]0+|[abx*]| ?h)?", re.IGNORECASE)
_HOUR_AND_QUARTER = re.compile(r"(?:[a-z]{1,6} ?)?(\d\d?)[ab]?[ _]?q([1-4])", re.IGNORECASE)


def with_year(text: str) -> str | None:
    """`06/17 01:00` in `LEAP_YEAR`, if the text is a time without a year."""
    if match := _NO_YEAR.fullmatch(text):
        joint = match[2] or ("" if match[1].endswith(".") else " ")
        dated = f"{match[1]}{joint}{LEAP_YEAR} {match[3]}"
        return dated if TimeReader.recognises(dated) else None
    return None


def as_clock(text: str) -> str:
    """`06 - 07` as a range of clock times. Any other text stays as it is."""
    match = _HOURS.fullmatch(text)
    return f"{match[1]}:00-{match[2]}:00" if match else text


@lru_cache(maxsize=1024)
def ordinal(text: str) -> int | None:
    """The number of an hour or a period: `7`, `H07`, `3B` or, counting quarters, `H2Q1`."""
    if match := _HOUR_AND_QUARTER.fullmatch(text):
        return 4 * int(match[1]) - 4 + int(match[2])
    match = _ORDINAL.fullmatch(text)
    return int(match[1]) if match else None


def is_number(text: str) -> bool:
    return NumberReader.recognises(text) or NumberReader.recognises(split_unit(text)[0])


def kind_of(text: str) -> Kind:
    if NumberReader.is_blank(text):
        return "blank"
    if TimeReader.recognises(as_clock(text)):
        first = TimeReader.split_range(as_clock(text))[0]
        if not TimeReader.holds_date(first):
            return "clock"
        return "moment" if TimeReader.holds_clock(first) else "date"
    if is_number(text):
        return "number"
    return "moment" if with_year(text) or TimeReader.counts_time(text) else "text"


def column_kind(cells: Iterable[str]) -> Kind:
    """The kind of most cells. Midnight may be written as a bare date among times."""
    kinds = Counter(map(kind_of, cells))
    del kinds["blank"]
    kind = kinds.most_common(1)[0][0] if kinds else "blank"
    return "moment" if kind == "date" and kinds["moment"] else kind


def carried_down(cells: list[str]) -> list[str]:
    """Fill each blank with the text above: a date may stand only on the first row of its day."""
    last = ""
    return [last := cell or last for cell in cells]
