"""Time zones as files name them, and whether such a word means one: `PT` is also Portugal."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.common.words import mentions, spaced, words
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import find_zone

# In Europe the winter's name stands for the zone all year. Elsewhere EST means five hours behind.
_WITH_SUMMER_TIME = {
    "Europe/Brussels": "cet|cest|mez|mesz|central european",
    "Europe/Helsinki": "eet|eest|oez|eastern european",
    "Europe/Lisbon": "(?-i:WET)|western european",
    "Europe/London": "(?-i:BST)|(?:uk|british) (?:local |summer )?time",
    "America/New_York": "ept|edt|est5edt|(?-i:ET)|eastern (?:prevailing |daylight )?time",
    "America/Chicago": "cpt|cdt|cst6cdt|(?-i:CT)|central (?:prevailing |daylight )?time",
    "America/Denver": "mpt|mdt|mst7mdt|(?-i:MT)|mountain (?:prevailing |daylight )?time",
    "America/Los_Angeles": "ppt|pdt|pst8pdt|(?-i:PT)|pacific (?:prevailing |daylight )?time",
    "Australia/Sydney": "aedt|(?-i:AET)",
    "Pacific/Auckland": "nzdt|nzt",
    # Australia's market and its format for meter data keep Queensland's time.
    "Australia/Brisbane": "nem time|nem12",
}
# Neither `PT0009000055` nor `PT15M` names a zone.
_ALONE, _NO_IDENTIFIER = r"(?<!\w)", r"(?!\w|[ /-]?\d{3,}[^\W\d]|[ /-]?\d{5})"
_NAMES = {
    zone: re.compile(rf"{_ALONE}(?:{names}){_NO_IDENTIFIER}", re.IGNORECASE)
    for zone, names in _WITH_SUMMER_TIME.items()
}
_AREAS = "africa|america|antarctica|asia|atlantic|australia|europe|indian|pacific|etc|us|canada"
_FULL_NAME = re.compile(rf"\b(?:{_AREAS})(?:/[a-z_]+(?:-[a-z]+)*)+(?:[-+]\d+)?", re.IGNORECASE)
_UNIVERSAL = re.compile(
    r"(?<![a-z])(?:(?:date|time|stamp|hour|start|end)*(?:utc|gmt)(?:date|time|stamp|hour)*"
    r"|zulu|universal time|(?<=[(\[])(?:z(?=[)\]])|(?=[-+]\d\d:\d\d[)\]])))(?![a-z]|\d{3})"
    r"(?: ?([-+]) ?(\d\d?)(?::?(\d\d))?(?!\d))?"
)
_SUMMER_TOO = re.compile(
    r"(?i)\b(?:[ce]est|mesz|[ecmp]dt)\b.*\b(?:[ce]et|mez|[ecmp]st)\b"
    r"|\b(?:[ce]et|mez|[ecmp]st)\b.*\b(?:[ce]est|mesz|[ecmp]dt)\b"
    r"|(?:utc|gmt) ?[-+][\d:]+ ?/ ?(?:utc|gmt)? ?[-+]?\d"
)
_OFFSET = re.compile(r"([-+]?)(\d\d?)(?::?(\d\d)(?::00)?|\.(\d\d?))?")
_STANDARD = re.compile(
    r"\b(?:lst|standard time(?![ -]of[ -](?:use|day))|normalzeit|winterzeit|winter time"
    r"|ohne sommerzeit|normaltid|(?:no|without|not adjusted for) (?:dst|daylight|summer time))\b"
)
# Windows calls these zones standard time all year.
_WINDOWS_NAMES = {
    "Europe/Brussels": re.compile(r"(?:w\. europe|romance|central europe(?:an)?) standard time"),
    "Europe/Helsinki": re.compile(r"(?:fle|gtb|e\. europe) standard time"),
    "Europe/London": re.compile(r"gmt standard time"),
}
_STANDARD_NAMES = {"eastern": -5, "central": -6, "mountain": -7, "pacific": -8}

_ZONE_WORDS = "timezone tz tzone zeitzone tidszon tijdzone fuseau utcoffset tzoffset gmtoffset"
_TIME = (
    r"times?|time ?stamps?|stamps?|hours?|dates?|periods?|intervals?|clock|time ?zone|zeit\w*"
    r"|uhrzeit\w*|stunden?|heures?|horaires?|horas?|horario|ora|orari[oa]|tijd\w*|tid\w*"
)
_FILLERS = (
    "are|is|in|as|the|given|shown|stated|expressed|reported|local|ending|beginning|sind|ist|en|em"
    "|sont|angegeben|of day"
)
# These abbreviations mean hardly anything but a zone.
_UNAMBIGUOUS = r"(?i:utc|gmt|zulu|ces?t|ees?t|mes?z|oez)"
_WORD = (
    rf"(?:{_UNAMBIGUOUS}|[A-Z]{{1,4}}T|(?i:lst|[ecmp][sdp]t|(?:central|eastern|western) european))"
)
_NAME = re.compile(rf"(?<![^\W\d]){_WORD}(?: ?/ ?{_WORD})?(?![^\W\d])")
_TIME_BEFORE = re.compile(rf"(?i)\b(?:{_TIME})(?:\W+(?:{_FILLERS}))*[\s:=(\[-]*$")
_TIME_AFTER = re.compile(rf"(?i)[\s-]+(?:(?:standard|summer|local) )?(?:{_TIME})\b(?! series)")
_OFFSET_AFTER = re.compile(r" ?[-+\u2212] ?\d\d?(?::?[03]0)?\b(?!-)")
# As in `Period: 2025-06-17 00:00 to 2025-06-18 00:00 UTC`.
_SPAN_BEFORE = re.compile(
    r"(?i)\b(?:dates?|period|range|from|start|begin|zeitraum|von)\b"
    r".*\d[-./]\d+[-./]\d.*\d\W*(?:in )?$"
)
_TWO_LETTERS = re.compile(r"(?<![A-Z])[ECMP]T(?![^\W\d_])")


def fixed(seconds: float) -> tzinfo:
    return timezone(timedelta(seconds=seconds)) if seconds else UTC


def _seasons(zone: tzinfo, calendar: Calendar) -> list[datetime]:
    return [datetime(calendar.start.year, month, 15, tzinfo=zone) for month in (1, 7)]


def standard_time(zone: tzinfo, calendar: Calendar) -> tzinfo:
    """The zone without its summer time."""
    offsets = (moment.utcoffset() or timedelta() for moment in _seasons(zone, calendar))
    return fixed(min(offsets).total_seconds())


def has_offset(zone: tzinfo, offset: tzinfo, calendar: Calendar) -> bool:
    """Whether the zone has this fixed offset in winter or in summer."""
    return offset.utcoffset(None) in (each.utcoffset() for each in _seasons(zone, calendar))


def is_plant_abbreviation(text: str, calendar: Calendar) -> bool:
    return text in (moment.tzname() for moment in _seasons(find_zone(calendar.timezone), calendar))


def offset_of(text: str, label: str = "") -> float | None:
    """The seconds east of UTC in a cell such as `+02:00`, `CEST`, `-7` or, by its label, `7200`."""
    plain = fold(text).replace("\u2212", "-")
    if re.fullmatch(r"[-+]?\d{1,5}", plain) and not re.fullmatch(r"[-+]\d\d[03]0", plain):
        size = abs(int(plain))
        is_seconds = size > 840 or "sec" in fold(label)
        seconds = int(plain) * (1 if is_seconds else 60 if size > 14 else 3600)
        return seconds if abs(seconds) <= 14 * 3600 and seconds % 900 == 0 else None
    if match := _OFFSET.fullmatch(plain):
        hours = float(f"{match[2]}.{match[4] or 0}") + int(match[3] or 0) / 60
        return None if hours > 14 else hours * (-3600 if match[1] == "-" else 3600)
    with suppress(InputError):
        return TimeReader().read(f"00:00 {plain}").offset
    return None


def zone_in(text: str, calendar: Calendar) -> tzinfo | None:
    """The time zone that a heading or a title names."""
    text, plant = text[:300].replace("\u2212", "-"), find_zone(calendar.timezone)
    zone, plain = _named_zone(text, calendar), fold(spaced(text))
    if not _STANDARD.search(plain):
        return zone
    for name, pattern in _WINDOWS_NAMES.items():
        if pattern.search(plain):
            return find_zone(name)
    for name, hours in _STANDARD_NAMES.items():
        if zone is None and f"{name} standard" in plain:
            return fixed((10 if "australia" in plain and name == "eastern" else hours) * 3600)
    return standard_time(zone or plant, calendar)


def _named_zone(text: str, calendar: Calendar) -> tzinfo | None:
    plant = find_zone(calendar.timezone)
    if match := _FULL_NAME.search(text):
        with suppress(InputError):
            return find_zone(match[0])
    universal = _UNIVERSAL.search(fold(spaced(text)))
    offset = None
    if universal and universal[1]:
        offset = offset_of(f"{universal[1]}{int(universal[2]):02}:{universal[3] or '00'}")
    # `CET/CEST (UTC+1/+2)` gives one zone twice, and only its name holds all year.
    if universal and universal[1] and not _SUMMER_TOO.search(spaced(text)):
        zone = None if offset is None else fixed(offset)
        # Windows lists a zone as its standard offset and its cities.
        is_listed = re.search(r"\((?:UTC|GMT)[-+]\d\d:\d\d\) [A-Z]", text)
        return plant if is_listed and zone == standard_time(plant, calendar) else zone
    for name, pattern in _NAMES.items():
        if pattern.search(spaced(text)):
            return find_zone(name)
    if offset is not None:
        return plant if has_offset(plant, fixed(offset), calendar) else None
    if universal:
        return UTC
    abbreviations = re.findall(rf"{_ALONE}[A-Z]{{2,3}}T{_NO_IDENTIFIER}", spaced(text))
    abbreviations += re.findall(r"(?<=[_(])[ecmp]st(?![.\w])", text)
    for name in abbreviations:
        # CST and IST each stand for several zones, of which the plant's is the likely one.
        if name in ("CST", "IST") and is_plant_abbreviation(name, calendar):
            return plant if name == "IST" else standard_time(plant, calendar)
        if name != "WEST" and (offset := offset_of(name)) is not None:
            return fixed(offset)
    return None


def given_zone(name: str) -> tzinfo:
    """The zone of a key `timezone`, which may also be a fixed offset such as `UTC+1`."""
    if re.fullmatch(r"(?:utc|gmt)? ?[-+][\d:]+", fold(name)) and offset_of(name) is not None:
        return fixed(offset_of(name) or 0)
    return find_zone(name)


def names_zone(label: str) -> bool:
    if mentions(label, _ZONE_WORDS) or "time zone" in " ".join(words(label)):
        return True
    # Alone, an offset may be that of a page or of a sensor.
    return mentions(label, "offset") and mentions(label, "utc gmt time zone hours minutes seconds")


def without_countries(text: str, calendar: Calendar) -> str:
    """Outside North America, ET, MT and PT are more likely countries or languages."""
    offset = standard_time(find_zone(calendar.timezone), calendar).utcoffset(None)
    is_american = offset is not None and -10 <= offset.total_seconds() / 3600 < -3
    return text if is_american else _TWO_LETTERS.sub("", text)


def labelled_zone(text: str, label: str, calendar: Calendar) -> tzinfo | None:
    """The zone in a cell whose heading or label says that it holds one."""
    is_offset = names_zone(label) or re.fullmatch(r"[-+]\d\d:\d\d", text)
    offset = offset_of(text, label) if is_offset else None
    return zone_in(text, calendar) or (None if offset is None else fixed(offset))


def zone_in_sentence(line: str, calendar: Calendar) -> tzinfo | None:
    """The zone in a line of a title, where the words next to its name speak of time."""

    def kept_if_zone(name: re.Match[str]) -> str:
        before, after = name.string[: name.start()][-100:], name.string[name.end() :]
        # In `CT ratio` and `MT-4471`, what follows shows that no zone is meant.
        if len(name[0]) == 2 and not re.match(r"(?i)\s*(?:$|[)\].,;]|time\b(?! series))", after):
            return ""
        if _TIME_BEFORE.search(before) or _TIME_AFTER.match(after) or _SPAN_BEFORE.search(before):
            return name[0]
        is_set_off = re.search(r"(?i)(?:[(\[]|\bin )$", before) or not (before + after).strip("# ")
        is_meant = is_set_off and not re.search(r"\d:\d\d\W*$", before)
        is_sure = re.match(_UNAMBIGUOUS, name[0]) and (is_meant or _OFFSET_AFTER.match(after))
        return name[0] if is_sure else ""

    parts = re.split(r"(\w+/[\w/]+_\w+)", line[:300])
    # The full name of a zone keeps its underscores.
    plain = "".join(part if at % 2 else spaced(part) for at, part in enumerate(parts))
    return zone_in(without_countries(_NAME.sub(kept_if_zone, plain), calendar), calendar)


def possible_zone(line: str, calendar: Calendar) -> tzinfo | None:
    """A zone that the line may mean, though nothing shows that it does."""
    line = line[:300]
    if re.search(rf"(?i)\b(?:{_TIME})\b|\d:\d\d", spaced(line)):
        befores = (spaced(line[: match.start()]) for match in _TWO_LETTERS.finditer(line))
        is_beside_time = any(map(_TIME_BEFORE.search, befores))
        return zone_in(line if is_beside_time else _TWO_LETTERS.sub("", line), calendar)
    sure = re.search(rf"(?<!\d-)\b{_UNAMBIGUOUS}\b(?! [A-Z][a-z]|[ -]?\d)", line)
    return zone_in(sure[0], calendar) if sure else None
