"""The limits of an instance that could be relaxed step by step, by kind."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple

import attrs
import numpy as np

from ilsrun_plant.advice.changes import (
    Change,
    ChangeoversMayPause,
    LongerWait,
    MachineTime,
    MayPause,
    MoreOfResource,
    MorePower,
    WithoutRule,
)
from ilsrun_plant.advice.finder import settled_jobs
from ilsrun_plant.advice.period import LongerPeriod
from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.model import unrounded_times
from ilsrun_plant.model.optional_parts import first_open_slot, job_rules
from ilsrun_plant.model.runs import is_lot
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import stated_limits
from ilsrun_pmstvp.records import MAX_CELLS, MAX_SCENARIO_SLOTS, MAX_SLOTS, Link


class Relaxation(NamedTuple):
    # From a number of steps.
    change: Callable[[int], Change]
    # More steps than this are of no use.
    most: int
    # Whether every schedule stays one under more steps. Only then can a proof show a least change.
    is_monotone: bool = True
    # A likely cause is among the last to be restored.
    is_likely_cause: bool = False


def power(instance: Instance) -> list[Relaxation]:
    limits, bill = stated_limits(instance), instance.bill
    finite = np.concatenate([each[np.isfinite(each)] for each in limits])
    if not finite.size:
        return []
    hours = slot_hours(instance)
    need = instance.most_draw + bill.scenarios.base_load.max()
    need += bill.battery.charge if bill.battery else 0.0
    step = hours * round_step((finite.max() or need or 1.0) / hours)

    def change(limit: Literal["cap", "grid_limit"], steps: int) -> Change:
        return MorePower(0, instance.n_slots, limit, steps * step)

    return [
        Relaxation(partial(change, key), math.ceil((need - lowest) / step))
        for key in ("cap", "grid_limit")
        if (lowest := getattr(limits, key).min()) < need
    ]


def round_step(limit: float) -> float:
    """1 kW for a limit from 20 kW to 10 MW, and other powers of ten beyond."""
    digits = min(math.floor(math.log10(limit / 20)), max(0, math.floor(math.log10(limit / 1000))))
    return 10.0**digits


def resources(instance: Instance) -> list[Relaxation]:
    if (rule := instance.shop.resources) is None:
        return []
    resource = np.append(rule.of_jobs.resource, rule.of_changeovers.resource)
    amount = np.append(rule.of_jobs.amount, rule.of_changeovers.amount * instance.n_machines)
    step = 0.1 if (amount % 1).any() or (rule.capacity % 1).any() else 1.0

    def change(resource: int, steps: int) -> Change:
        return MoreOfResource(0, instance.n_slots, resource, round(steps * step, 1))

    short = np.bincount(resource, amount, len(rule.capacity)) - rule.capacity.min(axis=1)
    return [
        # A job that no longer waits for its resource ends at another time.
        Relaxation(
            partial(change, resource), math.ceil(short[resource] / step), not instance.shop.breaks
        )
        for resource in np.flatnonzero(short > 0).tolist()
    ]


def waits(instance: Instance) -> list[Relaxation]:
    def change(job: int, index: int, link: Link, steps: int) -> Change:
        return LongerWait(job, index, attrs.evolve(link, max_wait=(link.max_wait or 0) + steps))

    return [
        Relaxation(partial(change, job, index, link), instance.n_slots - link.max_wait)
        for job, rules in enumerate(job_rules(instance))
        for index, link in enumerate(rules.after)
        if isinstance(link, Link) and link.max_wait is not None and link.max_wait < instance.n_slots
    ]


def pauses(instance: Instance) -> list[Relaxation]:
    """For each open job that may not pause, and has a machine on which it could."""
    can_pause = instance.is_down.any(axis=1)
    if instance.order_book and (rule := instance.shop.resources):
        # It would also wait for a resource that is away.
        can_pause |= bool(np.ptp(rule.capacity, axis=1).any())
    if instance.terms:
        can_pause &= np.array(
            [each.warm_up is None and each.capacity is None for each in instance.terms.machines]
        )
    could = (instance.may_run & can_pause).any(axis=1)
    rules = job_rules(instance)

    def change(job: int, _steps: int) -> Change:
        return MayPause(job)

    return [
        Relaxation(partial(change, job), 1)
        for job in np.flatnonzero(could & ~settled_jobs(instance)).tolist()
        if not (rules[job].pauses or is_lot(instance, job))
    ]


def changeover_pauses(instance: Instance) -> list[Relaxation]:
    rule = instance.shop.changeovers
    could = rule and rule.pauses_on.any() and (~rule.pauses & (rule.slots > 0)).any()
    # A re-plan closes the past to changeovers as they are.
    if not could or first_open_slot(instance):
        return []
    return [Relaxation(lambda _: ChangeoversMayPause(), 1)]


def machine_time(instance: Instance) -> list[Relaxation]:
    """A shift is stretched into the time after it; other downtime ends sooner."""
    is_open = ~settled_jobs(instance)
    # What lies before all releases may be the past.
    now = int(instance.release[is_open].min()) if is_open.any() else 0
    now = instance.replanning.now if instance.replanning else now
    down = instance.is_down
    machines_down = down.sum(axis=0)

    def change(machine: int, begin: int, end: int, is_overtime: bool, steps: int) -> Change:
        if is_overtime:
            return MachineTime(begin, begin + steps, machine)
        return MachineTime(end - steps, end, machine)

    found = []
    for machine, begin, end in _closed_times(instance, now):
        causes = {each.cause for each in unrounded_times.closures(instance, machine, begin, end)}
        is_shared = machines_down[begin:end].min() > max(1, instance.n_machines // 2)
        is_likely_cause = causes <= {"downtime"} and not is_shared
        is_overtime = not is_likely_cause and begin > 0 and not down[machine, begin - 1]
        widen = partial(change, machine, begin, end, is_overtime)
        # A machine that is up draws power, and a job that pauses ends at another time.
        found.append(
            Relaxation(widen, end - begin, is_monotone=False, is_likely_cause=is_likely_cause)
        )
    return found


def _closed_times(instance: Instance, now: int) -> Iterator[tuple[int, int, int]]:
    """Machine, begin and end, cut wherever the cause changes."""
    for machine, kind in enumerate(instance.machine_class.tolist()):
        closures = unrounded_times.closures(instance, machine, now, instance.n_slots)
        edges = {
            edge for closure in closures for edge in unrounded_times.slots_of(instance, closure)
        }
        for begin, end in periods_of(instance.down[kind] & (np.arange(instance.n_slots) >= now)):
            cuts = sorted({begin, end, *(edge for edge in edges if begin < edge < end)})
            yield from ((machine, *each) for each in pairwise(cuts))


def added_rules(instance: Instance) -> list[Relaxation]:
    def change(name: str, _steps: int) -> Change:
        return WithoutRule(name)

    return [Relaxation(partial(change, rule.name), 1) for rule in instance.added_rules]


def period(instance: Instance) -> list[Relaxation]:
    step, wanted = instance.bill.meter.slots, instance.n_slots + int(instance.durations.max())
    rows = max(instance.n_machines, len(instance.terms.resources) if instance.terms else 0)
    room = min(MAX_SLOTS, MAX_CELLS // rows) - instance.n_slots
    if "scenarios" in instance.rules:
        room = min(room, MAX_SCENARIO_SLOTS // len(instance.bill.scenarios) - instance.n_slots)
    # These draw power, or have duties at the end, in the added time too.
    is_monotone = instance.rules.isdisjoint(
        {"idling", "switching", "battery", "meter_slots", "stocks"}
    )
    most = min(wanted, room) // step
    return [Relaxation(lambda steps: LongerPeriod(steps * step), most, is_monotone)] * (most > 0)
