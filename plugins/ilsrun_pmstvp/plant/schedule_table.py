"""A schedule as a table for people, and back again after they have edited it."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, get_args

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import (
    NumberReader,
    Records,
    Row,
    TimeReader,
    check_version,
    fold,
    inert,
    printable,
    read_table,
    warn,
)
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import MAX_MAGNITUDE
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.plant.bill.sheet import add_battery_sheet, read_battery_sheet
from ilsrun_pmstvp.plant.horizon import position
from ilsrun_pmstvp.plant.spec import DateOrder

# Version 2 guards against formulas inside a name too. A table that has none is still version 1.
VERSION = 2
SHEET = "schedule"
COLUMNS = {"job": (), "machine": (), "start": (), "end": (), "kwh": ("energy",), "version": ()}

_FORMULA_IN_VERSION_1 = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def _for_workbook(name: str) -> str:
    return printable(name, keep="\t\n\u2028\u2029")


def _for_csv(name: str) -> str:
    return inert(_for_workbook(name))


def _for_csv_of_version_1(name: str) -> str:
    text = _for_workbook(name)
    return f"'{text}" if _FORMULA_IN_VERSION_1.match(text) else text


def _version(instance: Instance, protect: Callable[[str], str]) -> int:
    names = (*(instance.job_names or ()), *(instance.machine_names or ()))
    is_new = protect is _for_csv and any(protect(n) != _for_csv_of_version_1(n) for n in names)
    return VERSION if is_new else 1


def _table(
    instance: Instance, schedule: Schedule, protect: Callable[[str], str]
) -> list[list[Any]]:
    def when(slot: int) -> str | int:
        return instance.calendar.label(slot) if instance.calendar else slot

    version = _version(instance, protect)
    timeline, lateness = timeline_of(instance, schedule), instance.shop.lateness
    late = lateness.slots_late(timeline) if lateness else np.zeros(instance.n_jobs, dtype=int)
    energy = "kWh" if instance.calendar else "energy"
    table: list[list[Any]] = [["job", "machine", "start", "end", energy, "version", "note"]]
    for job, machine, start in sorted(schedule.rows(), key=lambda row: (row[2], row[1])):
        table.append(
            [
                protect(instance.job_name(job)),
                protect(instance.machine_name(machine)),
                when(start),
                when(int(timeline.end[job])),
                float(f"{instance.profile(job, machine).sum():.10g}"),
                version,
                f"{wording.duration(instance, int(late[job]))} late" if late[job] else None,
            ]
        )
    for job in np.flatnonzero(~timeline.placed & instance.is_optional).tolist():
        table.append([protect(instance.job_name(job)), None, None, None, None, version, "skipped"])
    return table if lateness or instance.shop.skipping else [row[:-1] for row in table]


class _TableFormat:
    problem: ClassVar[str] = "pmstvp"

    def read_solution(self, instance: Instance, path: Path) -> Schedule:
        records = Records(read_table(path, likely_sheet=SHEET), COLUMNS, "job")
        records.require("machine")
        records.require("start")
        protect = _for_csv_of_version_1 if _read_version(records) == 1 else _for_csv
        protect = protect if records.table.delimiter else _for_workbook
        find_job = _finder(instance.job_name, instance.n_jobs, protect)
        find_machine = _finder(instance.machine_name, instance.n_machines, protect)
        position_of = _position_reader(instance)
        rows, faults, to_check = [], [], dict[int, Row]()
        for row in records.rows:
            place = records.table.place(row)
            job_name, machine_name = records.text(row, "job"), records.text(row, "machine")
            job, machine = find_job(job_name), find_machine(machine_name)
            # A row with no start is a job skipped or not yet planned, or a total.
            if not (records.text(row, "start") or machine_name):
                continue
            written = records.read(row, "start", position_of)
            if job is None or machine is None:
                unknown = f"job {job_name!r}" if job is None else f"machine {machine_name!r}"
                faults.append(f"there is no {unknown} ({place})")
                continue
            start, name = math.floor(written + 0.5), wording.job(instance, job)
            rows.append((job, machine, start))
            if start != written:
                warn(
                    f"{path}: {place}: {records.text(row, 'start')} is not the beginning of a "
                    f"slot, so {name} is taken to start at {wording.moment(instance, start)}"
                )
            else:
                to_check.setdefault(job, row)
        schedule = Schedule.from_rows(instance, rows)
        schedule.faults += tuple(faults)
        if not records.table.delimiter:
            schedule.battery = read_battery_sheet(instance, path, position_of)
        timeline = timeline_of(instance, schedule)
        for job, row in to_check.items():
            if timeline.placed[job] and not _end_agrees(
                records, row, timeline.end[job], position_of
            ):
                length = wording.duration(instance, timeline.end[job] - timeline.start[job])
                warn(
                    f"{path}: {records.table.place(row)}: {wording.job(instance, job)} takes "
                    f"{length}, which its end does not match; the start counts"
                )
        return schedule


def _read_version(records: Records) -> int:
    numbers = NumberReader(limit=MAX_MAGNITUDE)

    def read(text: str) -> int:
        check_version(version := int(numbers.read(text)), VERSION)
        return version

    rows = (row for row in records.rows if records.text(row, "version"))
    return max((records.read(row, "version", read) for row in rows), default=VERSION)


def _end_agrees(records: Records, row: Row, end: int, position_of: Callable[[str], float]) -> bool:
    try:
        return not records.text(row, "end") or position_of(records.text(row, "end")) == end
    except InputError:
        return False


def _finder(
    name_of: Callable[[int], str], count: int, protect: Callable[[str], str]
) -> Callable[[str], int | None]:
    """Finds a name as we wrote it or, failing that, as someone has retyped it."""

    def loosely(name: str) -> str:
        return fold(name.replace("'", "")).lstrip("0")

    as_written = {protect(name_of(index)).strip(): index for index in range(count)}
    alike = defaultdict(list)
    for written, index in as_written.items():
        alike[loosely(written)].append(index)
    unique = {key: indices[0] for key, indices in alike.items() if len(indices) == 1}
    return lambda text: as_written.get(text, unique.get(loosely(text))) if text else None


def _position_reader(instance: Instance) -> Callable[[str], float]:
    """How many slots into the horizon a time lies. Only a clock time may lie within a slot."""
    calendar, numbers = instance.calendar, NumberReader(limit=MAX_MAGNITUDE)
    readers = [TimeReader((), order) for order in get_args(DateOrder)]

    def read(text: str) -> float:
        if calendar:
            return _position(text)
        if (slot := numbers.read(text)) % 1:
            raise InputError(f"{text} is not the beginning of a slot")
        return slot

    def _position(text: str) -> float:
        """A spreadsheet rewrites dates in its own order; the planning period shows which."""
        assert calendar
        found, errors = set(), []
        for reader in readers:
            try:
                found.add(position(calendar, reader.read(text)))
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        inside = {slot for slot in found if 0 <= slot <= instance.n_slots} or found
        if len(inside) > 1:
            raise InputError(f"{text!r} is ambiguous; write the date as year-month-day")
        return inside.pop()

    return read


@attrs.frozen
class CsvSchedule(_TableFormat):
    """Schedules as a CSV table of job, machine, start, end and energy."""

    name: ClassVar[str] = "csv"
    suffixes: ClassVar[tuple[str, ...]] = (".csv",)

    def dump_solution(self, instance: Instance, schedule: Schedule) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(_table(instance, schedule, _for_csv))
        # Excel needs the byte-order mark to see UTF-8; other programs would rather do without.
        return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


@attrs.frozen
class WorkbookSchedule(_TableFormat):
    """Schedules as an Excel workbook of job, machine, start, end and energy."""

    name: ClassVar[str] = "xlsx"
    suffixes: ClassVar[tuple[str, ...]] = (".xlsx",)

    def dump_solution(self, instance: Instance, schedule: Schedule) -> bytes:
        import openpyxl
        from openpyxl.styles import Font

        workbook = openpyxl.Workbook()
        sheet = workbook.active
        sheet.title, sheet.freeze_panes = SHEET, "A2"
        table = _table(instance, schedule, _for_workbook)
        for row in table:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        for job, machine, start, end in sheet.iter_rows(min_row=2, max_col=4):
            for cell in (job, machine):
                cell.data_type, cell.number_format = "s", "@"
            for cell in (start, end) if instance.calendar and start.value else ():
                # A workbook's times have no offset, so one that needs it stays text.
                if (moment := datetime.fromisoformat(cell.value)).tzinfo is None:
                    cell.value, cell.number_format = moment, "yyyy-mm-dd hh:mm"
        for letter, column in zip("ABCDEFG", zip(*table, strict=True), strict=False):
            sheet.column_dimensions[letter].width = min(60, 3 + max(len(str(x)) for x in column))
        sheet.auto_filter.ref = sheet.dimensions
        add_battery_sheet(workbook, instance, schedule)
        content = io.BytesIO()
        workbook.save(content)
        return content.getvalue()
