"""Which orders belong to the period: each is released in the week in which it must start.

The outcome is narrower windows, so no solver knows of it. A dispatched schedule shows that they
can be kept.
"""

from datetime import datetime, time, timedelta
from weakref import WeakKeyDictionary

import numpy as np

from ilsrun_plant.common.arrays import Flags, Ints
from ilsrun_plant.common.horizon import slots_for
from ilsrun_plant.model.backward_loading import latest_starts
from ilsrun_plant.model.optional_parts import pinned_jobs
from ilsrun_plant.model.orders import earliest_due, orders_of
from ilsrun_plant.model.period import period_end, with_windows
from ilsrun_plant.reading.open_end.keys import OpenEnd
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import ListScheduler

# If no schedule is found that keeps the hard due times, fewer orders are held back: as many as
# would be with these shares of the capacity.
CAPACITY_SHARES = (1.0, 0.75, 0.5)
# Releasing the orders and testing for room ask about the same instance.
_known: WeakKeyDictionary[Instance, tuple[Ints, bool]] = WeakKeyDictionary()


def with_orders_released(instance: Instance, open_end: OpenEnd | None) -> Instance:
    if open_end is None:
        return instance
    due, is_dated = _wanted_ends(instance)
    # Whoever prices the makespan wants all work done soon.
    if open_end.hold_back and not instance.shop.makespan and is_dated.any():
        for share in CAPACITY_SHARES:
            release = _releases(instance, due, is_dated, open_end, share)
            if not (is_held := release > instance.release).any():
                break
            held = with_windows(instance, release, instance.due)
            if (_dispatched(held)[0] <= instance.due)[is_held].all():
                instance = held
                break
    return instance if is_dated.all() else _with_undated_in_period(instance, is_dated)


def has_room(instance: Instance) -> bool:
    """Whether all jobs fit into the slots, if due times are left aside."""
    return bool(_dispatched(instance)[0].max() <= instance.n_slots)


def _wanted_ends(instance: Instance) -> tuple[Ints, Flags]:
    """[job]: its due slot, hard or soft; and whether its order or one that needs it has a date."""
    assert instance.order_book
    has_date = np.array([bool(each.due or each.deadline) for each in instance.order_book.jobs])
    is_dated = -_least_in_order(instance, -has_date.astype(np.int64)) > 0
    if links := instance.shop.links:
        position = np.argsort(links.order)
        for at in np.argsort(-position[links.later], kind="stable").tolist():
            is_dated[links.earlier[at]] |= is_dated[links.later[at]]
    return earliest_due(instance), is_dated


def _least_in_order(instance: Instance, values: Ints) -> Ints:
    """[job]: the least value among the jobs of its order."""
    least: Ints = values.copy()
    for jobs in orders_of(instance):
        least[jobs] = values[jobs].min()
    return least


def _releases(
    instance: Instance, due: Ints, is_dated: Flags, open_end: OpenEnd, share: float
) -> Ints:
    assert instance.calendar
    end, lead = period_end(instance), slots_for(60 * open_end.lead_hours, instance.calendar)
    starts = latest_starts(instance, due, is_dated, end, share * open_end.utilisation, lead)
    if replanning := instance.replanning:
        # What has begun goes on, and what the floor has been told of stays in the period.
        starts[[*replanning.pinned, *replanning.rests, *(replanning.old_places or ())]] = 0
    starts = _least_in_order(instance, starts)
    if links := instance.shop.links:
        position = np.argsort(links.order)
        for at in np.argsort(position[links.later], kind="stable").tolist():
            if links.max_wait[at] < instance.n_slots:
                starts[links.later[at]] = min(starts[links.later[at]], starts[links.earlier[at]])
    weeks = np.array([0, end, *(slot for slot in _mondays(instance) if slot > end)])
    week_begins: Ints = weeks[weeks.searchsorted(starts, "right") - 1]
    return np.maximum(instance.release, week_begins)


def _mondays(instance: Instance) -> list[int]:
    """Weeks of the calendar stay the same while the period rolls forward day by day."""
    calendar = instance.calendar
    assert calendar
    first, last = calendar.time_of(0), calendar.time_of(instance.n_slots)
    days = range(-first.weekday(), (last.date() - first.date()).days + 1, 7)
    midnights = (datetime.combine(first + timedelta(day), time(), first.tzinfo) for day in days)
    return [int(calendar.slot_at(each)) for each in midnights]


def _dispatched(instance: Instance) -> tuple[Ints, bool]:
    """The jobs' ends by earliest due date, and whether that keeps all due times and waits."""
    if instance in _known:
        return _known[instance]
    due, is_dated = _wanted_ends(instance)
    urgency = _least_in_order(instance, np.where(is_dated, due, instance.n_slots + 1))
    pinned = list(pinned_jobs(instance))
    urgency[pinned] = instance.release[pinned] + urgency.min() - instance.n_slots
    jobs, anywhere = np.argsort(urgency, kind="stable"), np.full(instance.n_jobs, -1)
    _, ends, excess = ListScheduler(instance).place(jobs, anywhere, instance.release)
    _known[instance] = ends, not excess and bool((ends <= instance.due).all())
    return _known[instance]


def _with_undated_in_period(instance: Instance, is_dated: Flags) -> Instance:
    """As far as they fit. Or else a peak charge would put them off for ever."""
    (ends, is_feasible), end = _dispatched(instance), period_end(instance)
    fits = is_feasible & ~is_dated & (-_least_in_order(instance, -ends) <= end)
    due = np.where(fits, np.minimum(instance.due, end), instance.due)
    return with_windows(instance, instance.release, due)
