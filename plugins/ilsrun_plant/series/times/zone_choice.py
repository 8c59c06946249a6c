"""Which time zone a table's times are in."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from ilsrun.kit import fold
from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.common.clock import offsets_at
from ilsrun_plant.common.spec import either, setting
from ilsrun_plant.common.words import mentions, words
from ilsrun_plant.common.zones import (
    fixed,
    given_zone,
    has_offset,
    is_plant_abbreviation,
    labelled_zone,
    names_zone,
    offset_of,
    possible_zone,
    standard_time,
    without_countries,
    zone_in,
    zone_in_sentence,
)
from ilsrun_plant.series.tables.layout import Layout, SeriesTable
from ilsrun_plant.series.tables.title import Fact, about_the_data
from ilsrun_plant.series.times.stamps import Stamps, Times, lacks_year
from ilsrun_plant.series.times.time_columns import TimeColumns
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import find_zone

# People and programs also write these for the local time of summer.
_OFTEN_LOCAL = re.compile(
    r"\bA?[ECMP]ST\b|(?:Eastern|Central|Mountain|Pacific) Standard|\b(?:CET|EET|MEZ)\b"
)
_ONLY_A_ZONE = re.compile(r"(?:UTC|GMT)(?:[-+][\d:]+)?|CES?T|EEST|MES?Z|\w+/\w+|[-+]\d\d:\d\d")
_ABBREVIATION = re.compile("A?[ECMP][SD]T")
# A satellite's hours are stamped with the minute at which it saw them, in UTC.
_SATELLITE_STAMP = re.compile(r"\d{8}:\d{4}")


class Zone(NamedTuple):
    """The zone of the times that have no offset of their own."""

    zone: tzinfo
    reason: str
    is_assumed: bool = False
    # Each row has its own offset, which no key changes.
    is_in_rows: bool = False


def is_satellite_stamped(layout: Layout, columns: TimeColumns) -> bool:
    return bool(_SATELLITE_STAMP.fullmatch(layout.rows[0].cell(columns.columns[0])))


def zone_setting(zone: tzinfo) -> str:
    return setting("timezone", str(zone))


def zone_column(layout: Layout, calendar: Calendar) -> int | None:
    """A column of zones or offsets, by its heading or by names that mean nothing else."""
    for column in layout.columns:
        heading, texts = layout.heading(column), set(layout.sample(column)) - {""}
        # Under `Status`, EST is an estimate.
        is_unnamed = not layout.header[column] or mentions(heading, "time zone offset")
        rest = (text for text in texts if not _ONLY_A_ZONE.fullmatch(text))
        are_zones = all(not layout.header[column] and _ABBREVIATION.fullmatch(t) for t in rest)
        is_meant = names_zone(heading) or (is_unnamed and are_zones)
        if texts and is_meant and all(labelled_zone(text, heading, calendar) for text in texts):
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


def _differ(one: tzinfo, other: tzinfo, walls: Floats) -> bool:
    sample = walls[:: len(walls) // 50 + 1]
    return bool((offsets_at(sample, one) != offsets_at(sample, other)).any())


def _lines(layout: Layout) -> list[Fact]:
    return [fact for fact in about_the_data(layout.facts) if not fact.is_a_name]


def _zone_in_title(
    table: SeriesTable, headings: list[str], walls: Floats
) -> tuple[tzinfo, Fact] | None:
    """A fact that is labelled as the zone comes before one that only mentions it."""
    layout, _, calendar, reading = table
    labelled = [fact for fact in layout.facts if names_zone(fact.label)]
    main = [fact for fact in labelled if not mentions(fact.label, "local abbreviation")]
    labelled = main or labelled
    found = [
        (labelled_zone(without_countries(fact.text, calendar), fact.label, calendar), fact)
        for fact in labelled
    ]
    if not any(zone for zone, _ in found):
        found = [(zone_in_sentence(str(fact), calendar), fact) for fact in _lines(layout)]
    zones = [(zone, fact) for zone, fact in found if zone]
    # A title may give each column of times its own zone.
    names = [re.compile(rf"(?<!\w){re.escape(heading)}\W+(?:in )?[A-Z]") for heading in headings]
    zones = [each for each in zones if any(name.search(str(each[1])) for name in names)] or zones
    # A zone's name and its offset at some time of the year are one zone.
    zones.sort(key=lambda each: each[0].utcoffset(None) is not None)
    for zone, fact in zones[1:]:
        is_its_offset = zones[0][0].utcoffset(None) is None and zone.utcoffset(None) is not None
        is_its_offset &= bool(labelled) and has_offset(zones[0][0], zone, calendar)
        if _differ(zone, zones[0][0], walls) and not is_its_offset:
            raise reading.question(
                f"{str(zones[0][1])[:60]!r} and {str(fact)[:60]!r} name different time zones; "
                f"set {either(map(zone_setting, (zones[0][0], zone)))}"
            )
    return zones[0] if zones else None


def _stated_zone(table: SeriesTable, columns: TimeColumns, ends: TimeColumns | None) -> Zone | None:
    """The zone that the plant file states, or that the times' own heading or form shows."""
    layout, options, calendar, _ = table
    if options.timezone:
        return Zone(given_zone(options.timezone), "the key timezone")
    if is_satellite_stamped(layout, columns):
        return Zone(UTC, "times like 20250617:0010 are a satellite's")
    own = [*reversed(columns.columns), *(ends.columns if ends else ())]
    for heading in map(layout.heading, own):
        if zone := zone_in(without_countries(heading, calendar), calendar):
            return Zone(zone, f"the heading {heading!r}")
    return None


