"""Which columns have to do with time, and what each holds."""

import re
from itertools import pairwise
from typing import Literal

from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.units import is_money, power_unit
from ilsrun_plant.common.words import mentions, side_of, without_brackets, words
from ilsrun_plant.series.tables.cells import DAY_FRACTION, column_kind, ordinal
from ilsrun_plant.series.tables.layout import Layout

FIRST_ROWS = 300
# The seconds of a period by how many a day has, those of clock changes included.
DAY_COUNTS = {n * 24 + shift * n: 3600 // n for n in (1, 2, 4, 6, 12) for shift in (-1, 0, 1)}

Role = Literal["moment", "date", "clock", "year", "month", "day", "hour", "minute", "period"]

# For each role: the words of its headings, and its highest number. The first that fits counts,
# so "hour of day" is an hour.
_NUMBERS: dict[Role, tuple[str, int]] = {
    "period": (
        "period periode période periodo interval intervall intervallo sp tp slot position "
        "quarter qh mtu block ptu isp viertelstunde kwartier settlementperiod tradingperiod hh",
        300,
    ),
    "hour": (
        "hour hours hr h he hb hourending stunde std ora hora heure uur timme godzina godz hodina "
        "tunti time zeit uhrzeit",
        25,
    ),
    "minute": ("minute minutes min mn minuto", 59),
    "day": ("day dy dd tag día dia giorno jour dag", 31),
    "month": ("month mo mon mm monat mes mese mois maand", 12),
}
_YEAR_WORDS = "year yr yyyy jahr año ano anno année annee jaar rok år"
_TIME_WORDS = "time times timestamp ts t date datetime dt datum zeit zeitstempel epoch unix day tag"
_MIDNIGHT = re.compile(r"[^:]*(?:[ T]0?0:00(?::00(?:\.0+)?)?(?: ?[Z+-].*)?|12:00(?::00)? AM)?")
_HOURS_AND_MINUTES = re.compile(r"(?:[01]?\d|2[0-4])?[0-5]?[05]")
_YEAR_MONTH_DAY = re.compile(r"(?:19|20)\d\d;(?:0?[1-9]|1[0-2]);[0-3]?\d")


def _counts_up(numbers: list[int]) -> bool:
    steps = [after - before for before, after in pairwise(numbers) if after != before]
    return bool(steps) and 2 * sum(abs(step) == 1 for step in steps) > len(steps)


def _ordinals(cells: list[str]) -> list[int]:
    """Empty unless every cell is a small whole number."""
    numbers = [number for number in map(ordinal, cells) if number is not None]
    return numbers if len(numbers) == len(cells) else []


def _role_of_numbers(heading: str, cells: list[str]) -> Role | None:
    named = without_brackets(heading)
    if mentions(heading, "length duration zone offset"):
        return None
    if mentions(named, _YEAR_WORDS) and all(re.fullmatch(r"[12]\d{3}", cell) for cell in cells):
        return "year"
    names_a_time = bool(side_of(heading)) or mentions(named, f"{_NUMBERS['hour'][0]} hhmm period")
    is_hhmm = all(map(_HOURS_AND_MINUTES.fullmatch, cells))
    if names_a_time and is_hhmm and max(map(int, cells)) >= 100:
        return "clock"
    if names_a_time and all(map(DAY_FRACTION.fullmatch, cells)) and max(map(len, cells)) > 4:
        return "clock"
    if not (numbers := _ordinals(cells)):
        return None
    for role, (names, highest) in _NUMBERS.items():
        # "Hour" is enough, but "Hour 1 forecast" also has to count like one.
        is_plain = role != "period" and len(words(named)) == 1 and not re.search(r"\d", named)
        is_one_day = role in ("day", "month") and len(set(numbers)) == 1
        is_named = mentions(named, names) and max(numbers) <= highest
        if is_named and (is_plain or is_one_day or _counts_up(numbers)):
            return role
    return "hour" if side_of(heading) and max(numbers) <= 24 else None


def _role(layout: Layout, column: int, is_first: bool) -> Role | None:
    heading, sample = layout.heading(column), list(filter(None, layout.sample(column)))
    kind, cells = column_kind(sample), list(filter(None, layout.cells(column, FIRST_ROWS)))
    if column == layout.value or kind == "blank" or not cells:
        return None
    if kind == "moment":
        is_days = all(":" in cell and _MIDNIGHT.fullmatch(cell) for cell in cells + sample)
        return "date" if is_days else "moment"
    if kind == "date" or kind == "clock":
        return kind
    if power_unit(heading) or is_money(heading):
        return None
    if not all(map(TimeReader.counts_time, cells)):
        return _role_of_numbers(heading, cells)
    # Serial dates and Unix times are known by their heading, or by never turning back.
    is_ordered = len(set(cells)) > 1 and cells in (sorted(cells), sorted(cells, reverse=True))
    is_named = mentions(heading, _TIME_WORDS) or side_of(heading)
    if is_named or (is_ordered and (is_first or (cells[0][:10].isdecimal() and len(cells[0]) > 9))):
        return "date" if all(len(cell) == 5 for cell in cells) else "moment"
    return None


def _unnamed_date(layout: Layout) -> dict[int, Role]:
    for column in layout.columns[:-3]:
        triples = (";".join(row.cells[column : column + 3]) for row in layout.rows[:FIRST_ROWS])
        if all(map(_YEAR_MONTH_DAY.fullmatch, triples)):
            return {column: "year", column + 1: "month", column + 2: "day"}
    return {}


def _unnamed_periods(layout: Layout, roles: dict[int, Role]) -> dict[int, Role]:
    for column in layout.columns[:-1]:
        numbers = [] if column in roles else _ordinals(layout.cells(column, 10 * FIRST_ROWS))
        if _counts_up(numbers) and min(numbers) <= 1 and len(set(numbers)) in DAY_COUNTS:
            return {column: "period"}
    return {}


def find_roles(layout: Layout) -> dict[int, Role]:
    roles: dict[int, Role] = {}
    for column in layout.columns:
        if role := _role(layout, column, is_first=not roles):
            roles[column] = role
    hours = [column for column, role in roles.items() if role == "hour"]
    if {side_of(layout.heading(column)) for column in hours} >= {"start", "end"}:
        roles |= dict.fromkeys(hours, "clock")
    if {"moment", "date", "day"}.isdisjoint(roles.values()):
        roles |= _unnamed_date(layout)
    if {"moment", "clock", "hour", "period"}.isdisjoint(roles.values()):
        roles |= _unnamed_periods(layout, roles)
    return roles
