"""The table of jobs."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ilsrun import InputError
from ilsrun.kit import NumberReader, Records, Row, TimeReader, fold, unknown_name
from ilsrun_pmstvp.model.arrays import MAX_JOBS, MAX_MAGNITUDE, MAX_SLOTS, Floats, check_size
from ilsrun_pmstvp.plant.horizon import Horizon, first_slot_from, last_edge_until, means_between
from ilsrun_pmstvp.plant.machines import until
from ilsrun_pmstvp.plant.series_file import SeriesReader
from ilsrun_pmstvp.plant.spec import SeriesFile, TableFile, find_file

T = TypeVar("T")

COLUMNS = {
    "job": ("name", "job name", "jobs"),
    "minutes": ("min", "duration min", "duration minutes"),
    "hours": ("duration h", "duration hours"),
    "kw": ("power", "power kw"),
    "w": ("power w", "watts"),
    "mw": ("power mw",),
    "profile": ("meter",),
    "release": ("earliest start", "release time"),
    "due": ("deadline", "latest end", "due date", "due time"),
    "machines": ("machine",),
    "quantity": ("qty", "count"),
}
IN_MINUTES = {"minutes": 1.0, "hours": 60.0}
IN_KW = {"kw": 1.0, "w": 1e-3, "mw": 1e3}


class Job(NamedTuple):
    name: str
    profile: Floats  # kWh a slot
    release: int
    due: int
    allowed: list[bool]


class JobReader:
    """A row for each step of a job, in order; or one row that names a meter's file."""

    def __init__(self, source: TableFile, horizon: Horizon, machine_names: list[str]) -> None:
        self._source = source
        self._horizon = horizon
        self._machines = {fold(name): name for name in machine_names}
        self._table = table = Records(source.read("jobs"), COLUMNS, "job")
        table.mention_unused_columns()
        numeric = table.texts(*IN_MINUTES, *IN_KW, "quantity")
        self._numbers = NumberReader(
            numeric, source.decimal, table.table.delimiter, limit=MAX_MAGNITUDE
        )
        self._times = TimeReader(table.texts("release", "due"), source.date_order)

    def read(self) -> list[Job]:
        jobs: list[Job] = []
        steps = 0
        for name, rows in self._rows_by_job():
            copies = self._once(rows, "quantity", self._quantity, 1)
            job = Job(
                name,
                self._profile(rows),
                self._once(rows, "release", self._release, 0),
                self._once(rows, "due", self._due, self._horizon.slots),
                self._once(rows, "machines", self._allowed, [True] * len(self._machines)),
            )
            steps += copies * len(job.profile)
            check_size(jobs=len(jobs) + copies or 1, machines=len(self._machines), steps=steps or 1)
            names = [name] if copies == 1 else [f"{name} #{copy + 1}" for copy in range(copies)]
            jobs += [job._replace(name=each) for each in names]
        if not jobs:
            raise InputError("the table lists no job", self._table.table.path)
        return jobs

    def _rows_by_job(self) -> list[tuple[str, list[Row]]]:
        table = self._table
        jobs: dict[str, tuple[str, list[Row]]] = {}
        name = ""
        for row in table.rows:
            # A merged or blank name cell continues the job above.
            name = str(table.text(row, "job")) or name
            if not name:
                raise table.table.error("the job has no name", row)
            jobs.setdefault(fold(name), (name, []))[1].append(row)
        return list(jobs.values())

    def _once(self, rows: list[Row], column: str, convert: Callable[[str], T], default: T) -> T:
        """A value that may stand on any of a job's rows, as long as they agree."""
        table = self._table
        filled = [row for row in rows if not NumberReader.is_blank(table.text(row, column))]
        values = [table.read(row, column, convert) for row in filled]
        for row, value in zip(filled, values, strict=True):
            if value != values[0]:
                cause = f"this differs from the same job's value on {table.table.place(filled[0])}"
                raise table.table.error(cause, row, column)
        return values[0] if values else default

    def _amount(self, text: str) -> float:
        amount = self._numbers.read(text)
        if amount < 0:
            raise InputError(f"{text} is negative")
        return amount

    def _quantity(self, text: str) -> int:
        quantity = self._amount(text)
        if quantity % 1 or quantity > MAX_JOBS:
            raise InputError(f"expected a whole number up to {MAX_JOBS:,}, got {text}")
        return int(quantity)

    def _release(self, text: str) -> int:
        return first_slot_from(self._horizon, self._times.read(text))

    def _due(self, text: str) -> int:
        return last_edge_until(self._horizon, until(self._times, text))

    def _allowed(self, text: str) -> list[bool]:
        names = [text] if fold(text) in self._machines else text.split("|")
        for name in filter(str.strip, names):
            if fold(name) not in self._machines:
                raise InputError(unknown_name("machine", name.strip(), self._machines.values()))
        named = set(map(fold, names))
        return [machine in named for machine in self._machines]

    def _profile(self, rows: list[Row]) -> Floats:
        """The steps spread over whole slots, with their energy kept."""
        calendar = self._horizon.calendar
        minutes, power = map(np.concatenate, zip(*map(self._steps, rows), strict=True))
        slots = math.ceil(minutes.sum() / calendar.slot_minutes - 1e-9)
        if not 1 <= slots <= MAX_SLOTS:
            cause = f"a job must last more than 0 minutes and at most {MAX_SLOTS:,} slots"
            raise self._table.table.error(cause, rows[0])
        edges = np.arange(slots + 1.0) * calendar.slot_minutes
        return means_between(np.append(0.0, minutes.cumsum()), power, edges) * calendar.slot_hours

    def _steps(self, row: Row) -> tuple[Floats, Floats]:
        table = self._table
        if table.text(row, "profile"):
            if any(table.text(row, column) for column in (*IN_MINUTES, *IN_KW)):
                raise table.table.error("give either a profile or minutes and kw, not both", row)
            return table.read(row, "profile", self._metered_steps)
        length, power = table.require(*IN_MINUTES), table.require(*IN_KW)
        return (
            np.array([table.read(row, length, self._amount) * IN_MINUTES[length]]),
            np.array([table.read(row, power, self._amount) * IN_KW[power]]),
        )

    def _metered_steps(self, text: str) -> tuple[Floats, Floats]:
        """`meter.csv`, or `meter.csv|column` if it has several."""
        name, _, column = text.partition("|")
        path = find_file(Path(self._source.file).parent, name)
        source = SeriesFile(
            file=str(path),
            column=column.strip() or None,
            decimal=self._source.decimal,
            date_order=self._source.date_order,
        )
        minutes, power = SeriesReader(source, "", self._horizon.calendar.timezone, None).steps()
        if power.min() < 0:
            raise InputError(f"a job cannot draw {power.min():g} kW", path)
        return minutes, power
