"""The table of jobs."""

import math
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Row, Stamp, fold, unknown_name
from ilsrun_pmstvp.model.arrays import MAX_JOBS, MAX_SLOTS, Floats, check_size
from ilsrun_pmstvp.plant.amounts import amount
from ilsrun_pmstvp.plant.findings import Findings
from ilsrun_pmstvp.plant.horizon import Horizon, first_slot_from, last_edge_until, means_between
from ilsrun_pmstvp.plant.job_columns import COLUMNS, LENGTHS
from ilsrun_pmstvp.plant.job_steps import StepReader
from ilsrun_pmstvp.plant.lists import ListTimes, read_list, report_columns
from ilsrun_pmstvp.plant.spec import JobsFile
from ilsrun_pmstvp.plant.words import mentions

T = TypeVar("T")

WINDOW = ("release", "release_time", "due", "due_time")
ANY_MACHINE = ("any", "all", "*")
LEAVE_QUANTITY = "if it counts pieces, set columns = { quantity = false } to leave it unused"


class Job(NamedTuple):
    name: str
    profile: Floats  # kWh a slot
    release: int
    due: int
    allowed: list[bool]


def _read_joined(convert: Callable[[str, str], int], column: str, clock: str, text: str) -> int:
    return convert(f"{text.removesuffix(' 00:00:00')} {clock}" if clock else text, column)


