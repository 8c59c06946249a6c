"""From a file to a stored plan."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import attrs

from ilsrun import InputError
from ilsrun.kit import Row, check_version, read_table
from ilsrun_plant.plans import layout, names
from ilsrun_plant.plans.carried import read_facts
from ilsrun_plant.plans.listing import end_in
from ilsrun_plant.plans.machine_edits import check_machine_sheets
from ilsrun_plant.plans.sheet_reader import SheetReader
from ilsrun_plant.plans.stored import BatteryRow, JobRow, OnRow, StoredPlan, Time
from ilsrun_plant.plans.times import time_reader
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.records import Fact

T = TypeVar("T")

SUFFIXES = (".csv", ".xlsx", ".xls", ".ods")


def read_stored_plan(instance: Instance, path: Path) -> StoredPlan:
    """The instance gives only the time zone, and the order of day and month if that is unclear."""
    try:
        table = read_table(path, likely_sheet=layout.PLAN)
    except InputError as error:
        if error.cause.startswith("several sheets"):
            error.cause = f"no sheet is called {layout.PLAN!r}; give the plan's sheet that name"
        raise
    read_time = time_reader(instance)
    columns = layout.CSV_COLUMNS if table.delimiter else layout.PLAN_COLUMNS
    sheet = SheetReader(table, "", columns, ("job", "machine", "start"), read_time)
    version = _version(sheet)
    plan = StoredPlan(path=path, jobs=list(_jobs(sheet)), protect=names.for_workbook)
    plan = attrs.evolve(plan, handed_out=_timed((layout.JOB, *row[:4]) for row in plan.jobs))
    if table.delimiter:
        return _with_rest_of_csv(plan, sheet, version)
    open_sheet = partial(SheetReader.if_present, path, read_time)

    def rows(
        title: str, columns: layout.Columns, needed: str, read: Callable[[SheetReader], Iterator[T]]
    ) -> list[T] | None:
        found = open_sheet(title, columns, needed.split(","))
        return list(read(found)) if found else None

    record = open_sheet(layout.RECORD, layout.RECORD_COLUMNS, ["start", "sheet", "what"])
    plan = attrs.evolve(
        plan,
        on=rows(layout.SWITCHING, layout.SWITCHING_COLUMNS, "on from,on until,machine", _on),
        battery=rows(layout.BATTERY, layout.BATTERY_COLUMNS, "start,charging", _battery) or None,
        facts=rows(layout.CARRIED, layout.CARRIED_COLUMNS, layout.CARRIED, read_facts) or (),
        checksum=_checksum(record) if record else None,
    )
    if record:
        check_machine_sheets(instance, plan, record, open_sheet)
        plan = _with_record(plan, record)
    return plan


def read_bill(path: Path) -> dict[str, float]:
    """The cost by line as a workbook states it. No schedule needs it, so it may be faulty."""
    if path.suffix.lower() == ".csv":
        return {}
    columns: layout.Columns = {"line": (), "this plan": ()}
    try:
        sheet = SheetReader.if_present(path, int, layout.BILL, columns, list(columns))
        if sheet is None:
            return {}
        # The reader of tables leaves a last row `total` out.
        rows = [row for row in sheet.records.table.rows if row.number > sheet.records.header.number]
        return {
            sheet.text(row, "line").partition(", once a")[0]: sheet.number(row, "this plan")
            for row in rows
            if sheet.text(row, "this plan")
        }
    except InputError:
        return {}


def _with_rest_of_csv(plan: StoredPlan, sheet: SheetReader, version: int) -> StoredPlan:
    checksum = _checksum(sheet)
    on = list(_on(sheet, "switched machine"))
    return attrs.evolve(
        plan,
        # That no machine is ever on shows only in the checksum's being there.
        on=on if on or (checksum and sheet.records.has("on from")) else None,
        battery=list(_battery(sheet, "battery from", "battery until")) or None,
        facts=list(read_facts(sheet)),
        checksum=checksum,
        protect=names.for_csv_of_version_1 if version == 1 else names.for_csv,
    )


def _version(sheet: SheetReader) -> int:
    def read(text: str) -> int:
        check_version(version := int(sheet.numbers.read(text)), layout.VERSION)
        return version

    rows = (row for row in sheet.rows_with("version") if not _is_remark(sheet, row))
    return max((sheet.read(row, "version", read) for row in rows), default=layout.VERSION)


def _is_remark(sheet: SheetReader, row: Row) -> bool:
    """Whether a row is the user's own, and about no job."""
    if sheet.numbers.recognises(sheet.remark(row, "version")):
        return False
    start, job = sheet.time_or_text(row, "start"), sheet.remark(row, "job")
    if not job:
        return start is None or isinstance(start, str) or not sheet.remark(row, "machine")
    # A job that someone has added has no version, but does have a start.
    return start is None and sheet.records.has("version") and bool(sheet.remark(row, "machine"))


