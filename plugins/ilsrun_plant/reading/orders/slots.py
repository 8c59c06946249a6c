"""Jobs as arguments of `Instance.build`, with every time rounded to the safe side."""

import math
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

import attrs
import numpy as np

from ilsrun_plant.common.findings import Findings
from ilsrun_plant.common.horizon import Horizon, slots_for
from ilsrun_plant.reading.orders.job import Job
from ilsrun_plant.reading.orders.runs import Run
from ilsrun_plant.reading.orders.times import Time, earliest, moved
from ilsrun_plant.reading.orders.uses import Demand
from ilsrun_plant.reading.tables.names import NameIndex
from ilsrun_pmstvp import Calendar
from ilsrun_pmstvp.records import MOST_SLOTS, Entry, JobTerms, Link, Mode, Use
from ilsrun_pmstvp.wording import listed


class OverdueCheck:
    """Tells which due times cannot be met merely because the period starts too late.

    A forward pass of the critical path method gives each job's earliest end.
    """

    def __init__(self, jobs: Sequence[Job], calendar: Calendar) -> None:
        self._start = calendar.start.timestamp()
        # By job, in seconds: the longest chain that it ends, and its earliest end by releases.
        self._chain, self._soonest = [0.0] * len(jobs), [-math.inf] * len(jobs)
        for at in TopologicalSorter({n: job.after for n, job in enumerate(jobs)}).static_order():
            job = jobs[at]
            run, wait = 60 * min(each.minutes for each in job.runs), 60 * (job.min_wait or 0.0)
            ready = [self._soonest[each] + wait for each in job.after]
            ready.append(job.release.moment.timestamp() if job.release else -math.inf)
            self._chain[at] = max((self._chain[each] + wait for each in job.after), default=0) + run
            self._soonest[at] = max(ready) + run

    def rules_out(self, job: int, time: Time) -> bool:
        end = time.moment.timestamp()
        is_too_soon = self._soonest[job] <= end < self._start + self._chain[job] - 1e-3
        return end <= self._start or is_too_soon


def job_arguments(
    jobs: Sequence[Job], machines: int, families: NameIndex, horizon: Horizon, findings: Findings
) -> tuple[dict[str, Any], tuple[Entry, ...]]:
    calendar, past = horizon.calendar, OverdueCheck(jobs, horizon.calendar)
    consumption: list[Any] = []
    rules, limits, entries, allowed, too_long = [], [], [], [], []
    for index, job in enumerate(jobs):
        runs = _by_machine(job, machines)
        is_uniform = len(job.runs) == 1
        consumption.append(job.runs[0].profile if is_uniform else [r and r.profile for r in runs])
        allowed.append([run is not None for run in runs])
        aimed = job.due and moved(job.due, -(job.buffer or 0.0), horizon, is_end=True)
        hard = [job.deadline, *(job.due, aimed) * (job.late_cost is None)]
        kept = [time.slot for time in hard if time and not past.rules_out(index, time)]
        limits.append(min(kept, default=horizon.slots))
        links = [_link(jobs[earlier], earlier, job, calendar) for earlier in job.after]
        too_long += [repr(job.name)] * (not all(is_kept for _, is_kept in links))
        rules.append(_terms(job, aimed, tuple(link for link, _ in links), families, calendar))
        if job.modes:
            rules[-1] = attrs.evolve(rules[-1], modes=_modes(job, machines, calendar))
        is_overdue = any(time and past.rules_out(index, time) for time in (job.due, job.deadline))
        entries.append(_entry(job, runs, is_overdue))
    if too_long:
        findings.notes.append(
            f"max_wait: slots of {calendar.slot_minutes} min are too long to be sure of it before "
            f"{listed(too_long)}, so the wait is the shortest that they allow"
        )
        findings.warn(findings.notes[-1])
    arguments = {
        "consumption": consumption,
        "release": [job.release.slot if job.release else 0 for job in jobs],
        "due": limits,
        "allowed": allowed,
        "job_names": [job.name for job in jobs],
        "job_rules": rules,
    }
    return arguments, tuple(entries)