class JobReader:
    """A row for each step of a job, in order; or one row that names a meter's file."""

    def __init__(
        self,
        path: Path,
        source: JobsFile,
        horizon: Horizon,
        machine_names: list[str] | None,
        limit: float,
        findings: Findings,
    ) -> None:
        """Without `machine_names`, the machines that jobs name are not checked."""
        self._source, self._horizon = source, horizon
        self._machines = {fold(name): name for name in machine_names or ()}
        self._reading = reading = findings.begin("jobs", path)
        self._records = records = read_list(path, source, COLUMNS, "job", horizon.calendar, reading)
        self._steps = StepReader(records, source, horizon.calendar, limit, reading)
        report_columns(records, reading, (*WINDOW, "machines", "profile"))
        self._times = ListTimes(records, WINDOW, source, horizon.calendar, reading)
        self._dues: list[Stamp] = []

    def read(self) -> list[Job]:
        jobs: list[Job] = []
        steps = 0
        for name, rows in self._rows_by_job():
            copies = self._once(rows, "quantity", self._quantity, 1)
            job = Job(
                name,
                self._profile(rows),
                self._window(rows, "release", self._release, 0),
                self._window(rows, "due", self._due, self._horizon.slots),
                self._once(rows, "machines", self._allowed, [True] * len(self._machines)),
            )
            steps += copies * len(job.profile)
            check_size(
                jobs=len(jobs) + copies or 1, machines=len(self._machines) or 1, steps=steps or 1
            )
            names = [name] if copies == 1 else [f"{name} #{copy + 1}" for copy in range(copies)]
            jobs += [job._replace(name=each) for each in names]
        if not jobs:
            raise InputError("the table lists no job", self._records.table.path)
        if self._dues and all(due.days is not None and due.seconds == 0 for due in self._dues):
            self._reading.warn(
                "every due time is 00:00, the beginning of its day; if the end of the day is "
                "meant, give the dates without a time"
            )
        return jobs

    def _rows_by_job(self) -> list[tuple[str, list[Row]]]:
        """Adjacent rows with one name are the steps of one job."""
        records = self._records
        groups: list[tuple[str, list[Row]]] = []
        for row in records.rows:
            # A blank name continues the job above.
            name = str(records.text(row, "job"))
            if groups and (not name or fold(name) == fold(groups[-1][0])):
                groups[-1][1].append(row)
            elif name:
                groups.append((name, [row]))
            else:
                raise records.table.error("the job has no name", row)
        self._check_orders(groups)
        return self._told_apart(groups)

    def _check_orders(self, groups: list[tuple[str, list[Row]]]) -> None:
        header = self._records.header.cells
        for heading in self._records.unused:
            if mentions(heading, "order auftrag auftragsnummer batch lot"):
                for name, rows in groups:
                    if len({row.cell(header.index(heading)) for row in rows} - {""}) > 1:
                        self._reading.warn(
                            f"the rows of {name!r} are read as steps of one job, though they "
                            f"differ in {heading!r}; if each is a job, set columns = "
                            f'{{ job = "{heading}" }}'
                        )
                        break

    def _told_apart(self, groups: list[tuple[str, list[Row]]]) -> list[tuple[str, list[Row]]]:
        taken, uses = {fold(name) for name, _ in groups}, Counter[str]()
        jobs, repeated = [], []
        for name, rows in groups:
            uses[key := fold(name)] += 1
            if uses[key] > 1:
                while fold(f"{name} ({uses[key]})") in taken:
                    uses[key] += 1
                name = f"{name} ({uses[key]})"
                repeated.append(f"{name!r} on {self._records.table.place(rows[0])}")
            jobs.append((name, rows))
        if repeated:
            self._reading.warn(
                "rows with one name that are not adjacent are separate jobs: "
                f"{', '.join(repeated[:5])}{', ...' * (len(repeated) > 5)}; to make them steps of "
                "one job, put them next to each other"
            )
        return jobs

    def _once(self, rows: list[Row], column: str, convert: Callable[[str], T], default: T) -> T:
        records = self._records
        filled = [row for row in rows if self._is_filled(row, column)]
        return self._agreed(
            filled, column, [records.read(r, column, convert) for r in filled], default
        )

    def _is_filled(self, row: Row, column: str) -> bool:
        text = self._records.text(row, column)
        if text.upper() == "#N/A":
            raise self._records.table.error(f"the cell holds the error {text}", row, column)
        return not NumberReader.is_blank(text)

    def _agreed(self, rows: list[Row], column: str, values: list[T], default: T) -> T:
        """A value that may stand on any of a job's rows, as long as they agree."""
        table = self._records.table
        for row, value in zip(rows, values, strict=True):
            if value != values[0]:
                raise table.error(
                    f"this differs from the same job's value on {table.place(rows[0])}; if these "
                    "are two jobs, give them two names",
                    row,
                    column,
                )
        return values[0] if values else default

    def _window(
        self, rows: list[Row], name: str, convert: Callable[[str, str], int], default: int
    ) -> int:
        """A time from its one column, or from one of dates and one of times of day."""
        records, filled, slots = self._records, [], []
        for row in rows:
            if columns := [each for each in (name, f"{name}_time") if self._is_filled(row, each)]:
                filled.append(row)
                clock = records.text(row, columns[1]) if columns[1:] else ""
                read = partial(_read_joined, convert, columns[0], clock)
                slots.append(records.read(row, columns[0], read))
        return self._agreed(filled, name, slots, default)

    def _quantity(self, text: str) -> int:
        quantity, heading = amount(text, self._steps.numbers), self._records.used["quantity"]
        if quantity % 1 or quantity > MAX_JOBS:
            raise InputError(
                f"expected a whole number up to {MAX_JOBS:,}, got {text}; {LEAVE_QUANTITY}"
            )
        if quantity != 1 and fold(heading) != "quantity" and "quantity" not in self._source.columns:
            self._reading.warn(
                f"{heading!r} is read as the number of copies of each job; {LEAVE_QUANTITY}, and "
                f'else {{ quantity = "{heading}" }}'
            )
        return int(quantity)

    def _release(self, text: str, column: str) -> int:
        return first_slot_from(self._horizon, self._times.begin(text, column))

    def _due(self, text: str, column: str) -> int:
        self._dues.append(self._times.end(text, column))
        return last_edge_until(self._horizon, self._dues[-1])

    def _allowed(self, text: str) -> list[bool]:
        if not self._machines or (fold(text) in ANY_MACHINE and fold(text) not in self._machines):
            return [True] * len(self._machines)
        names = [text]
        for separator in (r"\|", r"[;\n]", ",", r"/|\bor\b"):
            names = [
                part
                for name in names
                for part in ([name] if fold(name) in self._machines else re.split(separator, name))
            ]
        for name in filter(str.strip, names):
            if fold(name) not in self._machines:
                raise InputError(unknown_name("machine", name.strip(), self._machines.values()))
        named = set(map(fold, names))
        return [machine in named for machine in self._machines]

    def _profile(self, rows: list[Row]) -> Floats:
        """The steps spread over whole slots, with their energy kept."""
        calendar, table = self._horizon.calendar, self._records.table
        for row in rows[1:]:
            for name in (*LENGTHS, "energy", "profile"):
                if self._records.is_merged(row, name):
                    raise table.error(
                        "this cell is merged over steps of one job; give each its own", row, name
                    )
        minutes, power = map(np.concatenate, zip(*map(self._steps.read, rows), strict=True))
        slots = math.ceil(minutes.sum() / calendar.slot_minutes - 1e-9)
        if not 1 <= slots <= MAX_SLOTS:
            raise table.error(
                f"a job must last more than 0 minutes and at most {MAX_SLOTS:,} slots", rows[0]
            )
        edges = np.arange(slots + 1.0) * calendar.slot_minutes
        return means_between(np.append(0.0, minutes.cumsum()), power, edges) * calendar.slot_hours
