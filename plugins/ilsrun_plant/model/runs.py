"""Production as people see it: the lots of a process that follow each other are one run.

Solvers plan lots, which are identical optional jobs. Tables, charts and messages are made from an
instance whose jobs are the runs, and which has the same load, levels and cost.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun_plant.model.optional_parts import pinned_jobs, with_reporting
from ilsrun_pmstvp import UNPLACED, Instance, Schedule
from ilsrun_pmstvp.records import Replanning

RUN_NAME = re.compile(r"(.*?)(?:, run \d+)?", re.IGNORECASE | re.DOTALL)


class Run(NamedTuple):
    process: str
    machine: int
    begin: int
    end: int


def run_name(process: str, number: int) -> str:
    return f"{process}, run {number}"


@lru_cache(maxsize=4)
def lots_by_process(instance: Instance) -> Mapping[str, list[int]]:
    lots: dict[str, list[int]] = {}
    for job, entry in enumerate(instance.order_book.jobs if instance.order_book else ()):
        if entry.process:
            lots.setdefault(entry.process, []).append(job)
    return lots


def all_lots(instance: Instance) -> list[int]:
    return [job for lots in lots_by_process(instance).values() for job in lots]


def is_lot(instance: Instance, job: int) -> bool:
    return bool(instance.order_book and instance.order_book.jobs[job].process)


def in_lots(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    """What `in_runs` was given."""
    # Pickles of earlier releases lack the field.
    return getattr(instance.reporting, "in_lots", None) or (instance, schedule)


def in_runs(instance: Instance, schedule: Schedule) -> tuple[Instance, Schedule]:
    is_joined = in_lots(instance, schedule)[0] is not instance
    if is_joined or not lots_by_process(instance) or not schedule.fits(instance):
        return instance, schedule
    stated, book, terms = instance.as_stated, instance.order_book, instance.terms
    assert book and terms
    groups = [[job] for job in range(instance.n_jobs) if not is_lot(instance, job)]
    # An instance needs a job, so a plan in which nothing runs keeps one lot.
    groups = [*groups, *_adjacent(instance, schedule)] or [[0]]
    firsts, numbers = [group[0] for group in groups], Counter[str]()
    index = {job: at for at, group in enumerate(groups) for job in group}
    names, entries, rules = [], [], []
    for group, first in zip(groups, firsts, strict=True):
        name, entry, own = instance.job_name(first), book.jobs[first], terms.jobs[first]
        if entry.process:
            numbers[entry.process] += 1
            name = run_name(entry.process, numbers[entry.process])
            entry = attrs.evolve(entry, order=entry.process, minutes=())
            times = stated.durations[group].sum() / stated.durations[first]
            own = attrs.evolve(
                own,
                cost=float(own.cost * times),
                stocks=tuple(attrs.evolve(f, amount=float(f.amount * times)) for f in own.stocks),
                skip_cost=0.0 if schedule.machine[first] == UNPLACED else None,
            )
        elif own.after:
            after = tuple(attrs.evolve(link, job=index[link.job]) for link in own.links)
            own = attrs.evolve(own, after=after)
        names.append(name)
        entries.append(entry)
        rules.append(own)
    machines = range(instance.n_machines)
    joined = stated.replace(
        consumption=[
            [np.concatenate([stated.profile(job, each) for job in group]) for each in machines]
            for group in groups
        ],
        allowed=stated.may_run[firsts],
        release=stated.release[firsts],
        due=stated.due[[group[-1] for group in groups]],
        job_names=names,
        job_rules=rules,
        order_book=attrs.evolve(book, jobs=tuple(entries)),
        replanning=instance.replanning and _renumbered(instance.replanning, groups, index),
    )
    places = attrs.evolve(
        schedule,
        machine=schedule.machine[firsts],
        start=schedule.start[firsts],
        mode=None if schedule.mode is None else schedule.mode[firsts],
    )
    return with_reporting(joined, in_lots=(instance, schedule)), places


def _adjacent(instance: Instance, schedule: Schedule) -> list[list[int]]:
    """The lots of each run, by process and time."""
    groups: list[list[int]] = []
    for lots in lots_by_process(instance).values():
        ending: dict[tuple[int, int], list[int]] = {}
        for job in sorted(lots, key=lambda job: (schedule.start[job], schedule.machine[job])):
            machine, start = schedule.machine.item(job), schedule.start.item(job)
            if machine != UNPLACED:
                if not (group := ending.pop((machine, start), [])):
                    groups.append(group)
                group.append(job)
                ending[machine, start + instance.durations.item(job)] = group
    return groups


def _renumbered(old: Replanning, groups: list[list[int]], index: Mapping[int, int]) -> Replanning:
    changes: dict[str, Any] = {
        key: type(jobs)(index[job] for job in jobs)
        for key in ("rests", "new", "assumed", "idle_jobs")
        if (jobs := getattr(old, key))
    }
    changes |= {
        key: {index[job]: each for job, each in by_job.items()}
        for key in ("old_places", "old_modes", "portions")
        if (by_job := getattr(old, key))
    }
    return attrs.evolve(
        old,
        n_jobs=len(groups),
        pinned=frozenset(at for at, group in enumerate(groups) if old.pinned.issuperset(group)),
        lapsed_waits=tuple(
            wait._replace(
                job=index[wait.job], earlier=None if wait.earlier is None else index[wait.earlier]
            )
            for wait in old.lapsed_waits
        ),
        **changes,
    )


def place_runs(
    instance: Instance, runs: Iterable[Run], into: Schedule
) -> Iterator[tuple[Run, int]]:
    """Fills each run with lots, and gives it with the slot at which they end.

    A lot that a re-plan has pinned takes its own place. The last lot runs if half of it fits.
    """
    pinned = pinned_jobs(instance)
    free, fixed = {}, {}
    for process, lots in lots_by_process(instance).items():
        free[process] = [job for job in reversed(lots) if job not in pinned]
        for job in pinned.intersection(lots):
            machine = int(instance.allowed[job, instance.machine_class].argmax())
            fixed[process, machine, instance.release.item(job)] = job
    for run in runs:
        slot, left = run.begin, free[run.process]
        while slot < run.end:
            if (job := fixed.pop((run.process, run.machine, slot), -1)) < 0:
                if not left or 2 * (run.end - slot) < instance.durations[left[-1]]:
                    break
                job = left.pop()
            into.machine[job], into.start[job] = run.machine, slot
            slot += instance.durations.item(job)
        yield run, slot
