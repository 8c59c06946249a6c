"""What the lists of jobs and of machines share: their columns, hidden rows and times."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ilsrun import InputError
from ilsrun.kit import Records, Stamp, TimeReader, fold, located, match_keys, unknown_name
from ilsrun_pmstvp.model.calendar import Calendar
from ilsrun_pmstvp.plant.amounts import minutes_in_heading
from ilsrun_pmstvp.plant.clock import DAY, instants
from ilsrun_pmstvp.plant.findings import Reading
from ilsrun_pmstvp.plant.spec import ListFile
from ilsrun_pmstvp.plant.units import power_unit
from ilsrun_pmstvp.plant.words import without_brackets, words
from ilsrun_pmstvp.plant.zones import zone_in

MOST_ROWS_NAMED = 10

_TIME_FORMAT = re.compile(r"[ymdhsjt:./ -]{5,}|date|time|local(?: time)?")


class Column(NamedTuple):
    """`headings` always mean this column. `usual` ones do where the list has none of those."""

    headings: Sequence[str] = ()
    usual: Sequence[str] = ()
    # What may follow a heading, as in `Run time (h)`: a unit, or a zone or format of times.
    measure: str = ""


def _joined(text: str) -> str:
    return re.sub(r"[\W_]+", "", fold(text))


def _is_measure(text: str, measure: str, calendar: Calendar) -> bool:
    if measure == "duration":
        return (len(words(text)) == 1 and bool(minutes_in_heading(text))) or fold(text) in (
            "h:mm",
            "hh:mm",
            "hh:mm:ss",
        )
    if measure == "time":
        return bool(
            _TIME_FORMAT.fullmatch(fold(text))
            or (len(text.split()) == 1 and zone_in(text, calendar))
        )
    unit = power_unit(text) if len(text.split()) == 1 else None
    return unit is not None and unit.kind == measure and len(text) <= 9


def _guess(
    heading: str, usual: Mapping[str, str], columns: Mapping[str, Column], calendar: Calendar
) -> str | None:
    """A whole usual heading, perhaps with its measure. Never a part of one."""
    if _joined(heading) in usual:
        return usual[_joined(heading)]
    bracket = re.fullmatch(r"(.*?)[(\[](?:in )?(.*)[)\]]", heading[:200])
    tail = re.fullmatch(
        r"(.*?)(?:[ _,/]+(?:in[ _])?|(?<=[a-z])(?=[A-Z][a-z]*$|k?Wh?$|[A-Z]+$))([^ _,/]+)",
        heading[:200],
    )
    for match in filter(None, (bracket, tail)):
        name = usual.get(_joined(without_brackets(match[1])))
        if name and _is_measure(match[2].strip(), columns[name].measure, calendar):
            return name
    return None


def read_list(
    path: Path,
    source: ListFile,
    columns: Mapping[str, Column],
    key: str,
    calendar: Calendar,
    reading: Reading,
) -> Records:
    with located(place=f"{reading.key}.columns"):
        chosen = match_keys(source.columns, columns)
        for name in chosen.keys() - columns.keys():
            raise InputError(unknown_name("column", name, columns))
    usual = {
        _joined(text): name for name, column in columns.items() for text in (name, *column.headings)
    }
    usual |= {_joined(text): name for name, column in columns.items() for text in column.usual}
    listed = {name: column.headings for name, column in columns.items()}
    try:
        records = Records(
            source.read(path, reading.key),
            listed,
            key,
            chosen=chosen,
            guess=lambda heading: _guess(heading, usual, columns, calendar),
            warn=reading.findings.warn,
        )
    except InputError as error:
        raise with_mapping_advice(error, key) from None
    hidden = [str(row.number) for row in records.rows if row.hidden]
    if hidden and source.hidden_rows is None:
        named = ", ".join(hidden[:MOST_ROWS_NAMED]) + ", ..." * (len(hidden) > MOST_ROWS_NAMED)
        reading.warn(
            f'{len(hidden)} hidden row(s) are read too ({named}); set hidden_rows = "skip" to '
            'leave them out, or "read"'
        )
    return records


def with_mapping_advice(error: InputError, name: str) -> InputError:
    if error.cause.startswith("no column"):
        error.cause += f'; name it with columns = {{ {name} = "its heading" }}'
    return error


def report_columns(records: Records, reading: Reading, optional: Sequence[str]) -> None:
    """An optional column changes the plan, so one that is only guessed at is pointed out."""
    reading.used, reading.unused = records.used, records.unused
    records.mention_unused_columns()
    for name in filter(records.is_guessed, optional):
        heading = records.used[name]
        reading.warn(
            f'the column {heading!r} is read as `{name}`; set columns = {{ {name} = "{heading}" }} '
            f"to confirm that, or {{ {name} = false }} to leave it unused"
        )


class ListTimes:
    """Reads a list's times, in the zone that their heading names."""

    def __init__(
        self,
        records: Records,
        names: Sequence[str],
        source: ListFile,
        calendar: Calendar,
        reading: Reading,
    ) -> None:
        self._reader = TimeReader(records.texts(*names), source.date_order)
        self._zones = {name: zone_in(records.used.get(name, ""), calendar) for name in names}
        self._is_workbook = records.table.counts == "row"
        self._reading = reading

    def begin(self, text: str, name: str) -> Stamp:
        """A date without a time means the beginning of that day."""
        return self._in_zone(self._reader.read(text), name)

    def end(self, text: str, name: str) -> Stamp:
        """A date without a time means the end of that day."""
        stamp = self._reader.read(text)
        if stamp.seconds is None and self._is_workbook:
            self._reading.warn(
                f"a date without a time in `{name}` means the end of that day; for its beginning, "
                "add the time 00:00"
            )
        return self._in_zone(stamp._replace(seconds=DAY) if stamp.seconds is None else stamp, name)

    def _in_zone(self, stamp: Stamp, name: str) -> Stamp:
        zone = self._zones[name]
        if zone is None or stamp.offset is not None:
            return stamp
        if stamp.days is None:
            offset = zone.utcoffset(None)
            if offset is None:
                raise InputError(f"a time in {zone} needs its date")
            return stamp._replace(offset=int(offset.total_seconds()))
        moments = instants(stamp, zone)
        if len(moments) != 1:
            raise InputError(f"the clocks of {zone} change at this time; write it with its offset")
        return stamp._replace(offset=stamp.wall - moments[0])
