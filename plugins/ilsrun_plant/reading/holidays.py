"""The key `holidays`: regions that the package `holidays` knows, dates and ranges of dates."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from ilsrun import InputError
from ilsrun.kit import unknown_name
from ilsrun_plant.common.days import EPOCH
from ilsrun_plant.common.horizon import time_text
from ilsrun_plant.common.spec import DateOrder, entries_of
from ilsrun_plant.common.time_reader import TimeReader

# The package's kinds of day on which many plants close, though no law says so everywhere.
CUSTOMARY = {
    "catholic": "where most people are Catholic",
    "protestant": "for Protestants",
    "de_facto": "in practice",
    "optional": "at many employers",
}
# A day that fewer of a country's parts keep is a local feast, and gets no warning.
LEAST_SHARE_OF_PARTS = 0.1
# Of these countries the package lists some of the parts in ISO 3166-2, or only one level of them.
PARTLY_LISTED = ("BE", "BQ", "CV", "ES", "FR", "GB", "GQ", "IT", "NL", "NO", "UK")

_REGION = re.compile(r"([A-Za-z]{2,3})(?:[-_/ ](\w[\w -]{0,40}))?")


# The prefix of a date that is worked although it is a holiday.
_WORKED = "not "


class Holidays(NamedTuple):
    # The name of each day off.
    days: dict[date, str]
    # Those that may be days off as well, each with its name and where or for whom it is one.
    doubtful: dict[date, str]
    note: str | None


def _country(code: str) -> Any:
    import holidays

    try:
        return holidays.country_holidays(code.upper())
    # The package takes any of its own names for a country, such as its constant SUN.
    except (NotImplementedError, TypeError):
        is_weekday = code.casefold() in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
        advice = 'give its ISO code, like "DE"'
        if is_weekday:
            advice = 'weekdays belong in `shifts`, as in shifts = "mon-fri"'
        raise InputError(f"unknown country {code!r}; {advice}") from None


def public_holidays(text: str, first: date, last: date) -> Holidays:
    import holidays

    if not (match := _REGION.fullmatch(text)):
        raise InputError(
            f'expected a region like "DE" or "DE-BY", or a date like 2025-12-24, got {text[:60]!r}'
        )
    country, national, note = match[1].upper(), _country(match[1]), None
    codes = (*national.subdivisions, *national.subdivisions_aliases)
    parts = {each.casefold(): each for each in codes}
    part = parts.get((match[2] or "").casefold())
    if match[2] and part is None:
        if (parts and country not in PARTLY_LISTED) or not re.fullmatch(r"\w{1,3}", match[2]):
            raise InputError(unknown_name(f"part of {country}", match[2], national.subdivisions))
        note = f"none of its own are known for {text}, so those of {country} are taken"
    if not national.start_year <= first.year <= last.year <= national.end_year:
        raise InputError(f"the holidays of {country} are not known for this period; list the dates")

    def within(part: str | None, kind: str | None = None) -> dict[date, str]:
        years = range(first.year, last.year + 1)
        known = holidays.country_holidays(country, part, years, categories=kind)
        return {day: name for day, name in known.items() if first <= day <= last}

    days, doubtful = within(part), dict[date, str]()
    for kind in sorted(CUSTOMARY.keys() & national.supported_categories):
        own = within(part, kind)
        doubtful |= {day: f"{name}, a holiday {CUSTOMARY[kind]}" for day, name in own.items()}
    if part is None:
        regional = {each: within(each) for each in national.subdivisions}
        counts = Counter(day for own in regional.values() for day in own)
        for each, own in reversed(regional.items()):
            for day, name in own.items():
                if counts[day] >= LEAST_SHARE_OF_PARTS * len(regional):
                    doubtful[day] = f'{name}, a holiday in parts such as "{country}-{each}"'
    return Holidays(days, {day: why for day, why in doubtful.items() if day not in days}, note)


def read_days_off(
    value: Any,
    first: date,
    last: date,
    order: DateOrder | None,
    on_doubt: Callable[[date, str], None],
    on_note: Callable[[str], None],
) -> dict[date, str]:
    """The days off from `first` to `last`, each with its name if it has one.

    `on_doubt` is told of each day that may be off too, and that the key does not settle.
    """
    items = entries_of(value)
    if not all(isinstance(item, str | date) for item in items):
        advice = 'a region like "DE-BY", a date like 2025-12-24, or a list of such'
        raise InputError(f"expected {advice}")
    texts = [time_text(item) for item in items]
    dates = {text: re.sub(f"(?i)^{_WORKED}", "", text) for text in texts}
    dated = [text for text in texts if TimeReader.recognises(dates[text])]
    ranges = {text: TimeReader.split_range(dates[text]) for text in dated}
    times = TimeReader([end for ends in ranges.values() for end in ends if end], order)
    days: dict[date, str] = {}
    doubtful: dict[date, str] = {}
    worked: set[date] = set()
    for text in texts:
        if text not in ranges:
            public = public_holidays(text, first, last)
            days, doubtful = days | public.days, doubtful | public.doubtful
            if public.note:
                on_note(public.note)
            continue
        begin, end = (_day(times, each or dates[text]) for each in ranges[text])
        if end < begin:
            raise InputError(f"{text!r} ends before it begins")
        for day in range(max(begin, first).toordinal(), min(end, last).toordinal() + 1):
            if dates[text] == text:
                days.setdefault(date.fromordinal(day), "")
            else:
                worked.add(date.fromordinal(day))
    for day_off in sorted(doubtful.keys() - days.keys() - worked):
        on_doubt(
            day_off,
            f'{day_off} is a working day here, but it is {doubtful[day_off]}; add "{day_off}" to '
            f'`holidays` to close on it, or "{_WORKED}{day_off}" to confirm that it is worked',
        )
    return {day: name for day, name in sorted(days.items()) if day not in worked}


def _day(times: TimeReader, text: str) -> date:
    stamp = times.read(text)
    if stamp.days is None or stamp.seconds:
        raise InputError(f"a holiday is a whole day, not {text!r}; for hours, use downtime")
    return EPOCH + timedelta(days=stamp.days)
