"""Re-planning: what has started stays, and nothing else starts in the past."""

import math
from typing import Any

import attrs
import numpy as np

from ilsrun import InputError
from ilsrun.kit import TimeReader, located, log, warn
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Flags
from ilsrun_pmstvp.model.cost import flows_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import changeover_cells, loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.timeline import Timeline
from ilsrun_pmstvp.model.validation import violations_of
from ilsrun_pmstvp.plant.horizon import position


def _slot_of(instance: Instance, moment: str) -> int:
    if instance.calendar:
        return math.ceil(position(instance.calendar, TimeReader([moment], None).read(moment)))
    if not moment.strip().isdecimal():
        raise InputError(f"this instance has no clock times, so give a slot, not {moment!r}")
    return int(moment.strip()[:18])


def freeze_before(instance: Instance, schedule: Schedule, moment: str) -> Instance:
    """The instance with each job that starts before `moment` pinned where it is."""
    with located(place="--freeze-before"):
        now = min(max(_slot_of(instance, moment), 0), instance.n_slots)
        timeline = timeline_of(instance, schedule)
        started, ends = _started(instance, timeline, now), timeline.end
        for job in np.flatnonzero(
            started & ((schedule.start < 0) | (ends > instance.n_slots))
        ).tolist():
            raise InputError(
                f"{wording.job(instance, job)} has started and runs "
                f"{wording.period(instance, schedule.start[job], ends[job])}, outside the planning "
                "period. Widen the period to hold it, or take the job off the list"
            )
    for violation in violations_of(instance, schedule):
        if violation.kind in ("window", "machine") and started[violation.jobs[0]]:
            warn(f"{violation.message}; it has started, so it stays")
    allowed = instance.allowed[:, instance.machine_class]
    allowed[started] = np.arange(instance.n_machines) == schedule.machine[started, None]
    log(f"{started.sum()} job(s) start before {wording.moment(instance, now)} and stay as they are")
    return instance.replace(
        release=np.where(started, schedule.start, np.maximum(instance.release, now)),
        due=np.where(started, ends, instance.due),
        allowed=allowed,
        **_without_skipping(instance, started),
        **_with_past_closed(instance, schedule, timeline, now),
        **_with_battery_past(instance, schedule, now),
    )


def _with_battery_past(instance: Instance, schedule: Schedule, now: int) -> dict[str, Any]:
    battery = instance.bill.battery
    if battery is None or (flows := flows_of(instance, schedule)) is None:
        return {}
    done = flows[: np.searchsorted(battery.meter.begins, now)]
    return {"battery": attrs.evolve(battery.terms, done=tuple(done.tolist()))}


def _started(instance: Instance, timeline: Timeline, now: int) -> Flags:
    """A job has started once its changeover has."""
    started = timeline.placed & (timeline.start < now)
    if changeovers := instance.shop.changeovers:
        setups = changeovers.setups(timeline)
        started[setups.job[(setups.begin < now) & (now > 0)]] = True
    return started


def _without_skipping(instance: Instance, started: Flags) -> dict[str, Any]:
    if not (instance.terms and instance.shop.skipping):
        return {}
    pairs = zip(instance.terms.jobs, started, strict=True)
    return {"job_rules": [attrs.evolve(job, skip_cost=None) if has else job for job, has in pairs]}


def _with_past_closed(
    instance: Instance, schedule: Schedule, timeline: Timeline, now: int
) -> dict[str, Any]:
    """Changeovers and warm-ups may precede a release. Downtime keeps new ones out of the past."""
    shop = instance.shop
    if not now or not (shop.changeovers or shop.switching):
        return {}
    is_free = np.ones((instance.n_machines, instance.n_slots), dtype=bool)
    for cells in (timeline.cells, changeover_cells(instance, timeline)):
        is_free[cells.machine, cells.slot] = False
    down, base_load = instance.down[instance.machine_class], instance.base_load.copy()
    switched = shop.switching.ramps if shop.switching else {}
    if shop.switching:
        for each in shop.switching.stretches(loads_of(instance, timeline, schedule.on).on):
            is_free[each.machine, max(each.first, 0) : each.last] = False
    for machine in range(instance.n_machines):
        if machine in switched:
            down[machine, :now] |= is_free[machine, :now]
        elif shop.changeovers and is_free[machine, now - 1] and not down[machine, now - 1]:
            # No changeover can cross this one slot. What the machine drew in it still counts.
            down[machine, now - 1] = True
            base_load[now - 1] += shop.idling.draw[machine] if shop.idling else 0.0
    return {"down": down, "base_load": base_load}
