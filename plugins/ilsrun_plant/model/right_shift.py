"""When jobs would end if they ran longer: right-shift rescheduling, which keeps the sequences.

The jobs are taken in the order of their planned starts. Each stays on its machine, and starts as
planned or as soon after as its machine, changeover, predecessors, resources and the machine's
calendar allow. Limits on power and longest waits are not looked at.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints
from ilsrun_plant.model.optional_parts import first_open_slot
from ilsrun_plant.model.order_ends import OrderEnd, due_slots
from ilsrun_plant.model.rounding import true_ends
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_pmstvp import TOLERANCE, Instance
from ilsrun_pmstvp.analysis import Evaluation, Timeline

PER_CENT_LONGER = (5, 10)

# A resource, the amount, and the job's steps in which it is held, from and up to.
Claim = tuple[int, float, int, int]


def late_with_longer_runs(
    plan: Evaluation, orders: Sequence[OrderEnd], per_cent: float
) -> list[OrderEnd]:
    """Of the orders that are on time as planned. Empty if the plan breaks rules."""
    on_time = [order for order in orders if order.slack is not None and not order.is_late]
    if not (on_time and plan.is_feasible):
        return []
    ends = ends_with_longer_runs(plan.instance, plan.timeline, 1 + per_cent / 100)
    is_late = plan.timeline.placed & (ends > due_slots(plan.instance) + 1e-8)
    return [order for order in on_time if is_late[order.jobs].any()]


def ends_with_longer_runs(instance: Instance, timeline: Timeline, factor: float) -> Floats:
    """[job], in slots and not rounded. Infinite for a job that then finds no time at all."""
    return _RightShift(instance, timeline).ends(factor)


class _RightShift:
    def __init__(self, instance: Instance, timeline: Timeline) -> None:
        self._instance, self._timeline, shop = instance, timeline, instance.shop
        self._now = first_open_slot(instance)
        self._open = [np.flatnonzero(~each) for each in self._continued(_closed(instance))]
        self._free = (
            self._continued(shop.resources.capacity) if shop.resources else np.empty((0, 0))
        )
        self._setup = np.zeros(instance.n_jobs, dtype=np.int64)
        if shop.changeovers:
            setups = shop.changeovers.setups(timeline)
            self._setup[setups.job] = shop.changeovers.slots[setups.entry]
        self._waits = defaultdict[int, list[tuple[int, int]]](list)
        if links := shop.links:
            for link in np.flatnonzero(timeline.placed[links.earlier]).tolist():
                wait = links.earlier.item(link), links.min_wait.item(link)
                self._waits[timeline.lead.item(links.later.item(link))].append(wait)

    def _continued(self, by_slot: Flags | Floats) -> Flags | Floats:
        """After the last slot, the last week repeats, or else the last day."""
        slots, day = self._instance.n_slots, round(24 / slot_hours(self._instance))
        cycle = next((each for each in (7 * day, day) if each <= slots), slots)
        later = slots - cycle + np.arange(slots + 7 * day) % cycle
        return by_slot[:, np.append(np.arange(slots), later)]

    def ends(self, factor: float) -> Floats:
        timeline, ends = self._timeline, true_ends(self._instance, self._timeline)
        cells, jobs = timeline.cells, np.flatnonzero(timeline.placed)
        done = np.bincount(cells.job[cells.slot < self._now], minlength=len(ends))
        runs = timeline.length - (timeline.end - ends)
        runs += (factor - 1) * np.maximum(runs - done, 0)
        free_from = [0.0] * self._instance.n_machines
        for job in jobs[np.argsort(timeline.start[jobs], kind="stable")].tolist():
            # A batch moves as its first job.
            if (lead := timeline.lead.item(job)) != job:
                ends[job] = ends[lead]
                continue
            machine, length = timeline.machine.item(job), math.ceil(runs[job] - 1e-9)
            ready = [free_from[machine] + self._setup[job], timeline.start[job]]
            ready += [np.ceil(ends[earlier] - 1e-9) + wait for earlier, wait in self._waits[job]]
            if timeline.end[job] > self._now:
                last = self._place(job, max(ready), length, int(done[job]))
                ends[job] = last - (length - runs[job])
            free_from[machine] = np.ceil(ends[job] - 1e-9)
        return ends

    def _place(self, job: int, ready: float, length: int, done: int) -> float:
        """Takes its resources, and gives its end. A job under way goes on from now."""
        machine, claims = self._timeline.machine.item(job), self._claims(job, length, done)
        slots, steps = self._open[machine], length - done
        if (breaks := self._instance.shop.breaks) and breaks.row[job]:
            slots = slots[self._continued(~breaks.down[breaks.row[job], None])[0, slots] > 0]
        setup = 0 if done or ready == self._timeline.start[job] else self._setup.item(job)
        pauses = self._instance.shop.pauses
        may_pause = bool(done or (pauses and pauses.of_job[job] and pauses.on_machine[machine]))
        first = int(np.searchsorted(slots, self._now if done else ready))
        # A job that has outgrown every shift can only be interrupted.
        for unbroken in (1,) if may_pause else (steps, 1):
            rank = first
            while (rank := _first_run(slots, rank, setup, unbroken)) + steps <= len(slots):
                own = slots[rank : rank + steps]
                if delay := self._delay(own, claims):
                    rank, setup = rank + delay, 0 if done else self._setup.item(job)
                    continue
                for resource, amount, begin, end in claims:
                    self._free[resource, own[begin:end]] -= amount
                return float(own[-1] + 1)
        return math.inf

    def _claims(self, job: int, length: int, done: int) -> list[Claim]:
        """Of the steps that are still to do."""
        if (rule := self._instance.shop.resources) is None:
            return []
        claims, uses = [], rule.of_jobs
        for use in range(*np.searchsorted(uses.owner, [job, job + 1])):
            if uses.mode[use] not in (-1, self._timeline.mode[job]):
                continue
            head = min(uses.first.item(use), length)
            for begin, end in ((0, head), (max(length - uses.last.item(use), head), length)):
                if end > max(begin, done):
                    steps = max(begin - done, 0), end - done
                    claims.append((uses.resource.item(use), uses.amount.item(use), *steps))
        return claims

    def _delay(self, slots: Ints, claims: list[Claim]) -> int:
        """By how many steps it must start later at least, for want of a resource."""
        for resource, amount, begin, end in claims:
            is_short = self._free[resource, slots[begin:end]] < amount - TOLERANCE
            if is_short.any():
                return int(np.flatnonzero(is_short)[-1]) + 1
        return 0


def _first_run(slots: Ints, rank: int, before: int, after: int) -> int:
    """The first index from `rank` on with so many consecutive slots before it and from it."""
    rank, span = max(rank, before), before + after - 1
    if rank + after > len(slots) or slots[rank + after - 1] - slots[rank - before] == span:
        return rank
    fits = slots[rank + after - 1 :] - slots[rank - before : len(slots) - span] == span
    return rank + int(fits.argmax()) if fits.any() else len(slots)


def _closed(instance: Instance) -> Flags:
    """[machine, slot]: downtime, with the cool-down before it and the warm-up after it."""
    down, switching = instance.is_down, instance.shop.switching
    closed = down.copy()
    for machine, ramps in switching.ramps.items() if switching else ():
        for step in range(1, len(ramps.warm_up) + 1):
            closed[machine, step:] |= down[machine, :-step]
        for step in range(1, len(ramps.cool_down) + 1):
            closed[machine, :-step] |= down[machine, step:]
    return closed
