"""An operator whose inner loop is the author's own numba code, on top of `moves`."""

import math
from typing import ClassVar

import attrs
import numba
import numpy as np
from numpy.typing import NDArray

from ilsrun import Register, Run, hookimpl
from ilsrun_pmstvp import Schedule, moves, sample_instances


@numba.njit(nogil=True)
def shift(view: moves.View, jobs: NDArray[np.int64], by: int) -> float:
    """Move the jobs `by` slots and return the change in cost; or move none and return infinity."""
    places = [moves.place_of(view, job) for job in jobs]
    change, placed = 0.0, 0
    for job in jobs:
        change += moves.remove(view, job)
    for job, (machine, start) in zip(jobs, places):  # noqa: B905 (numba has no `strict`)
        if moves.price_insert(view, job, machine, start + by) == math.inf:
            break
        change += moves.insert(view, job, machine, start + by)
        placed += 1
    if placed == len(jobs):
        return change
    for job in jobs[:placed]:
        moves.remove(view, job)
    for job, (machine, start) in zip(jobs, places):  # noqa: B905
        moves.insert(view, job, machine, start)
    return math.inf


@attrs.frozen
class ShiftBlock:
    """Shift the first or the last few jobs of a machine together, by up to `reach` slots."""

    name: ClassVar[str] = "shift-block"
    problem: ClassVar[str] = "pmstvp"

    reach: int = attrs.field(default=3, validator=attrs.validators.ge(1))

    def prepare(self) -> None:
        instance = sample_instances()[0]
        shift(moves.view(instance, Schedule.empty(instance)), np.zeros(0, np.int64), 0)

    def improve(self, schedule: Schedule, run: Run) -> float:
        view, total = moves.view(run.instance, schedule), 0.0
        for machine in range(run.instance.n_machines):
            jobs = np.flatnonzero(schedule.machine == machine)
            jobs = jobs[np.argsort(schedule.start[jobs])]
            for cut in range(len(jobs)):
                if run.should_stop():
                    return total
                for block in (jobs[: cut + 1], jobs[cut:]):
                    for by in range(-self.reach, self.reach + 1):
                        change = shift(view, block, by)
                        if change < math.inf:
                            total += change if change < 0 else change + shift(view, block, -by)
        return total


@hookimpl
def register_parts(register: Register) -> None:
    register(ShiftBlock)