def _checksum(sheet: SheetReader) -> str | None:
    return next((sheet.text(row, "checksum").lower() for row in sheet.rows_with("checksum")), None)


def _jobs(sheet: SheetReader) -> Iterator[JobRow]:
    has, others = sheet.records.has, sheet.records.unused_columns
    due = next((at for at, heading in others.items() if heading == "due"), None)
    for row in sheet.rows:
        if _is_remark(sheet, row):
            continue
        job, machine = sheet.text(row, "job"), sheet.text(row, "machine")
        is_placed = machine or sheet.text(row, "start")
        if not (job or is_placed):
            continue
        record = sheet.remark(row, layout.RECORD)
        yield JobRow(
            job,
            machine,
            sheet.time(row, "start") if is_placed else None,
            sheet.time_or_text(row, "end") if is_placed else None,
            sheet.place(row),
            energy=_energy(sheet, row) if is_placed else None,
            family=str(sheet.text(row, "setup family")) if has("setup family") else None,
            listing=record,
            due=None if due is None else sheet.time_or_text_of(row.cell(due)) or "",
            columns={heading: row.cell(at) for at, heading in others.items()},
            is_typed=not sheet.text(row, "version"),
            written_end=end_in(record),
            mode=str(sheet.text(row, "mode")),
        )


def _with_record(plan: StoredPlan, record: SheetReader) -> StoredPlan:
    """The release 42d070e recorded only the ends, as those of the machines' sheets."""
    listings, ends = {}, {}
    for row in record.rows_with("job"):
        if listing := record.text(row, "listed as"):
            listings[record.text(row, "job")] = listing
        elif record.text(row, "what") == layout.JOB:
            ends[record.text(row, "job")] = record.time_or_text(row, "end")

    def completed(row: JobRow) -> JobRow:
        listing = listings.get(row.job, "")
        end = end_in(listing) or ends.get(row.job)
        return row._replace(listing=listing, written_end=end if isinstance(end, datetime) else None)

    steps = _timed(
        (
            *(record.text(row, each) for each in ("what", "job", "machine")),
            *(record.time_or_text(row, each) for each in ("start", "end")),
        )
        for row in record.rows_with("what")
    )
    return attrs.evolve(
        plan, jobs=list(map(completed, plan.jobs)), handed_out=[Fact(layout.RECORD), *steps]
    )


def _timed(rows: Iterable[tuple[Time | str | None, ...]]) -> list[Fact]:
    """Of rows of what, job, machine, start and end, those that start at a clock time."""
    return [
        Fact(str(what), str(job), str(machine), start, end if isinstance(end, datetime) else None)
        for what, job, machine, start, end in rows
        if isinstance(start, datetime)
    ]


def _energy(sheet: SheetReader, row: Row) -> float | None:
    """It follows from the job, so a fault in it need not stop anything."""
    try:
        return sheet.number(row, "kwh", "kWh")
    except InputError:
        return None


def _on(sheet: SheetReader, machine: str = "machine") -> Iterator[OnRow]:
    for row in sheet.entries("on from", "on until"):
        yield OnRow(
            sheet.text(row, machine),
            sheet.time(row, "on from"),
            sheet.time(row, "on until"),
            sheet.time_or_text(row, "warm-up from"),
            sheet.time_or_text(row, "cool-down until"),
            sheet.place(row),
        )


def _battery(sheet: SheetReader, start: str = "start", end: str = "end") -> Iterator[BatteryRow]:
    for row in sheet.entries(start, "charging"):
        yield BatteryRow(
            sheet.time(row, start),
            sheet.time(row, end) if sheet.text(row, end) else None,
            sheet.number(row, "charging") if sheet.text(row, "charging") else 0.0,
            sheet.place(row),
        )
