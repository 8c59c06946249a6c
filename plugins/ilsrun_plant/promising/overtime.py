"""The least work outside the shifts with which a wanted date is met and no other order is late."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints, periods_of
from ilsrun_plant.model.unrounded_times import slots_of
from ilsrun_plant.promising.enquiry import Enquiry
from ilsrun_plant.promising.list_search import ROUNDS, Deadline, Goal, ListSearch, Trial, apply_most


class Window(NamedTuple):
    machine: int
    begin: int
    end: int


class Overtime:
    """Each time off shift may be worked for some number of slots, at its beginning or its end.

    Workers and tools stay as they were in the shift's last slot. Downtime stays closed.
    """

    def __init__(self, enquiry: Enquiry) -> None:
        self._enquiry, instance = enquiry, enquiry.instance
        self._down, resources = instance.is_down, instance.shop.resources
        self._capacity = resources.capacity if resources else None
        is_off = self._off_shift()
        self._offs = [
            Window(machine, *period)
            for machine, row in enumerate(is_off)
            for period in periods_of(row)
        ]
        self._offs.sort(key=lambda each: -each.begin)
        # Those that are worked at their end, which leads up to the next shift.
        self._is_early = [
            begin == 0 or self._down[machine, begin - 1] for machine, begin, _ in self._offs
        ]
        self.most = np.array([each.end - each.begin for each in self._offs], dtype=np.int64)

    def _off_shift(self) -> Flags:
        instance = self._enquiry.instance
        assert instance.order_book
        is_off, is_broken = np.zeros_like(self._down), np.zeros_like(self._down)
        for closure in instance.order_book.closures:
            begin, end = (max(slot, 0) for slot in slots_of(instance, closure))
            flags = is_broken if closure.cause == "downtime" else is_off
            flags[closure.machine, begin:end] = True
        is_off[:, : self._enquiry.now] = False
        return is_off & ~is_broken & self._down

    def windows(self, slots: Ints) -> list[Window]:
        found = []
        for at in np.flatnonzero(slots)[::-1].tolist():
            (machine, begin, end), length = self._offs[at], int(slots[at])
            begin = end - length if self._is_early[at] else begin
            found.append(Window(machine, begin, begin + length))
        return found

    def _calendars(self, slots: Ints) -> tuple[Flags, Floats | None]:
        down = self._down.copy()
        capacity = None if self._capacity is None else self._capacity.copy()
        for machine, begin, end in self.windows(slots):
            down[machine, begin:end] = False
            if capacity is not None and self._capacity is not None:
                is_after_shift = begin > 0 and not self._down[machine, begin - 1]
                shift = begin - 1 if is_after_shift else min(end, down.shape[1] - 1)
                staff = self._capacity[:, shift, None]
                np.maximum(capacity[:, begin:end], staff, out=capacity[:, begin:end])
        return down, capacity

    def changes(self, slots: Ints) -> dict[str, Any]:
        """As arguments of `Instance.replace`."""
        (down, capacity), terms = self._calendars(slots), self._enquiry.instance.terms
        if capacity is None or terms is None:
            return {"down": down}
        resources = [
            attrs.evolve(each, capacity=tuple(row.tolist()))
            if np.ptp(row)
            else attrs.evolve(each, capacity=float(row[0]))
            for each, row in zip(terms.resources, capacity, strict=True)
        ]
        return {"down": down, "resources": resources}

    def least(self, limits: Ints, seed: int, deadline: Deadline) -> tuple[Ints, Trial] | None:
        """The slots to work of each time off, and a trial that then keeps the limits."""
        if not self._offs:
            return None
        enquiry, goal, slots = self._enquiry, Goal(limits), self.most
        search = ListSearch(enquiry, seed)
        search.set_calendars(*self._calendars(slots))
        if (best := search.nearest_to_old(goal, deadline.share(0.4))).penalty:
            return None

        def cut(places: Sequence[int], length: int = 0, steps: int = 0) -> bool:
            nonlocal best, slots
            fewer = slots.copy()
            fewer[places] = length
            search.set_calendars(*self._calendars(fewer))
            trial = search.trial(best.activities, goal)
            if trial.penalty and len(places) == 1:
                # Jobs that wait for their old starts would leave the remaining overtime unused.
                sooner = best.activities.copy()
                sooner.not_before[best.schedule.machine == self._offs[places[0]].machine] = 0
                trial = min(trial, search.trial(sooner, goal), key=lambda each: each.penalty)
            trial = search.improve(trial, goal, steps, deadline)
            if not trial.penalty:
                best, slots = trial, fewer
            return not trial.penalty

        def shorten(at: int, steps: int) -> None:
            low = 0
            while low < slots[at] and (deadline.remaining or not steps):
                middle = (low + int(slots[at])) // 2
                low = low if cut([at], middle, steps) else middle + 1

        def try_other_end(at: int, steps: int) -> None:
            self._is_early[at] = not self._is_early[at]
            if cut([at], int(slots[at]) - 1, steps):
                shorten(at, steps)
            else:
                self._is_early[at] = not self._is_early[at]

        # Whole machines go first, and those of the new orders' longest jobs last.
        work = enquiry.instance.durations[enquiry.new] @ enquiry.instance.may_run[enquiry.new]
        machines = np.array([each.machine for each in self._offs])
        apply_most(
            np.argsort(work, kind="stable").tolist(),
            lambda some: cut(np.flatnonzero(np.isin(machines, some)).tolist(), steps=ROUNDS[0]),
        )
        apply_most(np.flatnonzero(slots).tolist(), cut)
        # The first round is always finished, as whole nights and weekends would be poor advice.
        for steps in (0, *ROUNDS):
            for at in np.flatnonzero(slots).tolist():
                shorten(at, steps)
                if slots[at] and (deadline.remaining or not steps):
                    try_other_end(at, steps)
        search.set_calendars(*self._calendars(slots))
        return slots, search.with_few_moves(best, limits, Deadline(max(deadline.remaining, 0.2)))
