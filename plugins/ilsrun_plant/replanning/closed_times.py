"""When machines cannot work, from some time before the period to its end."""

from collections.abc import Iterator
from itertools import count, islice

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.model.breaks import lacking, steady_needs
from ilsrun_plant.model.unrounded_times import slots_of
from ilsrun_plant.replanning.source import Source
from ilsrun_pmstvp import wording
from ilsrun_pmstvp.records import Changeover, Closure

# A start so long before the period is a typing error, or a plan of another season.
MOST_DAYS_BACK = 366


class ClosedTimes:
    """Slots count from the period's beginning, so the earlier ones are negative."""

    def __init__(self, source: Source, first: int) -> None:
        instance, calendar = source.instance, source.calendar
        self.first, self.end, self._instance = first, instance.n_slots, instance
        self._down, self._closures = instance.is_down, source.book.closures
        if -first * calendar.slot_hours > 24 * MOST_DAYS_BACK:
            when = wording.moment(instance, first)
            raise InputError(f"this plan begins at {when}, more than a year before the period")
        self._source, resources = source, instance.shop.resources
        self._capacity = resources.capacity if resources else None
        if first < 0:
            earlier = attrs.evolve(calendar, start=calendar.time_of(first))
            self._down, self._closures = source.closures(Horizon(earlier, self.end - first))
            if resources and any(job.pauses for job in source.jobs):
                self._capacity = source.capacities(Horizon(earlier, self.end - first))
        self._is_broken = np.zeros_like(self._down)
        self._is_off_shift = np.zeros_like(self._down)
        for each in self._closures:
            begin, end = (max(slot - first, 0) for slot in slots_of(self._instance, each))
            cause = self._is_broken if each.cause == "downtime" else self._is_off_shift
            cause[each.machine, begin:end] = True

    def is_closed(self, machine: int, slot: int) -> bool:
        return self.first <= slot < self.end and bool(self._down[machine, slot - self.first])

    def is_broken(self, machine: int, slot: int) -> bool:
        """By downtime, not for the night or a holiday."""
        return self.is_closed(machine, slot) and bool(self._is_broken[machine, slot - self.first])

    def breaks(self, job: int, machine: int) -> frozenset[int]:
        """The slots in which the job waits for a resource, though its machine could work."""
        if self._capacity is None or not self._source.can_pause(job, machine):
            return frozenset()
        is_short = lacking(steady_needs(self._source.terms(job)), self._capacity)
        slots = np.flatnonzero(is_short & ~self._down[machine] & ~is_short.all())
        return frozenset((slots + self.first).tolist())

    def setup_begin(self, machine: int, start: int, entry: Changeover | None) -> int:
        """Of the changeover before a job that starts then."""
        is_switched = self._source.machine_terms(machine).warm_up is not None
        if entry is None or not entry.pauses or is_switched:
            return start - (entry.slots if entry else 0)
        earlier = (slot for slot in count(start - 1, -1) if not self.is_closed(machine, slot))
        return min(islice(earlier, entry.slots), default=start)

    def open_slots(self, machine: int, begin: int, end: int) -> Iterator[int]:
        return (slot for slot in range(begin, end) if not self.is_closed(machine, slot))

    def _within(self, begin: int, end: float) -> slice:
        return slice(max(begin - self.first, 0), int(max(min(end, self.end) - self.first, 0)))

    def count_open(self, machine: int, begin: int, end: int) -> int:
        return end - begin - int(self._down[machine, self._within(begin, end)].sum())

    def count_broken(self, machine: int, begin: int, end: int) -> int:
        return int(self._is_broken[machine, self._within(begin, end)].sum())

    def count_broken_on_shift(self, machine: int, begin: int, end: int) -> int:
        slots = machine, self._within(begin, end)
        return int((self._is_broken[slots] & ~self._is_off_shift[slots]).sum())

    def first_broken(self, machine: int, begin: int, end: float) -> int | None:
        slots = self._within(begin, end)
        found = np.flatnonzero(self._is_broken[machine, slots])
        return int(found[0]) + slots.start + self.first if found.size else None

    def closure(self, machine: int, slot: int) -> Closure:
        """Downtime first."""
        found = [
            each
            for each in self._closures
            if each.machine == machine and slot in range(*slots_of(self._instance, each))
        ]
        return min(found, key=lambda each: each.cause != "downtime")

    def repaired(self, machine: int, slot: int) -> int:
        return slots_of(self._instance, self.closure(machine, slot))[1]


def ends_of(down: Flags, starts: Ints, length: int, can_pause: bool) -> Ints:
    """Of a job that starts within the period, on a machine with this downtime."""
    if not can_pause:
        return starts + length
    up = np.flatnonzero(~np.append(down, np.zeros(length, dtype=bool)))
    return np.asarray(up[np.searchsorted(up, starts) + length - 1] + 1)
