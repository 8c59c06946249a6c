"""Time windows: earliest and latest starts and ends, by propagation along the time lags."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.primitives import TimeLags
from ilsrun_pmstvp.model.timeline import Timeline

# Only maximal time lags can make a further pass useful, and each pass is valid by itself.
MOST_PASSES = 4


class Windows(NamedTuple):
    """By job, for every schedule that places it. All limits are inclusive."""

    first_start: Ints
    last_start: Ints
    first_end: Ints
    last_end: Ints
    # Whether every schedule places it. That holds of an optional job that a required one follows.
    is_required: Flags

    @property
    def is_empty(self) -> Flags:
        return (self.first_start > self.last_start) | (self.first_end > self.last_end)


@per_instance
def shortest_lengths(instance: Instance) -> Ints:
    """[job]: its length on the quickest of its machines."""
    lengths = np.where(instance.allowed, instance.lengths, instance.durations[:, None])
    return lengths.min(axis=1)  # type: ignore[no-any-return]


@per_instance
def windows_of(instance: Instance) -> Windows:
    return windows_around(instance, None)


def windows_around(instance: Instance, fixed: Timeline | None) -> Windows:
    """The windows of the schedules in which the placed jobs of `fixed` stay where they are."""
    shortest, release, due = shortest_lengths(instance), instance.release, instance.due
    windows = Windows(
        release.copy(), due - shortest, release + shortest, due.copy(), ~instance.is_optional
    )
    if fixed is not None:
        for first, last, time in (
            (windows.first_start, windows.last_start, fixed.start),
            (windows.first_end, windows.last_end, fixed.end),
        ):
            np.maximum(first, time, out=first, where=fixed.placed)
            np.minimum(last, time, out=last, where=fixed.placed)
        windows.is_required[fixed.placed] = True
    if instance.primitives.time_lags is None:
        return windows
    modes, batches = instance.modes, instance.primitives.batches
    longest = np.maximum.reduceat(modes.lengths.max(axis=1), modes.first[:-1])
    if batches:
        may_batch = (instance.may_run & batches.is_batching).any(axis=1)
        longest = np.where(may_batch, np.maximum(longest, batches.longest), longest)
    if instance.primitives.preemption:
        longest = np.where(instance.primitives.preemption.of_job, instance.n_slots, longest)
    return _along_links(instance.primitives.time_lags, windows, shortest.tolist(), longest.tolist())


def _along_links(
    links: TimeLags, windows: Windows, shortest: list[int], longest: list[int]
) -> Windows:
    lists = [each.tolist() for each in windows]
    first_start, last_start, first_end, last_end, is_required = lists
    table = np.stack([links.earlier, links.later, links.min_wait, links.max_wait], axis=1)
    rows = table[np.argsort(np.argsort(links.order)[links.later], kind="stable")].tolist()
    for _ in range(MOST_PASSES):
        before = [each.copy() for each in lists]
        for earlier, later, least, most in rows:
            first_start[later] = max(first_start[later], first_end[earlier] + least)
            first_end[later] = max(first_end[later], first_start[later] + shortest[later])
            last_start[later] = min(last_start[later], last_end[earlier] + most)
            last_end[later] = min(last_end[later], last_start[later] + longest[later])
        for earlier, later, least, most in reversed(rows):
            # A job that may be left out asks nothing of those before it.
            if is_required[later]:
                is_required[earlier] = True
                last_end[earlier] = min(last_end[earlier], last_start[later] - least)
                last_start[earlier] = min(
                    last_start[earlier], last_end[earlier] - shortest[earlier]
                )
                first_end[earlier] = max(first_end[earlier], first_start[later] - most)
                first_start[earlier] = max(
                    first_start[earlier], first_end[earlier] - longest[earlier]
                )
        if lists == before:
            break
    return Windows(*map(np.array, lists))
