"""The table of jobs."""

from collections.abc import Iterator
from operator import mul
from pathlib import Path

import attrs

from ilsrun import InputError
from ilsrun.kit import fold
from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.common.spec import JobsFile, setting
from ilsrun_plant.common.words import first_few, heading_key
from ilsrun_plant.reading.orders.choice import choose_columns
from ilsrun_plant.reading.orders.columns import (
    COLUMNS,
    NUMBERS,
    POINTED_OUT,
    JobContext,
    resource_columns,
)
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.operations import Doubts, OperationReader
from ilsrun_plant.reading.orders.order_terms import (
    OrderTerms,
    apply_order_terms,
    read_order_terms,
    without_finished,
)
from ilsrun_plant.reading.orders.precedence import Linker, last_operations
from ilsrun_plant.reading.orders.proposal import Proposal, closed_states
from ilsrun_plant.reading.orders.quantities import refuse_doubtful_counts
from ilsrun_plant.reading.orders.rows import CarriedColumns, Order, read_orders
from ilsrun_plant.reading.orders.runs import WRONG_LENGTH
from ilsrun_plant.reading.orders.times import ACTUAL_TIMES, TIME_COLUMNS, JobTimes
from ilsrun_plant.reading.orders.waits import without_waits
from ilsrun_plant.reading.tables.cells import Cell
from ilsrun_plant.reading.tables.columns import read_list
from ilsrun_plant.reading.tables.list_table import ListTable
from ilsrun_pmstvp.records import MAX_JOBS, check_size

LEAVE_QUANTITY = "if it counts pieces, set columns = { quantity = false } to leave it unused"
MOST_DESCRIBED = 1_000
_UNPLACED = "with no machine named, {} is read as "
_NAME_IT = "; write `none` for a step that holds no machine, or `any`"
_WAIT = f"{_UNPLACED}a wait, like a min_wait{_NAME_IT}"
_ANY_MACHINE = f"{_UNPLACED}running on any machine{_NAME_IT}"


