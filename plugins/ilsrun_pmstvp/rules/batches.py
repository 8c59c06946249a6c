"""Parallel batch machines, such as ovens: jobs of one family that start together run as one."""

from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import TOLERANCE, Flags, Floats, Ints
from ilsrun_pmstvp.model.pickling import since_3
from ilsrun_pmstvp.model.primitives import BatchMachines
from ilsrun_pmstvp.model.rule import Rule, Stated, check_amount, check_slots
from ilsrun_pmstvp.model.tables import as_base
from ilsrun_pmstvp.model.timeline import Cells, Timeline, Violation
from ilsrun_pmstvp.model.translation import MOST_SLOTS, Translation
from ilsrun_pmstvp.model.wording import Names


@attrs.frozen(slots=False, kw_only=True)
class JobKeys:
    # How much of a batch machine's `capacity` it takes.
    size: float = since_3(1.0)
    # The most slots that it may stay in a batch.
    longest: int | None = since_3(None)


@attrs.frozen(slots=False, kw_only=True)
class MachineKeys:
    # Makes it a batch machine. Jobs that start together there are of one family, and their sizes
    # must fit. All end with the longest. In each step the batch draws and holds the largest of
    # their amounts. It never pauses.
    capacity: float | None = since_3(None)


@attrs.frozen(eq=False)
class Batches(BatchMachines, Rule):
    name: ClassVar[str] = "batches"

    @classmethod
    def of(cls, stated: Stated) -> "Batches | None":
        for machine, keys in enumerate(stated.machines):
            check_amount(keys.capacity, f"machines[{machine}].capacity")
        for job, keys in enumerate(stated.jobs):
            check_amount(keys.size, f"jobs[{job}].size")
            check_slots(keys.longest, f"jobs[{job}].longest")
        is_batching = np.array([each.capacity is not None for each in stated.machines])
        if not is_batching.any():
            return None
        numbers: dict[str, int] = {}
        return cls(
            is_batching,
            np.array([each.capacity or 0.0 for each in stated.machines], dtype=np.float64),
            np.array([job.size for job in stated.jobs], dtype=np.float64),
            np.array([MOST_SLOTS if job.longest is None else job.longest for job in stated.jobs]),
            np.array([numbers.setdefault(job.family, len(numbers)) for job in stated.jobs]),
        )

    def leads(self, placed: Flags, machine: Ints, start: Ints) -> Ints:
        """[job]: the first job of its batch; the job itself if it runs alone."""
        lead, jobs = np.arange(len(placed)), np.flatnonzero(placed & self.is_batching[machine])
        places = start[jobs] * len(self.is_batching) + machine[jobs]
        _, firsts, batch = np.unique(places, return_index=True, return_inverse=True)
        lead[jobs] = jobs[firsts[batch]]
        return lead

    def shared_draws(self, lead: Ints, cells: Cells, is_own: Flags) -> Floats:
        """[cell]: each member's share, by size, of the largest draw in its batch and step.

        `is_own` tells the cells that lie within the member's own profile.
        """
        steps = lead[cells.job] * (cells.step.max(initial=0) + 1) + cells.step
        _, group = np.unique(steps, return_inverse=True)
        largest = np.full(len(group), -np.inf)
        np.maximum.at(largest, group[is_own], cells.draw[is_own])
        weights = np.where(np.bincount(lead, self.size)[lead] > 0, self.size, 1.0)
        return largest[group] * (weights / np.bincount(lead, weights)[lead])[cells.job]  # type: ignore[no-any-return]

    def violations(self, timeline: Timeline, names: Names) -> Iterator[Violation]:
        lead, machine = timeline.lead, timeline.machine
        is_batched = timeline.placed & self.is_batching[machine]
        filled = np.bincount(lead, self.size, len(lead))[lead]
        for rule, is_wrong in (
            ("batch size", filled > self.capacity[machine] + TOLERANCE),
            ("batch family", self.family != self.family[lead]),
            ("batch length", timeline.length > self.longest),
        ):
            wrong = np.flatnonzero(is_batched & is_wrong)
            for job in wrong[np.unique(lead[wrong], return_index=True)[1]].tolist():
                members = tuple(np.flatnonzero(lead == lead[job]).tolist())
                where, start, end = int(machine[job]), timeline.start[job], timeline.end[job]
                fault, amounts = self._fault(rule, job, timeline, float(filled[job]), names)
                message = (
                    f"the batch of {wording.jobs(names, members)} on "
                    f"{wording.machine(names, where)} at {wording.moment(names, start)} {fault}"
                )
                yield Violation(rule, message, members, where, range(start, end), amounts)

    def _fault(
        self, rule: str, job: int, timeline: Timeline, filled: float, names: Names
    ) -> tuple[str, dict[str, float]]:
        if rule == "batch family":
            return "mixes families", {}
        if rule == "batch size":
            room = float(self.capacity[timeline.machine[job]])
            words = f"has a size of {filled:g}, but there is room for {room:g}"
            return words, {"size": filled, "capacity": room}
        length, longest = int(timeline.length[job]), int(self.longest[job])
        return (
            f"takes {wording.duration(names, length)}, but {wording.job(names, job)} may stay "
            f"at most {wording.duration(names, longest)}"
        ), {"length": length, "longest": longest}

    def translate(self, into: Translation) -> None:
        into.tables["batches"] = as_base(BatchMachines, self)
