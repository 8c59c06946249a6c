"""Backward finite loading: how late each job can start if all are to be on time.

This is rough-cut capacity planning, by list scheduling in reversed time. Machines, their
calendars and the links are exact. Changeovers count at their mean, and resources and the limit
on power as fluids, so the result is an estimate and no schedule.
"""

import heapq
import math
from collections import defaultdict
from functools import cache

import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints
from ilsrun_plant.model.holdings import is_held_throughout
from ilsrun_plant.model.optional_parts import first_open_slot
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import stated_limits

# In place of a resource's number.
POWER = -1


def latest_starts(
    instance: Instance, due: Ints, jobs: Flags, until: int, utilisation: float, lead: int
) -> Ints:
    """[job]: 0 for those that are not among `jobs`, or find no room after the slot `until`.

    Each should end `lead` working slots before its `due`. Only the share `utilisation` of any
    capacity is used.
    """
    return _Loading(instance, due, jobs, utilisation, lead).run(until)


class _Machine:
    """Positions count its working slots."""

    def __init__(self, down: Flags) -> None:
        self.slots = np.flatnonzero(~down)
        self.position = np.append(0, np.cumsum(~down))
        begins = np.diff(self.slots, prepend=-2) > 1
        # [position]: where its stretch of working slots begins.
        self._stretch = np.maximum.accumulate(np.where(begins, np.arange(len(begins)), 0))

    def start_before(self, end: int, length: int, pauses: bool) -> int:
        """The last position from which a job ends by the position `end`; negative if none."""
        while not pauses and end >= length and self._stretch[end - 1] > end - length:
            end = int(self._stretch[end - 1])
        return end - length

    def slot_at(self, position: float) -> int:
        return int(self.slots[math.floor(position)]) if position >= 0 else 0


