"""The plan that ignores the power bill, against which a saving is measured."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import is_feasible
from ilsrun_pmstvp.search.dispatch.earliest_starts import EarliestStarts
from ilsrun_pmstvp.search.serial_generation.list_scheduler import places_for
from ilsrun_pmstvp.search.shop.base import is_decodable, too_large


class Baseline(NamedTuple):
    schedule: Schedule
    method: Literal["dispatching", "left shift", "the plan itself"]


def baseline_for(instance: Instance, plan: Schedule) -> Baseline:
    """The same jobs as a feasible plan runs, none more tardy, and each as early as it can go.

    That is the first schedule of a dispatching rule that qualifies, or else the plan's own
    sequences shifted left. It depends on the instance and the plan alone, never on a clock.
    """
    key = plan.machine.tobytes() + plan.start.tobytes() + repr(plan.modes).encode()
    latest = _last_baseline(instance)
    if (found := latest.get(key)) is None:
        found = _find(instance, plan)
        latest.clear()
        latest[key] = found
    is_plan = found.method == "the plan itself"
    return found._replace(schedule=(plan if is_plan else found.schedule).copy())


@per_instance
def _last_baseline(instance: Instance) -> dict[bytes, Baseline]:
    """A cache, since the search, the summary, the workbook and the report ask about one plan."""
    return {}


def _find(instance: Instance, plan: Schedule) -> Baseline:
    if schedule := dispatched_like(instance, plan):
        return Baseline(schedule, "dispatching")
    if schedule := _first_like(instance, plan, _left_shifts(instance, plan)):
        return Baseline(schedule, "left shift")
    return Baseline(plan, "the plan itself")


def dispatched_like(instance: Instance, plan: Schedule) -> Schedule | None:
    """The plan says only which jobs run and how tardy they may be, so it need not be feasible."""
    if not has_plain_baseline(instance) and too_large(instance):
        return None
    return _first_like(instance, plan, _dispatched(instance, plan.machine >= 0))


def _first_like(
    instance: Instance, plan: Schedule, candidates: Iterator[Schedule]
) -> Schedule | None:
    runs, lateness = plan.machine >= 0, instance.primitives.tardiness

    def tardiness(schedule: Schedule) -> Ints:
        return lateness.slots_late(timeline_of(instance, schedule)) if lateness else runs * 0

    allowed = tardiness(plan)
    for schedule in candidates:
        is_alike = np.array_equal(schedule.machine >= 0, runs)
        if is_alike and (tardiness(schedule) <= allowed).all() and is_feasible(instance, schedule):
            return schedule
    return None


def _left_shifts(instance: Instance, plan: Schedule) -> Iterator[Schedule]:
    if has_plain_baseline(instance):
        yield EarliestStarts(instance).shift_left(plan)
    elif not too_large(instance):
        yield from places_for(instance).left_shifts(plan)


def has_plain_baseline(instance: Instance) -> bool:
    is_plain = not instance.primitives.has_shop and instance.bill.meter.slots == 1
    return is_plain and is_decodable(instance)


def earliest_schedule(instance: Instance) -> Schedule | None:
    """Of the feasible schedules of the baseline's rules, the first whose lateness costs least."""
    best, least, lateness = None, math.inf, instance.primitives.tardiness
    for schedule in _dispatched(instance, np.ones(instance.n_jobs, dtype=bool)):
        late = 0.0
        if lateness:
            slots = lateness.slots_late(timeline_of(instance, schedule))
            late = float(lateness.price @ slots + lateness.fee @ (slots > 0))
        if late < least and (not instance.features or is_feasible(instance, schedule)):
            best, least = schedule.copy(), late
        if least == 0:
            break
    return best


def _dispatched(instance: Instance, runs: Flags) -> Iterator[Schedule]:
    """These jobs in list order, and then with the urgent first.

    A shop takes its jobs in order of release, after the overdue ones.
    """
    if instance.primitives.reservoirs:
        # A stock is short until all that fill it are placed, so no earliest place can be told.
        return
    is_plain = has_plain_baseline(instance)
    known = _dispatched_whole(instance) if runs.all() else {}
    for order in _priority_lists(instance, is_plain):
        if instance.order_book and (overdue := instance.order_book.overdue):
            order = np.concatenate([overdue, order[~np.isin(order, overdue)]])
        order = started_first(instance, order)
        order = order[runs[order]]
        if (key := order.tobytes()) not in known:
            known[key] = (
                EarliestStarts(instance).place_all(order)
                if is_plain
                else places_for(instance).decode(order, fills_gaps=True)
            )
        if schedule := known[key]:
            yield schedule


@per_instance
def _dispatched_whole(instance: Instance) -> dict[bytes, Schedule | None]:
    """A cache, by priority list, of the schedules of all jobs. Most plans leave no job out."""
    return {}


def appended(instance: Instance, jobs: Ints) -> Schedule | None:
    """Each job in turn, after its predecessors, joins the machine on which it can start first."""
    return places_for(instance).decode(jobs, fills_gaps=False)


def started_first(instance: Instance, order: Ints) -> Ints:
    """The pinned jobs by their starts, those that must soon follow them, and then the others."""
    if not instance.replanning:
        return order
    first = dict.fromkeys(sorted(instance.replanning.pinned, key=instance.release.item))
    # A job that has started cannot move to shorten a wait, so its successor must not queue.
    latest = _waiting_for_finished(instance)
    links, followed = instance.primitives.time_lags, set[int]()
    while latest or followed != first.keys():
        for at in np.flatnonzero(links.max_wait < instance.n_slots).tolist() if links else ():
            assert links
            if (earlier := int(links.earlier[at])) in first and earlier not in followed:
                latest[int(links.later[at])] = int(instance.due[earlier] + links.max_wait[at])
        followed = set(first)
        first |= dict.fromkeys(sorted(latest, key=latest.__getitem__))
        latest = {}
    if not first:
        return order
    return np.concatenate([list(first), order[~np.isin(order, list(first))]])


def _waiting_for_finished(instance: Instance) -> dict[int, int]:
    """The latest starts of jobs whose deadline is only the longest wait after a finished job."""
    return {
        job: int(instance.due[job] - instance.durations[job])
        for job, entry in enumerate(instance.order_book.jobs if instance.order_book else ())
        if instance.due[job] < instance.n_slots
        and entry.deadline is None
        and (entry.due is None or entry.late_cost is not None)
    }


def _priority_lists(instance: Instance, is_plain: bool) -> Iterator[Ints]:
    yield np.arange(instance.n_jobs) if is_plain else np.argsort(instance.release, kind="stable")
    if lateness := instance.primitives.tardiness:
        due = np.minimum(instance.due, lateness.due)
        yield np.lexsort((due, instance.release))
        yield np.argsort(due, kind="stable")
    yield np.argsort(instance.due - instance.durations, kind="stable")
    yield np.argsort(instance.due - instance.durations - instance.release, kind="stable")
