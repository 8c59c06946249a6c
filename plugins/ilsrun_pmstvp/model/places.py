"""Where a job could run if it were alone, and which jobs are interchangeable."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule


def job_profiles(instance: Instance, job: int) -> Floats:
    """[class, step]: the job's profile on each class."""
    return instance.profiles[:, instance.offsets[job] : instance.offsets[job + 1]]


def open_places(instance: Instance, job: int, blocked: Flags, room: Floats | None) -> Flags:
    """[class, start]: where the job keeps its window and draws at most `room`, if that is given.

    `blocked[class, slot]` marks the slots that it cannot use.
    """
    duration = int(instance.durations[job])
    first, last = int(instance.release[job]), int(instance.due[job]) - duration
    places = np.zeros(blocked.shape, dtype=bool)
    if last < first:
        return places
    window = slice(first, last + duration)
    fits = np.repeat(instance.allowed[job][:, None], last + 1 - first, axis=1)
    if blocked[:, window].any():
        until = np.cumsum(blocked[:, window], axis=1)
        fits &= until[:, duration - 1 :] == (until - blocked[:, window])[:, : fits.shape[1]]
    profiles = job_profiles(instance, job)
    if room is not None and profiles.max() > room[window].min():
        rooms = sliding_window_view(room[window], duration)
        for kind in np.flatnonzero(fits.any(axis=1)):
            fits[kind] &= (profiles[kind] <= rooms).all(axis=1)
    places[:, first : last + 1] = fits
    return places


def twin_groups(instance: Instance, jobs: Ints) -> list[list[int]]:
    """The jobs, grouped with those that agree in every respect."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for job in jobs.tolist():
        window = (instance.release[job], instance.due[job])
        key = (*window, instance.allowed[job].tobytes(), job_profiles(instance, job).tobytes())
        groups.setdefault(key, []).append(job)
    return list(groups.values())


def hand_out_machines(instance: Instance, classes: Ints, starts: Ints) -> Schedule:
    """Give each job a machine of its class, in order of start.

    That always works when no more jobs of a class overlap than the class has machines.
    """
    schedule = Schedule(np.zeros(instance.n_jobs), starts)
    free_from = np.zeros(instance.n_machines, dtype=np.int64)
    for job in np.argsort(starts, kind="stable"):
        members = np.flatnonzero(instance.machine_class == classes[job])
        machine = members[np.argmin(free_from[members])]
        schedule.machine[job] = machine
        free_from[machine] = starts[job] + instance.durations[job]
    return schedule