class _Loading:
    def __init__(
        self, instance: Instance, due: Ints, jobs: Flags, utilisation: float, lead: int
    ) -> None:
        self._instance, self._jobs, self._utilisation = instance, jobs, utilisation
        by_class = [_Machine(down) for down in instance.down]
        self._machines = [by_class[kind] for kind in instance.machine_class]
        self._eligible = [np.flatnonzero(row).tolist() for row in instance.may_run]
        self._lengths = instance.lengths[:, instance.machine_class]
        self._setups = _mean_setups(instance)
        self._works = ~instance.down.all(axis=0)
        self._limit = [self._before(job, slot, lead) for job, slot in enumerate(due.tolist())]
        # The job whose material comes last must stay last (Schrage's rule, mirrored).
        now = first_open_slot(instance)
        self._rank = np.argsort(np.lexsort((-due, -np.maximum(instance.release, now)))).tolist()
        self._earlier: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._successors = np.zeros(instance.n_jobs, np.int64)
        if links := instance.shop.links:
            for at in np.flatnonzero(jobs[links.earlier] & jobs[links.later]).tolist():
                earlier, wait = int(links.earlier[at]), int(links.min_wait[at])
                self._earlier[int(links.later[at])].append((earlier, wait))
                self._successors[earlier] += 1
        self._supply = cache(self._cumulative_supply)
        self._left: dict[int, float] = defaultdict(lambda: math.inf)
        self._free = [float(len(machine.slots)) for machine in self._machines]

    def _before(self, job: int, slot: int, lead: int) -> int:
        slot = min(max(slot, 0), self._instance.n_slots)
        machines = [self._machines[each] for each in self._eligible[job]]
        ends = (each.slot_at(each.position[slot] - lead - 1) + 1 for each in set(machines))
        return max(ends, default=0)

    def run(self, until: int) -> Ints:
        starts, count = np.zeros(self._instance.n_jobs, np.int64), len(self._machines)
        queues: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        is_idle, is_loaded = [True] * count, np.zeros_like(self._jobs)
        # Minus the slot; and a machine that is free before it, or `count` plus a job due at it.
        ready = np.flatnonzero(self._jobs & (self._successors == 0)).tolist()
        events = sorted((-self._limit[job], count + job) for job in ready)
        while events and (now := -events[0][0]) > until:
            touched = set()
            while events and events[0][0] == -now:
                if (subject := heapq.heappop(events)[1]) < count:
                    is_idle[subject] = True
                    touched.add(subject)
                    continue
                job = subject - count
                for machine in self._eligible[job]:
                    heapq.heappush(queues[machine], (self._rank[job], job))
                    touched.add(machine)
            choosing = [each for each in sorted(touched) if is_idle[each] and queues[each]]
            for machine in sorted(choosing, key=lambda at: self._lengths[queues[at][0][1], at]):
                queue, calendar = queues[machine], self._machines[machine]
                while queue and is_loaded[queue[0][1]]:
                    heapq.heappop(queue)
                if not queue:
                    continue
                is_idle[machine] = False
                if (free := calendar.slot_at(calendar.position[now] - 1) + 1) == now:
                    job = heapq.heappop(queue)[1]
                    is_loaded[job] = True
                    starts[job], free = self._load(job, machine, now)
                    for earlier in self._readied(job, int(starts[job])):
                        heapq.heappush(events, (-self._limit[earlier], count + earlier))
                heapq.heappush(events, (-min(free, now - 1), machine))
        return starts

    def _load(self, job: int, machine: int, now: int) -> tuple[int, int]:
        """The job's start, and the slot before which the machine is free again."""
        calendar, length = self._machines[machine], int(self._lengths[job, machine])
        pauses = self._instance.shop.pauses
        may_pause = bool(pauses and pauses.of_job[job] and pauses.on_machine[machine])
        position = calendar.start_before(int(calendar.position[now]), length, may_pause)
        start = calendar.slot_at(position)
        for resource, work in self._demands(job, machine):
            supply = self._supply(resource)
            self._left[resource] = min(self._left[resource], supply[now]) - work / self._utilisation
            start = min(start, max(int(supply.searchsorted(self._left[resource], "right")) - 1, 0))
        # Fractions of a slot add up from job to job, so that short jobs do not lose a slot each.
        carried = min(self._free[machine] - calendar.position[now], 0.0)
        spare = (length + self._setups[machine]) / self._utilisation - length
        self._free[machine] = calendar.position[start] + carried - spare
        return start, calendar.slot_at(math.ceil(self._free[machine]) - 1) + 1

    def _readied(self, job: int, start: int) -> list[int]:
        """Its predecessors that have no other successor left to load."""
        for earlier, wait in self._earlier[job]:
            self._limit[earlier] = min(self._limit[earlier], start - max(wait, 0))
            self._successors[earlier] -= 1
        return list({each for each, _ in self._earlier[job] if not self._successors[each]})

    def _demands(self, job: int, machine: int) -> list[tuple[int, float]]:
        instance, length = self._instance, self._lengths[job, machine]
        demands = [(POWER, float(instance.energies[job, instance.machine_class[machine]]))]
        for use in instance.terms.jobs[job].uses if instance.terms else ():
            held = length if is_held_throughout(use) else (use.first or 0) + (use.last or 0)
            demands.append((use.resource, float(use.amount * min(held, length))))
        return demands if self._supply(POWER)[-1] < math.inf else demands[1:]

    def _cumulative_supply(self, resource: int) -> Floats:
        instance, claims = self._instance, self._instance.shop.resources
        if resource != POWER:
            assert claims
            return np.append(0.0, np.cumsum(claims.capacity[resource] * self._works))
        cap, grid_limit = stated_limits(instance)
        room = np.minimum(cap, grid_limit + instance.solar) - instance.base_load
        if (room >= instance.most_draw).all():
            return np.array([math.inf])
        return np.append(0.0, np.cumsum(np.clip(room, 0.0, instance.most_draw) * self._works))


def _mean_setups(instance: Instance) -> Floats:
    """[machine]: the slots of a changeover between two of its jobs taken at random."""
    means = np.zeros(instance.n_machines)
    if setups := instance.shop.changeovers:
        for machine, may_run in enumerate(instance.may_run.T):
            families, counts = np.unique(setups.family[may_run], return_counts=True)
            table = setups.entry[setups.table_of[machine]][np.ix_(families, families)]
            means[machine] = counts @ setups.slots[table] @ counts / max(counts.sum(), 1) ** 2
    return means
