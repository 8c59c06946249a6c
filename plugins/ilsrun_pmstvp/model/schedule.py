"""A schedule, complete or not."""

from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.instance import Instance

UNPLACED = -1
# Further from the horizon than any real start, and near enough to have a date.
_FARTHEST_START = 500_000


def _as_indices(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64)


@attrs.define
class Schedule:
    """The machine and the start slot of each job. A removed job's machine is UNPLACED."""

    machine: Ints = attrs.field(converter=_as_indices, eq=attrs.cmp_using(eq=np.array_equal))
    start: Ints = attrs.field(converter=_as_indices, eq=attrs.cmp_using(eq=np.array_equal))
    # What a file said that the arrays cannot hold, such as a job listed twice.
    faults: tuple[str, ...] = ()

    @classmethod
    def empty(cls, instance: Instance) -> "Schedule":
        return cls(np.full(instance.n_jobs, UNPLACED), np.zeros(instance.n_jobs))

    @classmethod
    def from_rows(cls, instance: Instance, rows: Iterable[Iterable[int]]) -> "Schedule":
        """From (job, machine, start) rows. What is wrong with them shows as violations."""
        schedule = cls.empty(instance)
        for job, machine, start in rows:
            if not 0 <= job < instance.n_jobs:
                schedule.faults += (f"there is no job {job}",)
                continue
            subject = wording.job(instance, job)
            if not 0 <= machine < instance.n_machines:
                schedule.faults += (f"{subject} is on machine {machine}, which does not exist",)
            elif schedule.machine[job] != UNPLACED:
                schedule.faults += (f"{subject} is scheduled more than once",)
            elif abs(start) > _FARTHEST_START:
                schedule.faults += (f"{subject} starts far outside the horizon",)
            else:
                schedule.machine[job], schedule.start[job] = machine, start
        return schedule

    def rows(self) -> list[list[int]]:
        """[job, machine, start] for each placed job."""
        return [[int(job), int(self.machine[job]), int(self.start[job])] for job in self.placed()]

    def placed(self) -> Ints:
        return np.flatnonzero(self.machine != UNPLACED)

    def unplaced(self) -> Ints:
        return np.flatnonzero(self.machine == UNPLACED)

    def remove(self, jobs: ArrayLike) -> None:
        """Take out one job, a list of jobs, or those that a mask selects."""
        if np.size(jobs):
            self.machine[np.asarray(jobs)] = UNPLACED

    def copy(self) -> "Schedule":
        return Schedule(self.machine, self.start, self.faults)

    def assign(self, other: "Schedule") -> None:
        """Become the same as another schedule, in place."""
        self.machine[:] = other.machine
        self.start[:] = other.start