def _by_machine(job: Job, machines: int, mode: int | None = None) -> list[Run | None]:
    runs: list[Run | None] = [None] * machines
    for run in (each for each in job.runs if mode in (None, each.mode)):
        for machine in run.allowed(machines):
            # The instance's own profile of a job with modes is that of the shortest.
            if (other := runs[machine]) is None or len(run.profile) < len(other.profile):
                runs[machine] = run
    return runs


def _terms(
    job: Job, aimed: Time | None, links: tuple[Link, ...], families: NameIndex, calendar: Calendar
) -> JobTerms:
    due = late_cost = None
    if aimed and job.late_cost is not None:
        due = int(np.clip(math.floor(calendar.slot_at(aimed.moment)), -MOST_SLOTS, MOST_SLOTS))
        late_cost = job.late_cost * calendar.slot_hours
    return JobTerms(
        after=links,
        family=families.spelling(job.family) if job.family else "",
        uses=_uses(job.needs, job, calendar),
        pauses=job.pauses,
        due=due,
        late_cost=late_cost,
        skip_cost=job.skip_cost,
        late_fee=None if due is None else job.late_fee,
        cost=job.cost,
        stocks=job.flows,
        size=1.0 if job.size is None else job.size,
        longest=_longest(job, calendar),
    )


def _spare_minutes(job: Job, calendar: Calendar) -> list[float]:
    """For each run: how long before the end of its last slot it is over."""
    return [max(len(run.profile) * calendar.slot_minutes - run.minutes, 0.0) for run in job.runs]


def _link(earlier: Job, index: int, job: Job, calendar: Calendar) -> tuple[Link, bool]:
    """The time lag in slots, and whether it surely keeps the longest wait in true minutes."""
    least, spare = slots_for(job.min_wait or 0.0, calendar), _spare_minutes(earlier, calendar)
    if job.max_wait is None:
        return Link(index, least), True
    most = math.floor((job.max_wait - max(spare)) / calendar.slot_minutes + 1e-9)
    if most < least:
        least = max(slots_for((job.min_wait or 0.0) - min(spare), calendar), min(least, 0))
    return Link(index, least, max(most, least)), most >= least


def _uses(needs: Sequence[Demand], job: Job, calendar: Calendar) -> tuple[Use, ...]:
    spare = max(_spare_minutes(job, calendar))
    return tuple(need.in_slots(calendar, spare) for need in needs if need.amount)


def _modes(job: Job, machines: int, calendar: Calendar) -> tuple[Mode, ...]:
    return tuple(
        Mode(
            mode.name,
            [run and run.profile for run in _by_machine(job, machines, at)],
            uses=_uses(mode.needs, job, calendar),
            stocks=mode.flows,
            cost=mode.cost,
        )
        for at, mode in enumerate(job.modes)
    )


def _longest(job: Job, calendar: Calendar) -> int | None:
    """Rounded down, but never below its own slots."""
    if job.longest is None:
        return None
    own = (len(run.profile) for run in job.runs if run.minutes <= job.longest)
    return max(math.floor(job.longest / calendar.slot_minutes + 1e-9), *own, 1)


def _entry(job: Job, runs: Sequence[Run | None], is_overdue: bool) -> Entry:
    times = [time for time in (job.due, job.deadline) if time]
    is_soft = job.late_cost is not None
    due = job.due if is_soft else earliest(*times)
    return Entry(
        order=job.order_name,
        operation=job.operation,
        release=job.release.moment if job.release else None,
        due=due.moment if due else None,
        is_due_a_date=bool(due and due.is_date),
        deadline=job.deadline.moment if job.deadline else None,
        late_cost=job.late_cost,
        is_overdue=is_overdue,
        minutes=tuple(None if run is None else float(run.minutes) for run in runs),
        columns=job.columns,
        pieces=job.pieces,
        buffer_minutes=job.buffer,
        process=job.process,
    )