def _zone_from_context(
    table: SeriesTable, columns: TimeColumns, column: int | None, walls: Floats
) -> Zone:
    layout, _, calendar, reading = table
    if column is not None:
        heading, text = layout.heading(column), next(filter(None, layout.sample(column)))
        return Zone(labelled_zone(text, heading, calendar) or UTC, f"the column {heading!r}")
    headings = list(map(layout.heading, columns.columns))
    if found := _zone_in_title(table, headings, walls):
        return Zone(found[0], f"the title: {str(found[1])[:60]!r}")
    for heading in map(layout.heading, layout.columns):
        is_about_times = re.search(r"(?i)\b(?:times|zeiten|time ?zone)\b", heading)
        if is_about_times and (zone := zone_in_sentence(heading, calendar)):
            return Zone(zone, f"the heading {heading!r}")
    plant = find_zone(calendar.timezone)
    if not lacks_year(layout, columns):
        _warn_of_other_zones(table, headings, walls)
        return Zone(plant, "the plant's, as the file names none", is_assumed=True)
    # The days on which clocks change depend on the year.
    standard = standard_time(plant, calendar)
    if calendar.time_of(0).utcoffset() != standard.utcoffset(None):
        reading.assume(
            "the times have no year, so they are read as standard time",
            *map(zone_setting, (standard, plant, UTC)),
        )
    return Zone(standard, "the plant's standard time, as the file has no year")


def _warn_of_other_zones(table: SeriesTable, headings: list[str], walls: Floats) -> None:
    """The plant's zone is assumed, so warn of anything in the file that may name another."""
    layout, _, calendar, reading = table
    plant = find_zone(calendar.timezone)
    known = f"local plant lokal ortszeit {' '.join(words(calendar.timezone)[1:])}"
    possible = [(zone_in(heading, calendar), heading) for heading in headings]
    for fact in _lines(layout):
        possible.append((possible_zone(str(fact), calendar), str(fact)))
        is_unknown = names_zone(fact.label) and not possible[-1][0]
        if is_unknown and fact.text and not mentions(fact.text, known):
            guess = f"{str(fact)[:60]!r} is no zone that is known, so the plant's is taken"
            reading.assume(guess, zone_setting(plant), "another zone's name")
        elif fold(fact.label).endswith("offset") and (offset := offset_of(fact.text)):
            possible.append((fixed(offset), str(fact)))
    for zone, text in possible:
        if zone and _differ(zone, plant, walls):
            guess = f"{text[:60]!r} may name a time zone, but the plant's is taken"
            reading.assume(guess, zone_setting(plant), zone_setting(zone))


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
        zone = stated or _zone_from_context(table, columns, column, times.stamps.walls)
        reading.decide("zone", str(zone.zone), zone.reason)
        is_winter = zone.zone == standard_time(find_zone(calendar.timezone), calendar)
        if is_winter and calendar.time_of(0).dst() and _OFTEN_LOCAL.search(zone.reason):
            reading.assume(
                f"by {zone.reason}, the times are standard time",
                zone_setting(zone.zone),
                zone_setting(find_zone(calendar.timezone)),
            )
        return zone, times
    zones = list(map(fixed, np.unique(times.stamps.offsets).tolist()))
    zone = Zone(zones[0], "each row states it", is_in_rows=True)
    reading.decide("zone", " and ".join(map(str, zones[:4])), zone.reason)
    return zone, times if times.is_dated else times.without_offsets()
