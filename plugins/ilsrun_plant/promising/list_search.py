"""Fitting new orders into a plan by local search over its activity list.

A list is decoded by serial schedule generation. Each step takes a job that ends too late, and
changes the place in the list or the machine of that job or of one that runs before it, as in the
min-conflicts heuristic (Minton et al., 1992). Unlike an annealer's, its steps leave the rest of the
plan alone.
"""

import math
import random
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints
from ilsrun_plant.promising.enquiry import Enquiry
from ilsrun_pmstvp import Schedule
from ilsrun_pmstvp.analysis import ListScheduler

T = TypeVar("T")

# A slot past a hard limit outweighs any lateness that has a price.
HARD = 1e12
# Of a slot off shift. If it counted in full, each night would be a step too high for the search.
CLOSED_WEIGHT = 0.02
# The steps of each attempt, in successive rounds of a search.
ROUNDS = (15, 60, 240, 960)
# Keys are in slots, so this puts a job next to another in the list.
NEXT_TO = 1e-3


class ActivityList(NamedTuple):
    """By job. The list is in order of `key`, and the machine -1 leaves the choice open."""

    key: Floats
    machine: Ints
    not_before: Ints

    def copy(self) -> "ActivityList":
        return ActivityList(self.key.copy(), self.machine.copy(), self.not_before.copy())


class Goal(NamedTuple):
    """By job: its latest end; and an earlier one that may be missed, at a price for each slot."""

    hard: Ints
    soft: Ints | int = 0
    price: Floats | float = 0.0


class Trial(NamedTuple):
    activities: ActivityList
    schedule: Schedule
    end: Ints
    # By job, and in all with the missed time lags. A trial that meets its goal has none.
    penalties: Floats
    penalty: float

    @property
    def keeps_hard_limits(self) -> bool:
        return self.penalty < HARD * CLOSED_WEIGHT / 2


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def share(self, share: float) -> "Deadline":
        return Deadline(share * self.remaining)


