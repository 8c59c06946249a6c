"""A schedule as a table for people, and back again after they have edited it."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, get_args

import attrs

from ilsrun import InputError
from ilsrun.kit import (
    NumberReader,
    Records,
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
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.plant.horizon import position
from ilsrun_pmstvp.plant.spec import DateOrder

VERSION = 1
SHEET = "schedule"
COLUMNS = {"job": (), "machine": (), "start": (), "end": (), "kwh": ("energy",), "version": ()}


def _for_csv(name: str) -> str:
    return inert(_for_workbook(name))


def _for_workbook(name: str) -> str:
    return printable(name, keep="\t\n")


def _table(
    instance: Instance, schedule: Schedule, protect: Callable[[str], str]
) -> list[list[Any]]:
    def when(slot: int) -> str | int:
        return instance.calendar.label(slot) if instance.calendar else slot

    header = ["job", "machine", "start", "end", "kWh" if instance.calendar else "energy", "version"]
    rows = [
        [
            protect(instance.job_name(job)),
            protect(instance.machine_name(machine)),
            when(start),
            when(start + int(instance.durations[job])),
            float(f"{instance.profile(job, machine).sum():.10g}"),
            VERSION,
        ]
        for job, machine, start in sorted(schedule.rows(), key=lambda row: (row[2], row[1]))
    ]
    return [header, *rows]


class _TableFormat:
    problem: ClassVar[str] = "pmstvp"

    def read_solution(self, instance: Instance, path: Path) -> Schedule:
        table = Records(read_table(path, likely_sheet=SHEET), COLUMNS, "job")
        table.require("machine")
        table.require("start")
        protect = _for_csv if table.table.delimiter else _for_workbook
        find_job = _finder(instance.job_name, instance.n_jobs, protect)
        find_machine = _finder(instance.machine_name, instance.n_machines, protect)
        slot_of, numbers = _slot_reader(instance), NumberReader((), None, limit=MAX_MAGNITUDE)
        rows, faults = [], []
        for row in table.rows:
            if table.text(row, "version"):
                table.read(
                    row, "version", lambda text: check_version(int(numbers.read(text)), VERSION)
                )
            job_name, machine_name = table.text(row, "job"), table.text(row, "machine")
            job, machine = find_job(job_name), find_machine(machine_name)
            # A row with no start is a job not yet planned, or a total.
            if not (table.text(row, "start") or machine_name):
                continue
            start = table.read(row, "start", slot_of)
            if job is None or machine is None:
                unknown = f"job {job_name!r}" if job is None else f"machine {machine_name!r}"
                faults.append(f"there is no {unknown} ({table.table.place(row)})")
                continue
            rows.append((job, machine, start))
            if not _end_agrees(table.text(row, "end"), start + instance.durations[job], slot_of):
                warn(
                    f"{path}: {table.table.place(row)}: {wording.job(instance, job)} takes "
                    f"{wording.duration(instance, instance.durations[job])}, which its end does "
                    "not match; the start counts"
                )
        schedule = Schedule.from_rows(instance, rows)
        schedule.faults += tuple(faults)
        return schedule


def _end_agrees(text: str, end: int, slot_of: Callable[[str], int]) -> bool:
    try:
        return not text or slot_of(text) == end
    except InputError:
        return False


def _finder(
    name_of: Callable[[int], str], count: int, protect: Callable[[str], str]
) -> Callable[[str], int | None]:
    """Finds a name as we wrote it or, failing that, as someone has retyped it."""

    def loosely(name: str) -> str:
        return fold(name).lstrip("'").lstrip("0")

    as_written = {protect(name_of(index)).strip(): index for index in range(count)}
    alike = defaultdict(list)
    for written, index in as_written.items():
        alike[loosely(written)].append(index)
    unique = {key: indices[0] for key, indices in alike.items() if len(indices) == 1}
    return lambda text: as_written.get(text, unique.get(loosely(text))) if text else None


def _slot_reader(instance: Instance) -> Callable[[str], int]:
    calendar, numbers = instance.calendar, NumberReader((), None, limit=MAX_MAGNITUDE)
    readers = [TimeReader((), order) for order in get_args(DateOrder)]

    def read(text: str) -> int:
        slot = _position(text) if calendar else numbers.read(text)
        if slot % 1:
            every = f"; they begin every {calendar.slot_minutes} minutes" if calendar else ""
            raise InputError(f"{text} is not the beginning of a slot{every}")
        return int(slot)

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
            for cell in (start, end) if instance.calendar else ():
                # A workbook's times have no offset, so one that needs it stays text.
                if (moment := datetime.fromisoformat(cell.value)).tzinfo is None:
                    cell.value, cell.number_format = moment, "yyyy-mm-dd hh:mm"
        for letter, column in zip("ABCDEF", zip(*table, strict=True), strict=True):
            sheet.column_dimensions[letter].width = min(60, 3 + max(len(str(x)) for x in column))
        sheet.auto_filter.ref = sheet.dimensions
        content = io.BytesIO()
        workbook.save(content)
        return content.getvalue()
