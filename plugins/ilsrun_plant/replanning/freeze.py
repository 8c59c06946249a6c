"""Freezing the past: what has started stays, and nothing else happens before now."""

import math
from datetime import datetime
from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import located, log, warn
from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.common.horizon import moment_in
from ilsrun_plant.common.spec import DateOrder
from ilsrun_plant.common.time_reader import TimeReader
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_pmstvp import Instance, Schedule, wording
from ilsrun_pmstvp.analysis import Evaluation, Timeline
from ilsrun_pmstvp.records import Replanning

OPTION = "--freeze-before"


def freeze_time(instance: Instance, moment: str, order: DateOrder | None = None) -> datetime:
    assert instance.calendar
    with located(place=OPTION):
        return moment_in(instance.calendar, TimeReader([moment], order).read(moment))


def freeze_slot(instance: Instance, time: datetime | None) -> int:
    assert instance.calendar
    slot = math.ceil(instance.calendar.slot_at(time)) if time else 0
    return min(max(slot, 0), instance.n_slots)


def _slot(instance: Instance, moment: str) -> int:
    if not moment.strip().isdecimal():
        cause = f"this instance has no clock times, so give a slot, not {moment!r}"
        raise InputError(cause, place=OPTION)
    return min(int(moment.strip()[:18]), instance.n_slots)


def freeze_before(instance: Instance, schedule: Schedule, moment: str) -> Instance:
    """The same jobs, with each that starts before `moment` pinned where it is."""
    instance = instance.as_stated
    time = freeze_time(instance, moment) if instance.calendar else None
    now = freeze_slot(instance, time) if time else _slot(instance, moment)
    timeline = Evaluation(instance, schedule).timeline
    started, ends = _started(instance, timeline, now), timeline.end
    is_outside = (schedule.start < 0) | (ends > instance.n_slots)
    for job in np.flatnonzero(started & is_outside).tolist():
        raise InputError(
            f"{wording.job(instance, job)} has started and runs "
            f"{wording.period(instance, schedule.start[job], ends[job])}, outside the planning "
            "period. Widen the period to hold it, or take the job off the list",
            place=OPTION,
        )
    for violation in PlanEvaluation(instance, schedule).violations:
        if violation.rule in ("window", "machine") and started[violation.jobs[0]]:
            warn(f"{violation.message}; it has started, so it stays")
        elif violation.rule == "downtime" and started[violation.jobs[0]]:
            warn(
                f"{violation.message}; it has started, so it is frozen there and no plan can "
                "exist. Shorten it to the part that was done, and list its rest as a new job"
            )
    allowed = instance.may_run
    allowed[started] = np.arange(instance.n_machines) == schedule.machine[started, None]
    log(f"{started.sum()} job(s) start before {wording.moment(instance, now)} and stay as they are")
    return instance.replace(
        release=np.where(started, schedule.start, np.maximum(instance.release, now)),
        due=np.where(started, ends, instance.due),
        allowed=allowed,
        replanning=Replanning(
            n_jobs=instance.n_jobs,
            now=now,
            frozen_at=time,
            pinned=frozenset(np.flatnonzero(started).tolist()),
        ),
        **_as_started(instance, timeline, started),
        **with_past_closed(instance, schedule, now),
        **with_battery_past(instance, schedule, now),
    )


def with_battery_past(instance: Instance, schedule: Schedule, now: int) -> dict[str, Any]:
    battery = instance.bill.battery
    if battery is None or (flows := Evaluation(instance, schedule).flows) is None:
        return {}
    done = flows[: np.searchsorted(battery.meter.begins, now)]
    assert instance.bill_terms and instance.bill_terms.battery
    return {"battery": attrs.evolve(instance.bill_terms.battery, done=tuple(done.tolist()))}


def _started(instance: Instance, timeline: Timeline, now: int) -> Flags:
    """A job has started once its changeover has."""
    started = timeline.placed & (timeline.start < now)
    if changeovers := instance.shop.changeovers:
        setups = changeovers.setups(timeline)
        started[setups.job[(setups.begin < now) & (now > 0)]] = True
    return started


def _as_started(instance: Instance, timeline: Timeline, started: Flags) -> dict[str, Any]:
    """A job that has started can neither be left out nor change its mode."""
    if not (instance.terms and (instance.shop.skipping or instance.shop.modes)):
        return {}
    rules = list(instance.terms.jobs)
    for job in np.flatnonzero(started).tolist():
        modes = tuple(
            mode if at == timeline.mode[job] else attrs.evolve(mode, machines=())
            for at, mode in enumerate(rules[job].modes)
        )
        rules[job] = attrs.evolve(rules[job], skip_cost=None, modes=modes)
    return {"job_rules": rules}


def with_past_closed(instance: Instance, schedule: Schedule, now: int) -> dict[str, Any]:
    """Changeovers and warm-ups may precede a release. Downtime keeps new ones out of the past."""
    shop = instance.shop
    if not now or not (shop.changeovers or shop.switching):
        return {}
    is_free, down = _free_slots(instance, schedule), instance.is_down
    idled = np.zeros(instance.n_slots)
    for machine in range(instance.n_machines):
        if shop.switching and machine in shop.switching.ramps:
            down[machine, :now] |= is_free[machine, :now]
        elif shop.changeovers and shop.changeovers.pauses.any():
            # One that pauses would reach across a single slot.
            closed = np.flatnonzero(is_free[machine, :now] & ~down[machine, :now])
            down[machine, closed] = True
            idled[closed] += shop.idling.draw[machine] if shop.idling else 0.0
        elif shop.changeovers and is_free[machine, now - 1] and not down[machine, now - 1]:
            # No changeover can cross this one slot. What the machine drew in it still counts.
            down[machine, now - 1] = True
            idled[now - 1] += shop.idling.draw[machine] if shop.idling else 0.0
    return {"down": down} | with_more_base_load(instance, idled)


def with_more_base_load(instance: Instance, more: np.ndarray) -> dict[str, Any]:
    changes: dict[str, Any] = {"base_load": instance.base_load + more}
    if instance.bill_terms:
        changes["scenarios"] = [
            each if each.base_load is None else attrs.evolve(each, base_load=each.base_load + more)
            for each in instance.bill_terms.scenarios
        ]
    return changes


def _free_slots(instance: Instance, schedule: Schedule) -> Flags:
    """[machine, slot]: with no job and no changeover and, if it is switched, off and cold."""
    plan, switching = Evaluation(instance, schedule), instance.shop.switching
    is_free = ~plan.is_busy
    if switching is None:
        return is_free
    # A job that really began at another time had its machine on, whatever was planned.
    busy = [
        (machine, slot, slot + 1)
        for machine in switching.ramps
        for slot in np.flatnonzero(~is_free[machine]).tolist()
    ]
    for periods in (plan.loads.on, busy):
        for each in switching.stretches(periods):
            is_free[each.machine, max(each.first, 0) : each.last] = False
    return is_free