class JobReader:
    """A row for each step of a job, in order; or one row that names a meter's file."""

    def __init__(
        self, path: Path, source: JobsFile, horizon: Horizon, plant: JobContext, findings: Findings
    ) -> None:
        self._source, self._plant = source, plant
        self._reading = reading = findings.begin("jobs", path)
        columns = COLUMNS | resource_columns(plant.resources.names)
        table = source.read(path, "jobs")
        reading.proposal = lambda: Proposal(table, source, horizon.calendar).toml()
        self._records = records = read_list(
            table, source, columns, "job", horizon.calendar, reading
        )
        choose_columns(records, source, reading, plant)
        times = (*TIME_COLUMNS, *ACTUAL_TIMES)
        cells = ListTable(records, source, horizon, reading, NUMBERS, times, plant.defaults)
        cells.report_columns((*TIME_COLUMNS, *POINTED_OUT))
        self._check_states()
        refuse_doubtful_counts(cells)
        self._cells, self._times = cells, JobTimes(cells)
        self._is_order_list = fold(records.used["job"]) not in ("job", *COLUMNS["job"].headings)
        self.carried = CarriedColumns(records)
        # The resources that the column `tool` names.
        self.tools: set[int] = set()

    def read(self) -> list[Job]:
        splits = self._source.machine_rows == "operations"
        listed = read_orders(self._cells, splits_by_machine=splits)
        reader = OperationReader(
            self._cells, self._source, self._plant, self._times, listed, self._filtered_out()
        )
        self.tools = reader.tools
        counts = [self._copies(order) for order in listed]
        # From the counts alone, so that too long a list is refused before any job is made.
        sizes = [len(order.operations) for order in listed]
        check_size(jobs=sum(map(mul, counts, sizes)) or 1)
        jobs: list[Job] = []
        # For each order: the places of its copies in `jobs`.
        places: list[list[range]] = []
        steps = 0
        for order, copies in zip(listed, counts, strict=True):
            carried = enumerate(self.carried.read(order))
            operations = [reader.read(order, at, columns) for at, columns in carried]
            self._find_waits(operations, reader.doubts)
            operations = without_finished(operations)
            steps += copies * sum(max(len(run.profile) for run in job.runs) for job in operations)
            check_size(machines=len(self._plant.machine_kw) or 1, steps=steps or 1)
            places.append([])
            for copy in range(1, copies + 1) if operations else ():
                places[-1].append(range(len(jobs), len(jobs) + len(operations)))
                jobs += [attrs.evolve(job, copy=copy if copies > 1 else None) for job in operations]
        if all(job.wait is not None for job in jobs):
            raise InputError("the table lists no job", self._records.table.path)
        orders = [each for own in places for each in own]
        dropped = [order.name for order, own in zip(listed, places, strict=True) if not own]
        Linker(self._cells, jobs, orders, dropped, reader.gone).link()
        for order, own in zip(listed, places, strict=True):
            terms = read_order_terms(self._cells, order.rows) if own else OrderTerms()
            for each in own:
                last = [jobs[at] for at in last_operations(jobs, each)]
                apply_order_terms([jobs[at] for at in each], last, terms, self._times)
        self._times.check_midnights()
        for job in jobs:
            if job.ended and job.min_wait and not job.after:
                ready = self._times.moved(job.ended, job.min_wait, is_end=False)
                job.release = max(ready, job.release or ready, key=lambda time: time.slot)
        kept = without_waits(jobs, self._times)
        if links := self._reading.findings.unresolved_links:
            now_at = {at: new for new, at in enumerate(kept)}
            links[:] = [each._replace(job=now_at[each.job]) for each in links if each.job in kept]
        self._report(jobs := list(kept.values()), reader.doubts)
        return jobs

    def _filtered_out(self) -> Iterator[str]:
        """The names of the orders and operations whose rows `where` or `where_not` has dropped."""
        for row in self._records.left_out:
            order, operation = (self._records.text(row, name) for name in ("job", "operation"))
            yield from (order, f"{order}/{operation}")

    def _check_states(self) -> None:
        records = self._records
        for at, heading in records.unused_columns.items():
            states = closed_states(heading, records.rows, at) if heading in records.unused else []
            if states and heading_key(heading) not in map(heading_key, self._source.other_columns):
                self._reading.warn(
                    f"rows whose {heading!r} is {first_few(states, 3)} are planned too; to leave "
                    f"them out, set {setting('where_not', {heading: states})}"
                )

    def _copies(self, order: Order) -> int:
        copies = self._cells.once(order.rows, "quantity", self._quantity)
        return 1 if copies is None else copies

    def _find_waits(self, operations: list[Job], doubts: Doubts) -> None:
        """Mark those of an order's operations that hold no machine, or take no time."""
        cells = self._cells
        is_placed = any(cells.filled(job.rows, "machines") for job in operations)
        is_placed = is_placed and "machines" not in self._plant.defaults
        for job in filter(lambda each: each.runs, operations):
            first, is_empty = job.runs[0], [not len(run.profile) for run in job.runs]
            if all(is_empty) and (job.operation or job.pieces == 0 or first.minutes):
                job.wait = first.minutes
            elif any(is_empty):
                raise cells.error(WRONG_LENGTH, job.rows[0])
            elif is_placed and not cells.filled(job.rows, "machines"):
                job.wait = None if any(run.profile.any() for run in job.runs) else first.minutes
                doubts[_ANY_MACHINE if job.wait is None else _WAIT].append(job.name)
        if all(job.wait is not None for job in operations):
            self._reading.warn(
                f"{operations[0].order!r} takes no machine time, so it is not planned"
            )

    def _quantity(self, cell: Cell) -> int:
        quantity, heading = cell.number(), cell.heading
        if quantity % 1 or quantity > MAX_JOBS:
            raise InputError(
                f"expected a whole number up to {MAX_JOBS:,}, got {cell.text}; {LEAVE_QUANTITY}"
            )
        # Beside `job`, the column's own name is taken at its word.
        is_sure = fold(heading) == "quantity" and not self._is_order_list
        if quantity != 1 and not is_sure and "quantity" not in self._source.columns:
            self._reading.warn(
                f"{heading!r} is read as the number of copies of each job; {LEAVE_QUANTITY}, and "
                f'else {{ quantity = "{heading}" }}'
            )
        return int(quantity)

    def _report(self, jobs: list[Job], doubts: Doubts) -> None:
        records, plant, seen = self._records, self._plant, set[str]()
        for job in jobs:
            if job.name in seen:
                raise records.table.error(f"another job is called {job.name!r} too", job.rows[0])
            seen.add(job.name)
        for warning, names in doubts.items():
            self._reading.warn(warning.format(first_few(list(map(repr, names)), 3)))
        is_priced = records.has("late_cost") or "late_cost" in plant.defaults
        if is_priced and any(job.deadline for job in jobs) and not any(job.due for job in jobs):
            cause = "`late_cost` counts from `due`, which no job has"
            self._reading.warn(f"{cause}; a deadline is hard")
        if self._reading.findings.version > 1:
            self._reading.details = {
                job.name: job.described(jobs, plant) for job in jobs[:MOST_DESCRIBED]
            }
