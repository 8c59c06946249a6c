"""Keeping what can be kept of an infeasible schedule."""

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import cells_of, load_of
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.model.validation import violations_of

# A repair mends these by putting jobs in.
_INCOMPLETE = ("missing", "link to missing")


def salvage(instance: Instance, schedule: Schedule) -> None:
    """Remove jobs until the rest break no rule. Jobs with the most freedom go first."""
    schedule.faults, schedule.on = (), None
    if not schedule.machine.shape == schedule.start.shape == (instance.n_jobs,):
        empty = Schedule.empty(instance)
        schedule.machine, schedule.start = empty.machine, empty.start
    schedule.remove((schedule.machine < 0) | (schedule.machine >= instance.n_machines))
    freedom = instance.due - instance.release - instance.durations
    placed = instance.n_jobs + 1
    # Taking a job out can call for a longer changeover before the next.
    while placed > (placed := len(schedule.placed())):
        for violation in violations_of(instance, schedule):
            jobs = list(violation.jobs)
            if violation.slot is not None:
                _relieve(instance, schedule, violation.slot, freedom)
            elif (
                jobs
                and violation.kind not in _INCOMPLETE
                and UNPLACED not in schedule.machine[jobs]
            ):
                schedule.remove(max(jobs, key=freedom.item))


def _relieve(instance: Instance, schedule: Schedule, slot: int, freedom: Ints) -> None:
    excess = load_of(instance, schedule)[slot] + instance.base_load[slot] - instance.cap[slot]
    cells = cells_of(instance, schedule)
    here = np.flatnonzero(cells.slot == slot)
    for cell in sorted(here, key=lambda cell: (freedom[cells.job[cell]] == 0, -cells.draw[cell])):
        if excess <= TOLERANCE:
            return
        schedule.remove(cells.job[cell])
        excess -= cells.draw[cell]
