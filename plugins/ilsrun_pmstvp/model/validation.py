"""The plain validator. Every schedule passes it before it leaves; the kernels share none of it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ilsrun import Verdict
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.cost import Cells, cells_of, load_of, load_of_cells, slot_costs
from ilsrun_pmstvp.model.instance import TOLERANCE, Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule


class Violation(NamedTuple):
    """A broken rule in words, with the jobs at fault or the slot that is over its cap."""

    kind: Literal["listing", "missing", "machine", "window", "downtime", "overlap", "cap"]
    message: str
    jobs: tuple[int, ...] = ()
    slot: int | None = None


def violations_of(instance: Instance, schedule: Schedule) -> list[Violation]:
    return _inspect(instance, schedule)[1]


def is_feasible(instance: Instance, schedule: Schedule) -> bool:
    return not violations_of(instance, schedule)


def validate(instance: Instance, schedule: Schedule) -> Verdict:
    load, violations = _inspect(instance, schedule)
    cost = float(slot_costs(instance, load).sum())
    return Verdict(cost, [violation.message for violation in violations])


def _inspect(instance: Instance, schedule: Schedule) -> tuple[Floats, list[Violation]]:
    if not schedule.machine.shape == schedule.start.shape == (instance.n_jobs,):
        message = f"the schedule has {schedule.machine.size} jobs, the instance {instance.n_jobs}"
        return np.zeros(instance.n_slots), [Violation("listing", message)]
    cells = cells_of(instance, schedule)
    load = load_of_cells(instance, cells)
    return load, [
        *(Violation("listing", fault) for fault in schedule.faults),
        *_misplaced(instance, schedule),
        *_in_downtime(instance, cells),
        *_overlapping(instance, schedule, cells),
        *_over_cap(instance, load),
    ]


def _misplaced(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    machine, start, end = schedule.machine, schedule.start, schedule.start + instance.durations
    placed = (machine >= 0) & (machine < instance.n_machines)
    classes = instance.machine_class[np.where(placed, machine, 0)]
    barred = ~instance.allowed[np.arange(instance.n_jobs), classes]
    early, late = start < instance.release, (end > instance.due) | (start > instance.due)
    for job in np.flatnonzero(~placed | barred | early | late).tolist():
        subject = wording.job(instance, job)
        if not placed[job]:
            fault = "is not scheduled" if machine[job] == UNPLACED else "is on an unknown machine"
            yield Violation("missing", f"{subject} {fault}", (job,))
            continue
        if barred[job]:
            where = wording.machine(instance, machine[job])
            yield Violation("machine", f"{subject} may not run on {where}", (job,))
        when = f"{subject} runs {wording.period(instance, start[job], end[job])}"
        if early[job]:
            limit = "the horizon begins" if start[job] < 0 else "its release"
            at = wording.moment(instance, 0 if start[job] < 0 else instance.release[job])
            yield Violation("window", f"{when}, before {limit} at {at}", (job,))
        if late[job]:
            limit = "the horizon ends" if instance.due[job] == instance.n_slots else "it is due"
            at = wording.moment(instance, instance.due[job])
            yield Violation("window", f"{when}, but {limit} at {at}", (job,))


def _in_downtime(instance: Instance, cells: Cells) -> Iterator[Violation]:
    hit = instance.down[instance.machine_class[cells.machine], cells.slot]
    if not hit.any():
        return
    for job in np.unique(cells.job[hit]).tolist():
        first = np.flatnonzero(hit & (cells.job == job))[0]
        message = (
            f"{wording.job(instance, job)} is on {wording.machine(instance, cells.machine[first])}"
            f", which is down at {wording.moment(instance, cells.slot[first])}"
        )
        yield Violation("downtime", message, (job,))


def _overlapping(instance: Instance, schedule: Schedule, cells: Cells) -> Iterator[Violation]:
    if np.bincount(cells.machine * instance.n_slots + cells.slot, minlength=1).max() <= 1:
        return
    start, end = schedule.start, schedule.start + instance.durations
    for machine in np.unique(cells.machine).tolist():
        running: list[int] = []
        for job in sorted(np.flatnonzero(schedule.machine == machine).tolist(), key=start.item):
            running = [other for other in running if end[other] > start[job]]
            for other in running:
                message = (
                    f"{wording.machine(instance, machine)} runs both {wording.job(instance, other)}"
                    f" and {wording.job(instance, job)} "
                    f"{wording.period(instance, start[job], min(end[job], end[other]))}"
                )
                yield Violation("overlap", message, (other, job))
            running.append(job)


def _over_cap(instance: Instance, load: Floats) -> Iterator[Violation]:
    total = load + instance.base_load
    for slot in np.flatnonzero(total > instance.cap + TOLERANCE).tolist():
        message = (
            f"the load {wording.period(instance, slot, slot + 1)} is "
            f"{wording.power(instance, total[slot])}: "
            f"{wording.power(instance, total[slot] - instance.cap[slot])} over the cap of "
            f"{wording.power(instance, instance.cap[slot])}"
        )
        yield Violation("cap", message, slot=slot)


def salvage(instance: Instance, schedule: Schedule) -> None:
    """Remove jobs until the rest break no rule. Jobs with the most freedom go first."""
    schedule.faults = ()
    if not schedule.machine.shape == schedule.start.shape == (instance.n_jobs,):
        empty = Schedule.empty(instance)
        schedule.machine, schedule.start = empty.machine, empty.start
    freedom = instance.due - instance.release - instance.durations
    for violation in violations_of(instance, schedule):
        jobs = list(violation.jobs)
        if violation.slot is not None:
            _relieve(instance, schedule, violation.slot, freedom)
        elif jobs and (schedule.machine[jobs] != UNPLACED).all():
            schedule.remove(max(jobs, key=freedom.item))


def _relieve(instance: Instance, schedule: Schedule, slot: int, freedom: np.ndarray) -> None:
    excess = load_of(instance, schedule)[slot] + instance.base_load[slot] - instance.cap[slot]
    cells = cells_of(instance, schedule)
    here = np.flatnonzero(cells.slot == slot)
    for cell in sorted(here, key=lambda cell: (freedom[cells.job[cell]] == 0, -cells.draw[cell])):
        if excess <= TOLERANCE:
            return
        schedule.remove(cells.job[cell])
        excess -= cells.draw[cell]
