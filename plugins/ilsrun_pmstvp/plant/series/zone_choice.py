"""Which time zone a table's times are in."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from ilsrun import InputError
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.calendar import Calendar, find_zone
from ilsrun_pmstvp.plant.clock import offsets_at
from ilsrun_pmstvp.plant.series.layout import Layout, SeriesTable
from ilsrun_pmstvp.plant.series.stamps import Stamps, Times, lacks_year
from ilsrun_pmstvp.plant.series.time_columns import TimeColumns
from ilsrun_pmstvp.plant.series.title import Fact, about_the_data
from ilsrun_pmstvp.plant.words import mentions, words
from ilsrun_pmstvp.plant.zones import (
    fixed,
    given_zone,
    is_plant_abbreviation,
    offset_of,
    standard_time,
    zone_in,
)

_ZONE_WORDS = "timezone tz tzone zeitzone tidszon tijdzone fuseau offset utcoffset tzoffset"
_TIME_WORDS = "time times hour hours date dates timestamp timestamps zeit zeiten zone"
# Away from such words, HST may be a tax and CT a state.
_SHORT_NAME = re.compile(r"\b(?!UTC|GMT|CES?T|EES?T)[A-Z]{1,3}T\b|(?<=[_(])[a-z]st\b")
# People and programs also write these for the local time of summer.
_OFTEN_LOCAL = re.compile(r"\bA?[ECMP]ST\b|(?:Eastern|Central|Mountain|Pacific) Standard")
# A satellite's hours are stamped with the minute at which it saw them, in UTC.
_SATELLITE_STAMP = re.compile(r"\d{8}:\d{4}")


class Zone(NamedTuple):
    """Of the times that have no offset of their own."""

    zone: tzinfo
    reason: str
    is_assumed: bool = False


def is_satellite_stamped(layout: Layout, columns: TimeColumns) -> bool:
    return bool(_SATELLITE_STAMP.fullmatch(layout.rows[0].cell(columns.columns[0])))


def _names_zone(label: str) -> bool:
    return mentions(label, _ZONE_WORDS) or "time zone" in " ".join(words(label))


def _zone_of_cell(text: str, label: str, calendar: Calendar) -> tzinfo | None:
    offset = offset_of(text, label) if _names_zone(label) else None
    return zone_in(text, calendar) or (None if offset is None else fixed(offset))


def zone_column(layout: Layout, calendar: Calendar) -> int | None:
    """A column of zones or offsets. Without a heading that says so, only sure names count."""
    for column in layout.columns:
        heading, texts = layout.heading(column), set(layout.sample(column)) - {""}
        is_sure = all(re.fullmatch(r"UTC\S*|GMT\S*|[A-Z]{1,2}[SDE][TZ]|\w+/\w+", t) for t in texts)
        is_meant = _names_zone(heading) or (is_sure and not texts & {"WEST", "WET"})
        if texts and is_meant and all(_zone_of_cell(text, heading, calendar) for text in texts):
            return column
    return None


def _with_offsets_from(layout: Layout, column: int, stamps: Stamps) -> Stamps:
    """A column that changes from row to row, as from CEST to CET, gives each row's offset."""
    cells = layout.cells(column)
    offsets = {text: offset_of(text, layout.heading(column)) for text in set(cells)}
    if len(offsets) == 1:
        return stamps
    own = np.array([offsets[text] for text in cells], dtype=float)
    return stamps._replace(offsets=np.where(np.isnan(stamps.offsets), own, stamps.offsets))


def _follows_plant_clock(layout: Layout, columns: TimeColumns, calendar: Calendar) -> bool:
    """CST after a time is Chicago's, unless the plant's own zone goes by that name."""
    is_asian = calendar.timezone.startswith("Asia/") and is_plant_abbreviation("CST", calendar)
    return is_asian and layout.rows[0].cell(columns.columns[-1]).endswith("CST")


def _zone_of_line(line: str, calendar: Calendar) -> tzinfo | None:
    return zone_in(line if mentions(line, _TIME_WORDS) else _SHORT_NAME.sub("", line), calendar)


