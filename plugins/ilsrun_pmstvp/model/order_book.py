"""What the planner wrote, before it was rounded to slots. For messages and tables only.

Times are in the plant's zone. Python compares two of one zone by the clock, so compare their
`timestamp()` where the hour that comes twice matters.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal

import attrs

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.pickling import with_later_fields

Cause = Literal["downtime", "off shift", "holiday"]


@with_later_fields("pieces", "buffer_minutes", "process")
@attrs.frozen(kw_only=True)
class Entry:
    """One job. The operations of an order are jobs that share `order`."""

    order: str
    operation: str | None = None
    release: datetime | None = None
    # The hard limit, unless there is a `late_cost`; then `deadline` is.
    due: datetime | None = None
    # Whether it was given as a date alone, so that `due` is the midnight which ends that day.
    is_due_a_date: bool = False
    deadline: datetime | None = None
    # For each hour late, as given.
    late_cost: float | None = None
    # It was due, or had to start, before the period; so the instance does not hold it to that time.
    # Without a `late_cost`, the instance's soft due time and its price are the reader's own means
    # of planning it first: never quote them.
    is_overdue: bool = False
    # The run time on each machine; None where it cannot run.
    minutes: tuple[float | None, ...] = ()
    # The unused columns' texts, by heading.
    columns: Mapping[str, str] = attrs.Factory(dict)
    # The pieces still to make, if the list's quantity is planned with.
    pieces: float | None = None
    # The plan aims to end so long before `due`.
    buffer_minutes: float | None = None
    # The process of which it is a lot, or a run of lots.
    process: str | None = None

    @property
    def aimed_due(self) -> datetime | None:
        """`due` less the buffer."""
        if not (self.due and self.buffer_minutes):
            return self.due
        seconds = self.due.timestamp() - 60 * self.buffer_minutes
        return datetime.fromtimestamp(seconds, self.due.tzinfo)


@attrs.frozen
class Closure:
    """A time in which a machine cannot work. Closures may overlap, and reach beyond the period."""

    machine: int
    begin: datetime
    end: datetime
    cause: Cause


@attrs.frozen(eq=False, kw_only=True)
class OrderBook:
    jobs: tuple[Entry, ...]
    # Of the unused columns, in the job list's order.
    headings: tuple[str, ...] = ()
    closures: tuple[Closure, ...] = ()
    # The time of each of the instance's changeovers, and of each machine's warm-up and cool-down.
    changeover_minutes: tuple[float, ...] = ()
    ramp_minutes: tuple[tuple[float, float], ...] = ()
    # [slot], in kW, infinite where there is none. `Instance.cap` may hold both in one.
    power_limit: Floats
    grid_limit: Floats

    @property
    def overdue(self) -> list[int]:
        """Those jobs, the longest overdue first."""
        dues = {job: e.due.timestamp() for job, e in enumerate(self.jobs) if e.is_overdue and e.due}
        return sorted(dues, key=dues.__getitem__)

    def fits(self, jobs: int, machines: int, slots: int) -> bool:
        return (
            len(self.jobs) == jobs
            and len(self.power_limit) == slots
            and all(len(entry.minutes) in (0, machines) for entry in self.jobs)
            and all(closure.machine < machines for closure in self.closures)
        )
