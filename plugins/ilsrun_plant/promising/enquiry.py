"""A plan with new orders that have no place yet, and what must hold once they have one."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.model.unrounded_times import written_due
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Evaluation


class Enquiry:
    """`listed` is the instance of a re-plan, and `old` the earlier plan as a schedule of it."""

    def __init__(self, listed: Instance, old: Schedule, new: list[int]) -> None:
        assert listed.replanning and listed.order_book and listed.calendar
        self.listed, self.old, self.new = listed, old, new
        self.entries, self.calendar = listed.order_book.jobs, listed.calendar
        self.now = listed.replanning.now
        self.is_new = np.isin(np.arange(listed.n_jobs), new)
        self.is_started = np.isin(np.arange(listed.n_jobs), list(listed.replanning.pinned))
        # The new orders must run, at any time and with no cost of lateness.
        rules, stated = job_rules(listed), listed.as_stated
        for job in new:
            rules[job] = attrs.evolve(rules[job], due=None, late_cost=None, skip_cost=None)
        due = np.where(self.is_new, listed.n_slots, stated.due)
        self.instance = listed.replace(job_rules=rules, due=due)
        self.before = PlanEvaluation(self.instance, old)
        self.runs: Flags = self.before.timeline.placed | self.is_new
        self._check_old_plan()

    def _check_old_plan(self) -> None:
        for fault in self.before.violations:
            if not self.is_new[list(fault.jobs)].any():
                raise InputError(
                    f"the plan no longer fits the plant: {fault.message}. Bring it up to date with "
                    "`ilsrun solve --initial` first"
                )

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return [[link.job for link in rule.links] for rule in job_rules(self.instance)]

    @cached_property
    def successors(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.predecessors]
        for job, earlier_jobs in enumerate(self.predecessors):
            for earlier in earlier_jobs:
                found[earlier].append(job)
        return found

    @property
    def last_jobs(self) -> list[int]:
        return [job for job in self.new if not self.successors[job]]

    @cached_property
    def promised(self) -> Ints:
        """[job]: its latest end, which is its due time or, if it is late already, its old end."""
        due, lateness = self.instance.as_stated.due, self.instance.shop.lateness
        soft = np.maximum(lateness.due, self.before.timeline.end) if lateness else due
        return np.where(self.before.timeline.placed, np.minimum(due, soft), due)

    @cached_property
    def binding(self) -> Ints:
        """[job]: its latest end if orders may be late. Deadlines and longest waits still hold."""
        due = self.instance.as_stated.due.copy()
        for job, entry in enumerate(self.entries):
            is_unpriced = entry.due and entry.late_cost is None and not entry.deadline
            if is_unpriced and not self.is_started[job] and due[job] == self._slot_of(job):
                due[job] = self.instance.n_slots
        return due

    @cached_property
    def wanted(self) -> Ints | None:
        """[job]: the due times that the new orders came with, and the horizon for other jobs."""
        dated = [job for job in self.new if self.entries[job].due or self.entries[job].deadline]
        ends = np.full(self.instance.n_jobs, self.instance.n_slots)
        ends[dated] = [self._slot_of(job) for job in dated]
        return ends if dated else None

    def _slot_of(self, job: int) -> int:
        time = self.entries[job].due or written_due(self.listed, job)
        slot = math.floor(self.calendar.slot_at(time)) if time else 0
        return min(max(slot, 0), self.instance.n_slots)

    def ending_by(self, slot: int) -> Ints:
        """[job]: the latest ends if the new orders are to be ready at this slot."""
        return np.where(self.is_new, slot, self.promised)

    def end_of(self, schedule: Schedule) -> int:
        return int(Evaluation(self.instance, schedule).timeline.end[self.new].max())

    def within(self, limits: Ints, **changes: Any) -> Instance:
        """The instance in which no job ends after its limit, and just the plan's jobs run."""
        rules = changes.pop("job_rules", None) or job_rules(self.instance)
        rules = [
            attrs.evolve(rule, skip_cost=None) if runs and rule.skip_cost is not None else rule
            for rule, runs in zip(rules, self.runs, strict=True)
        ]
        allowed = changes.pop("allowed", self.instance.as_stated.may_run) & self.runs[:, None]
        return self.instance.replace(due=limits, job_rules=rules, allowed=allowed, **changes)

    def moved(self, schedule: Schedule) -> list[int]:
        """In order of their old starts."""
        old = self.old
        differs = (schedule.machine != old.machine) | (schedule.start != old.start)
        return sorted(np.flatnonzero(differs & (old.machine >= 0)).tolist(), key=old.start.item)

    @property
    def subject(self) -> str:
        return wording.listed([*dict.fromkeys(repr(self.entries[job].order) for job in self.new)])
