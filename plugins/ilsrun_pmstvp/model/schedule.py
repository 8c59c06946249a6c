"""A schedule, complete or not."""

from collections.abc import Iterable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.pickling import with_later_fields

UNPLACED = -1
# Further from the horizon than any real start, and near enough to have a date.
_FARTHEST_START = 500_000


def _as_indices(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64)


def _as_switches(periods: Iterable[Iterable[int]] | None) -> Ints | None:
    return None if periods is None else _as_indices([list(each) for each in periods]).reshape(-1, 3)


def _as_flows(flows: ArrayLike | None) -> Floats | None:
    return None if flows is None else np.array(flows, dtype=np.float64)


@with_later_fields("switches", "battery", "mode")
@attrs.define(eq=False)
class Schedule:
    """The machine and the start slot of each job. A removed or skipped job's is UNPLACED."""

    machine: Ints = attrs.field(converter=_as_indices)
    start: Ints = attrs.field(converter=_as_indices)
    # What a file said that the arrays cannot hold, such as a job listed twice.
    faults: tuple[str, ...] = ()
    # Rows of a machine, a slot at which it goes on and one at which it goes off, or -1 for none.
    # They need not pair up row by row, so that a move changes only a few. Read `on` instead.
    switches: Ints | None = attrs.field(default=None, alias="on", converter=_as_switches)
    # The battery's flow in each meter period, positive when charging. With None, the best plan
    # for the jobs is worked out whenever the schedule is checked or drawn.
    battery: Floats | None = attrs.field(default=None, converter=_as_flows)
    # The mode of each job. With None, each runs in its first.
    mode: Ints | None = attrs.field(default=None, converter=attrs.converters.optional(_as_indices))

    @property
    def modes(self) -> list[list[int]]:
        """[job, mode] for each placed job that does not run in its first mode."""
        if self.mode is None:
            return []
        return [[job, int(self.mode[job])] for job in self.placed().tolist() if self.mode[job]]

    @property
    def on(self) -> list[list[int]] | None:
        """[machine, begin, end] for each period in which a switched machine is on.

        With None, good periods are chosen whenever the schedule is checked or drawn.
        """
        if self.switches is None:
            return None
        rows = self.switches.tolist()
        begins = sorted((machine, slot) for machine, slot, _ in rows if slot >= 0)
        ends = sorted((machine, slot) for machine, _, slot in rows if slot >= 0)
        return [[*begin, end] for begin, (_, end) in zip(begins, ends, strict=True)]

    @on.setter
    def on(self, periods: Iterable[Iterable[int]] | None) -> None:
        self.switches = _as_switches(periods)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return self._as_lists() == other._as_lists()

    def _as_lists(self) -> tuple[object, ...]:
        flows = None if self.battery is None else self.battery.tolist()
        return self.machine.tolist(), self.start.tolist(), self.faults, self.on, self.modes, flows

    @classmethod
    def empty(cls, instance: Instance) -> "Schedule":
        zeros = np.zeros(instance.n_jobs)
        return cls(zeros + UNPLACED, zeros, mode=zeros if instance.shop.modes else None)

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

    def switch_as_listed(self, instance: Instance, periods: Iterable[Iterable[int]]) -> None:
        """Take `on` from a file. What is wrong with it shows as violations."""
        kept = []
        for machine, begin, end in periods:
            if not 0 <= machine < instance.n_machines:
                self.faults += (f"machine {machine} is switched on, but does not exist",)
            elif not 0 <= begin <= end <= instance.n_slots:
                subject = wording.machine(instance, machine)
                self.faults += (f"{subject} is on for [{begin}, {end}], no period of the horizon",)
            else:
                kept.append((machine, begin, end))
        self.on = kept

    def choose_as_listed(self, instance: Instance, modes: Iterable[Iterable[int]]) -> None:
        """Take (job, mode) rows from a file. What is wrong with them shows as violations."""
        chosen: dict[int, int] = {}
        for job, mode in modes:
            if not 0 <= job < instance.n_jobs:
                self.faults += (f"there is no job {job} to run in mode {mode}",)
            elif not 0 <= mode < instance.modes.counts[job]:
                self.faults += (f"{wording.job(instance, job)} has no mode {mode}",)
            elif chosen.setdefault(job, mode) != mode:
                self.faults += (f"{wording.job(instance, job)} is given two modes",)
        if instance.shop.modes:
            self.mode = _as_indices([chosen.get(job, 0) for job in range(instance.n_jobs)])

    def fits(self, instance: Instance) -> bool:
        """Whether its arrays have an entry for each job."""
        arrays = (self.machine, self.start, self.start if self.mode is None else self.mode)
        return all(each.shape == (instance.n_jobs,) for each in arrays)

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
        return Schedule(self.machine, self.start, self.faults, self.on, self.battery, self.mode)

    def assign(self, other: "Schedule") -> None:
        """Become the same as another schedule, in place."""
        self.machine[:] = other.machine
        self.start[:] = other.start
        self.on, self.battery, self.mode = other.on, other.battery, other.mode