def _zone_in_title(
    layout: Layout, headings: list[str], walls: Floats, calendar: Calendar
) -> tuple[tzinfo, Fact] | None:
    """A fact that is labelled as the zone comes before one that only mentions it."""
    labelled = [fact for fact in layout.facts if _names_zone(fact.label)]
    labelled = [
        fact for fact in labelled if not mentions(fact.label, "local abbreviation")
    ] or labelled
    found = [(_zone_of_cell(fact.text, fact.label, calendar), fact) for fact in labelled]
    if not any(zone for zone, _ in found):
        found = [(_zone_of_line(str(f), calendar), f) for f in about_the_data(layout.facts)]
    zones = [(zone, fact) for zone, fact in found if zone]
    # A title may give each column of times its own zone.
    names = [re.compile(rf"(?<!\w){re.escape(heading)}\W+(?:in )?[A-Z]") for heading in headings]
    zones = [each for each in zones if any(name.search(str(each[1])) for name in names)] or zones
    sample = walls[:: len(walls) // 50 + 1]
    for zone, fact in zones[1:]:
        if (offsets_at(sample, zone) != offsets_at(sample, zones[0][0])).any():
            raise InputError(
                f"{str(zones[0][1])[:60]!r} and {str(fact)[:60]!r} name different time zones; "
                "set the file's `timezone`"
            )
    return zones[0] if zones else None


def _stated_zone(table: SeriesTable, columns: TimeColumns, ends: TimeColumns | None) -> Zone | None:
    """By the plant file, or by the times' own heading or form."""
    layout, options, calendar, _ = table
    if options.timezone:
        return Zone(given_zone(options.timezone, calendar), "the key timezone")
    if is_satellite_stamped(layout, columns):
        return Zone(UTC, "times like 20250617:0010 are a satellite's")
    for heading in map(
        layout.heading, [*reversed(columns.columns), *(ends.columns if ends else ())]
    ):
        if zone := zone_in(heading, calendar):
            return Zone(zone, f"the heading {heading!r}")
    return None


def _zone_around(
    table: SeriesTable, columns: TimeColumns, column: int | None, walls: Floats
) -> Zone:
    layout, _, calendar, reading = table
    if column is not None:
        heading, text = layout.heading(column), next(filter(None, layout.sample(column)))
        return Zone(_zone_of_cell(text, heading, calendar) or UTC, f"the column {heading!r}")
    headings = list(map(layout.heading, columns.columns))
    if found := _zone_in_title(layout, headings, walls, calendar):
        return Zone(found[0], f"the title: {str(found[1])[:60]!r}")
    for heading in map(layout.heading, layout.columns):
        if re.search(r"(?i)\b(?:times|zeiten|time ?zone)\b", heading) and (
            zone := zone_in(heading, calendar)
        ):
            return Zone(zone, f"the heading {heading!r}")
    plant = find_zone(calendar.timezone)
    known = f"local plant lokal ortszeit {' '.join(words(calendar.timezone)[1:])}"
    for fact in layout.facts:
        if _names_zone(fact.label) and fact.text and not mentions(fact.text, known):
            reading.warn(f"{str(fact)[:60]!r} is no zone that is known; set the file's `timezone`")
    if not lacks_year(layout, columns):
        return Zone(plant, "the plant's, as the file names none", is_assumed=True)
    # The days on which clocks change depend on the year.
    standard = standard_time(plant, calendar)
    if calendar.time_of(0).utcoffset() != standard.utcoffset(None):
        reading.warn(
            f"the times have no year, so they are read as standard time ({standard}); if they "
            "follow another clock, set the file's `timezone`"
        )
    return Zone(standard, "the plant's standard time, as the file has no year")


def choose_zone(
    table: SeriesTable,
    columns: TimeColumns,
    ends: TimeColumns | None,
    column: int | None,
    times: Times,
) -> tuple[Zone, Times]:
    """The zone, and the times with the offsets that a column of zones gives them."""
    layout, _, calendar, reading = table
    stated = _stated_zone(table, columns, ends)
    if _follows_plant_clock(layout, columns, calendar):
        times = times.without_offsets()
    if column is not None and not stated:
        times = times._replace(stamps=_with_offsets_from(layout, column, times.stamps))
    if np.isnan(times.stamps.offsets).any():
        zone = stated or _zone_around(table, columns, column, times.stamps.walls)
        reading.decide("zone", str(zone.zone), zone.reason)
        is_winter = zone.zone == standard_time(find_zone(calendar.timezone), calendar)
        if is_winter and calendar.time_of(0).dst() and _OFTEN_LOCAL.search(zone.reason):
            reading.warn(
                f"by {zone.reason}, the times are standard time ({zone.zone}); set the file's "
                "`timezone` to that to confirm it, or to the plant's if they follow its clock"
            )
        return zone, times
    zones = list(map(fixed, np.unique(times.stamps.offsets).tolist()))
    zone = Zone(zones[0], "each row states it")
    reading.decide("zone", " and ".join(map(str, zones[:4])), zone.reason)
    return zone, times if times.is_dated else times.without_offsets()
