"""The plan that ignores prices, against which a saving is measured."""

import numpy as np

from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.instance import TOLERANCE, Instance
from ilsrun_pmstvp.model.places import job_profiles
from ilsrun_pmstvp.model.schedule import Schedule


def earliest_schedule(instance: Instance) -> Schedule | None:
    """Every job as early as the limits allow: in list order or, failing that, the urgent first."""
    for order in (
        np.arange(instance.n_jobs),
        np.argsort(instance.due - instance.durations, kind="stable"),
        np.argsort(instance.due - instance.durations - instance.release, kind="stable"),
    ):
        if schedule := _in_order(instance, order):
            return schedule
    return None


def _in_order(instance: Instance, order: Ints) -> Schedule | None:
    schedule, room = Schedule.empty(instance), instance.headroom + TOLERANCE
    # [machine, slot]: how many earlier slots are taken.
    taken = np.pad(instance.down[instance.machine_class].cumsum(axis=1), [(0, 0), (1, 0)])
    for job in order:
        length, profiles = instance.durations[job], job_profiles(instance, job)
        window = taken[:, instance.release[job] : instance.due[job] + 1]
        free = window[:, length:] == window[:, :-length]
        free &= instance.allowed[job, instance.machine_class][:, None]
        for offset in np.flatnonzero(free.any(axis=0)):
            start = instance.release[job] + offset
            under_cap = (profiles - room[start : start + length]).max(axis=1) <= 0
            machines = np.flatnonzero(free[:, offset] & under_cap[instance.machine_class])
            if machines.size:
                break
        else:
            return None
        # The thriftiest machine, so that the saving is not flattered.
        machine = machines[instance.energies[job, instance.machine_class[machines]].argmin()]
        schedule.machine[job], schedule.start[job] = machine, start
        room[start : start + length] -= instance.profile(job, machine)
        taken[machine, start:] += np.minimum(np.arange(instance.n_slots + 1 - start), length)
    return schedule