def apply_most(items: Sequence[T], try_to_apply: Callable[[Sequence[T]], bool]) -> None:
    """Try all at once, and else each half in turn. That takes few trials where few items fail."""
    if len(items) and not try_to_apply(items) and len(items) > 1:
        apply_most(items[: len(items) // 2], try_to_apply)
        apply_most(items[len(items) // 2 :], try_to_apply)


def _penalty(trial: Trial) -> float:
    return trial.penalty


def _running_count(down: Flags) -> Ints:
    """[machine, slot]: how many slots before this one it is down."""
    return np.pad(np.cumsum(down, axis=1), ((0, 0), (1, 0)))


class ListSearch:
    def __init__(self, enquiry: Enquiry, seed: int) -> None:
        instance = enquiry.instance
        self._enquiry, self._random = enquiry, random.Random(seed)
        self._scheduler = ListScheduler(instance)
        self._jobs, self._may_run = np.flatnonzero(enquiry.runs), instance.may_run
        self._is_open = enquiry.runs & ~enquiry.is_started
        old, self._horizon = enquiry.old, instance.n_slots
        self._closed_before = _running_count(instance.is_down)
        # What has started comes first, and the new orders last.
        key = np.where(enquiry.is_new, self._horizon, old.start) * 1.0
        key -= 4 * self._horizon * enquiry.is_started
        self.old = ActivityList(key, old.machine, np.where(enquiry.is_new, 0, old.start))
        self.first = self.old._replace(not_before=np.zeros_like(old.start))

    def set_calendars(self, down: Flags, capacity: Floats | None) -> None:
        self._scheduler.set_calendars(down, capacity)
        self._closed_before = _running_count(down)

    def nearest_to_old(self, goal: Goal, deadline: Deadline) -> Trial:
        """The old list with the new orders, and its jobs started no earlier than the goal needs."""
        for slots in (0, self._horizon // 100, self._horizon // 25, self._horizon):
            activities = self.old._replace(not_before=self.old.not_before - slots)
            steps = ROUNDS[-1] if slots == self._horizon else ROUNDS[1]
            if not (
                trial := self.improve(self.insert(activities, goal), goal, steps, deadline)
            ).penalty:
                break
        return trial

    def list_of(self, plan: Schedule) -> ActivityList:
        key = np.where(self._is_open, plan.start, self.old.key)
        return ActivityList(key, plan.machine, self.first.not_before)

    def trial(self, activities: ActivityList, goal: Goal) -> Trial:
        jobs = self._jobs[np.argsort(activities.key[self._jobs], kind="stable")]
        schedule, end, overrun = self._scheduler.place(jobs, *activities[1:])
        penalties = HARD * self._excess(schedule.machine, end, goal.hard)
        penalties += goal.price * np.maximum(end - goal.soft, 0)
        return Trial(activities, schedule, end, penalties, penalties.sum() + HARD * overrun)

    def _excess(self, machine: Ints, end: Ints, limit: Ints) -> Floats:
        within = np.minimum(end, self._horizon)
        closed = self._closed_before[machine, within] - self._closed_before[machine, limit]
        return np.where(end > limit, end - limit - (1 - CLOSED_WEIGHT) * closed, 0.0)

    def earliest(self, deadline: Deadline) -> Trial | None:
        """The list that ends the new orders soonest, by bisection in ever longer attempts."""
        enquiry, new = self._enquiry, self._enquiry.new
        goal = Goal(enquiry.ending_by(self._horizon))
        soonest = self.trial(self._with_new_at(self.first, -self._horizon), goal).end[new].max()
        # The old plan as it stands may have room where its jobs, started early, leave none.
        trials = [self.trial(each, goal) for each in (self.first, self.old)]
        best = min(trials, key=lambda each: (each.penalty, each.end[new].max()))
        best = self.improve(best, goal, ROUNDS[-1], deadline)
        if best.penalty:
            return None
        for steps in ROUNDS:
            low = int(soonest)
            while low < (high := int(best.end[new].max())) and deadline.remaining:
                goal = Goal(enquiry.ending_by(target := (low + high) // 2))
                found = self.improve(self.insert(best.activities, goal), goal, steps, deadline)
                best, low = (best, target + 1) if found.penalty else (found, low)
        return best

    def insert(self, activities: ActivityList, goal: Goal) -> Trial:
        """Put the new orders as late in the list as their own limits allow."""
        low, high, new = -1, self._horizon, self._enquiry.new
        while low < high:
            middle = (low + high + 1) // 2
            is_late = self.trial(self._with_new_at(activities, middle), goal).penalties[new].any()
            low, high = (low, middle - 1) if is_late else (middle, high)
        return self.trial(self._with_new_at(activities, low), goal)

    def _with_new_at(self, activities: ActivityList, key: int) -> ActivityList:
        changed, new = activities.copy(), self._enquiry.new
        changed.key[new], changed.machine[new] = key - 0.5, -1
        return changed

    def improve(self, best: Trial, goal: Goal, steps: int, deadline: Deadline) -> Trial:
        for _ in range(steps):
            if not (best.penalties.any() and deadline.remaining):
                break
            if neighbour := self._neighbour(best):
                trial = self.trial(neighbour, goal)
                best = trial if trial.penalty <= best.penalty else best
        return best

    def _neighbour(self, trial: Trial) -> ActivityList | None:
        draw, predecessors = self._random, self._enquiry.predecessors
        job = int(draw.choice(np.flatnonzero(trial.penalties).tolist()))
        while predecessors[job] and draw.random() < 0.7:
            job = draw.choice(predecessors[job])
        machine, start = trial.schedule.machine, trial.schedule.start
        if draw.random() < 0.4:
            # Any earlier change on its machines may save a changeover or close a gap.
            is_earlier = self._is_open & self._may_run[job, machine] & (start <= start[job])
            job = draw.choice(np.flatnonzero(is_earlier).tolist() or [job])
        if not self._is_open[job]:
            return None
        # Now and then it is a job on another machine that holds the worker, tool or power.
        is_rival = self._may_run[job, machine] if draw.random() < 0.85 else True
        rivals = np.flatnonzero(self._is_open & is_rival & (start < start[job]))
        changed = trial.activities.copy()
        if not len(rivals):
            changed.machine[job] = draw.choice(np.flatnonzero(self._may_run[job]).tolist())
            return changed
        # Mostly one of the last few before it.
        nearest = rivals[np.argsort(-start[rivals], kind="stable")]
        other = int(nearest[math.floor(len(nearest) * draw.random() ** 2.5)])
        kind = draw.random()
        if kind < 0.3:
            self._advance(changed, job, changed.key[other] - NEXT_TO)
            if self._may_run[job, machine[other]]:
                changed.machine[job] = machine[other]
        elif kind < 0.75:
            further = draw.random() ** 3 * 0.3 * self._horizon
            self._postpone(changed, other, changed.key[job] + NEXT_TO + further)
            changed.machine[other] = -1 if draw.random() < 0.5 else machine[other]
        elif (
            kind < 0.9 and self._may_run[other, machine[job]] and self._may_run[job, machine[other]]
        ):
            changed.machine[[job, other]] = machine[[other, job]]
            self._advance(changed, job, changed.key[other])
            self._postpone(changed, other, trial.activities.key[job])
        else:
            changed.machine[other] = draw.choice(np.flatnonzero(self._may_run[other]).tolist())
        return changed

    def _advance(self, activities: ActivityList, job: int, key: float) -> None:
        waiting = [(job, key)]
        for each, latest in waiting:
            if activities.key[each] > latest:
                activities.key[each], activities.not_before[each] = latest, 0
                waiting += [(at, latest - NEXT_TO) for at in self._enquiry.predecessors[each]]

    def _postpone(self, activities: ActivityList, job: int, key: float) -> None:
        waiting = [(job, key)]
        for each, earliest in waiting:
            if activities.key[each] < earliest:
                activities.key[each] = earliest
                waiting += [(at, earliest + NEXT_TO) for at in self._enquiry.successors[each]]

    def with_few_moves(self, best: Trial, limits: Ints, deadline: Deadline) -> Trial:
        """Give jobs their old places back, as far as all still end within their limits."""
        goal = Goal(limits)
        pinned = best.activities._replace(machine=best.schedule.machine)
        best = min(self.trial(pinned, goal), self.trial(best.activities, goal), key=_penalty)

        def restore(fields: Sequence[str], jobs: Sequence[int]) -> bool:
            nonlocal best
            if not deadline.remaining:
                return True
            changed = best.activities.copy()
            for field in fields:
                getattr(changed, field)[jobs] = getattr(self.old, field)[jobs]
            if not (trial := self.trial(changed, goal)).penalty:
                best = trial
            return not trial.penalty

        jobs = np.flatnonzero(self._is_open & ~self._enquiry.is_new)
        # By machine, so that those which the new orders leave alone take few trials.
        jobs = jobs[np.lexsort((-self.old.key[jobs], self.old.machine[jobs]))]
        for fields in (("key", "machine"), ("not_before",)):
            differs = [getattr(best.activities, at) != getattr(self.old, at) for at in fields]
            changed = jobs[np.any(differs, axis=0)[jobs]].tolist()
            apply_most(changed, partial(restore, fields))
        return best
