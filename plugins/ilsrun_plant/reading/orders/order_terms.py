"""What a job list says of a whole order, and which of its operations then hold that."""

from typing import NamedTuple

from ilsrun.kit import Row
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.times import JobTimes, Time, latest
from ilsrun_plant.reading.tables.cells import Cell, unless_no
from ilsrun_plant.reading.tables.list_table import ListTable


class OrderTerms(NamedTuple):
    late_cost: float | None = None
    skip_cost: float | None = None
    buffer: float | None = None
    late_fee: float | None = None


def read_order_terms(cells: ListTable, rows: list[Row]) -> OrderTerms:
    currency = cells.reading.findings.currency
    late = cells.once(rows, "late_cost", unless_no(lambda c: c.money_an_hour(currency)))
    skip = cells.once(rows, "skip_cost", unless_no(lambda c: c.money(currency)))
    fee = cells.once(rows, "late_fee", unless_no(lambda c: c.money(currency)))
    # A fee makes the due time soft, as any cost of lateness does.
    late = 0.0 if late is None and fee is not None else late
    return OrderTerms(late, skip, cells.once(rows, "due_buffer", unless_no(Cell.minutes)), fee)


def apply_order_terms(
    order: list[Job], last: list[Job], terms: OrderTerms, job_times: JobTimes
) -> None:
    """Spread an order's costs over its operations, and likewise a time that it gives once."""
    late, skip, buffer, fee = terms
    for name, holders in (("release", order), ("due", last), ("deadline", last)):
        if len(times := _distinct_times(order, name)) <= 1:
            time = times[0] if times else job_times.default(name)
            for job in order:
                setattr(job, name, None)
            for job in holders:
                setattr(job, name, time)
    for job in order:
        job.late_cost, job.buffer = (late, buffer or None) if job.due else (None, None)
        # Leaving out any operation leaves out the last, so the order is charged once.
        job.skip_cost = None if skip is None else 0.0
    for job in last:
        job.skip_cost = None if skip is None else skip / len(last)
    dated = [job for job in last if job.due] or [job for job in order if job.due][-1:]
    for job in dated if fee else ():
        job.late_fee = (fee or 0.0) / len(dated)


def without_finished(operations: list[Job]) -> list[Job]:
    """Drop the operations with no work left, but keep an order's only release or due time."""
    kept = [job for job in operations if job.runs]
    for job in kept:
        ends = (each.ended for each in operations if not each.runs and each.stage < job.stage)
        job.ended = latest(*ends)
    for name in ("release", "due", "deadline") if 0 < len(kept) < len(operations) else ():
        times = _distinct_times(operations, name)
        if len(times) == 1 and not _distinct_times(kept, name):
            setattr(kept[0], name, times[0])
    return kept


def _distinct_times(jobs: list[Job], name: str) -> list[Time]:
    return list({t.moment.timestamp(): t for job in jobs if (t := getattr(job, name))}.values())
