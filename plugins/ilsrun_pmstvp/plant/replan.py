"""Re-planning: what has started stays, and nothing else starts in the past."""

import math

import numpy as np

from ilsrun import InputError
from ilsrun.kit import TimeReader, located, log, warn
from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule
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
        started = (schedule.machine != UNPLACED) & (schedule.start < now)
        ends = schedule.start + instance.durations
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
    )
