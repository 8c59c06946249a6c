"""Turning an infeasible schedule into a feasible partial one, by removing jobs."""

import numpy as np

from ilsrun_pmstvp.model.arrays import TOLERANCE, Floats, Ints
from ilsrun_pmstvp.model.cost import flows_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import cells_of, load_of
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
from ilsrun_pmstvp.model.validation import violations_of

# A repair solver mends these by inserting jobs.
_INCOMPLETE = ("missing", "link to missing")


def salvage(instance: Instance, schedule: Schedule) -> None:
    """Remove jobs until the rest break no rule. Jobs with the most slack go first."""
    schedule.faults, schedule.on, schedule.battery = (), None, None
    if not schedule.fits(instance):
        empty = Schedule.empty(instance)
        schedule.machine, schedule.start, schedule.mode = empty.machine, empty.start, empty.mode
    schedule.remove((schedule.machine < 0) | (schedule.machine >= instance.n_machines))
    slack = instance.due - instance.release - instance.durations
    if instance.replanning:
        # One that pauses has a window longer than itself.
        slack[list(instance.replanning.pinned)] = 0
    before = instance.n_jobs + 1
    # Taking a job out can call for a longer changeover before the next.
    while (placed := len(schedule.placed())) < before:
        before = placed
        flows = flows_of(instance, schedule)
        room = instance.bill.room_beside(0.0 if flows is None else flows)
        for violation in violations_of(instance, schedule):
            jobs = list(violation.jobs)
            is_present = jobs and UNPLACED not in schedule.machine[jobs]
            if violation.rule == "cap":
                _relieve(instance, schedule, violation.slots.start, room, slack)
            elif violation.rule == "export limit":
                _feed_less(instance, schedule, violation.slots)
            elif is_present and violation.rule not in _INCOMPLETE:
                schedule.remove(max(jobs, key=slack.item))


def _relieve(instance: Instance, schedule: Schedule, slot: int, room: Floats, slack: Ints) -> None:
    """Take out jobs until the meter period that begins at `slot` is within its `room`."""
    bill, cells = instance.bill, cells_of(instance, schedule)
    period = slot // bill.meter.slots
    excess = bill.meter.sums(load_of(instance, schedule))[period] - room[period]
    here = np.flatnonzero(cells.slot // bill.meter.slots == period)
    for cell in sorted(here, key=lambda cell: (slack[cells.job[cell]] == 0, -cells.draw[cell])):
        if excess <= TOLERANCE:
            return
        if schedule.machine[job := cells.job[cell]] != UNPLACED:
            schedule.remove(job)
            excess -= cells.draw[here][cells.job[here] == job].sum()


def _feed_less(instance: Instance, schedule: Schedule, slots: range) -> None:
    """Take out the job that feeds the most back in these slots."""
    cells = cells_of(instance, schedule)
    here = (cells.slot >= slots.start) & (cells.slot < slots.stop)
    if (draws := np.bincount(cells.job[here], cells.draw[here], 1)).min() < 0:
        schedule.remove(draws.argmin())
