"""What machines do besides working on jobs: changing over, warming, cooling, idling, waiting."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ilsrun_plant.common.arrays import periods_of
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Evaluation, Timeline

CHANGEOVER, WARM_UP, COOL_DOWN, IDLE, PAUSED = (
    "Changeover",
    "Warm-up",
    "Cool-down",
    "Idle",
    "Paused",
)


class Activity(NamedTuple):
    """A changeover, a warm-up or a cool-down may take no time."""

    kind: str
    machine: int
    begin: int
    end: int
    # The job that it is for.
    job: int | None = None
    detail: str = ""


def activities_of(plan: Evaluation) -> Iterator[Activity]:
    instance, shop = plan.instance, plan.instance.shop
    yield from _changeovers(instance, plan.timeline)
    if shop.switching:
        starts_on = {at for at, ramps in shop.switching.ramps.items() if ramps.starts_on}
        for each in shop.switching.stretches(plan.loads.on):
            if each.machine not in starts_on:
                yield Activity(WARM_UP, each.machine, each.first, each.begin)
            starts_on.discard(each.machine)
            if each.end < instance.n_slots:
                yield Activity(COOL_DOWN, each.machine, each.end, each.last)
    if shop.idling or shop.switching:
        yield from _idling(plan)
    yield from _pauses(plan.timeline)


def _changeovers(instance: Instance, timeline: Timeline) -> Iterator[Activity]:
    if (rule := instance.shop.changeovers) is None:
        return
    family = rule.first_family.tolist()
    setups = rule.setups(timeline)
    spans = zip(setups.begin.tolist(), setups.end.tolist(), strict=True)
    times = dict(zip(setups.job.tolist(), spans, strict=True))
    for job in sorted(timeline.sequences()[0].tolist(), key=timeline.start.item):
        machine, start = int(timeline.machine[job]), int(timeline.start[job])
        old, new = family[machine], int(rule.family[job])
        family[machine], entry = new, rule.entry[rule.table_of[machine], old, new]
        if rule.slots[entry] or rule.price[entry]:
            sides = [rule.families[side] or "no family" for side in (old, new)]
            begin, end = times.get(job, (start, start))
            yield Activity(CHANGEOVER, machine, begin, end, job, "from {} to {}".format(*sides))


def _idling(plan: Evaluation) -> Iterator[Activity]:
    """Only of machines that are switched or draw something: the others just stand."""
    instance, on = plan.instance, plan.loads.on
    switching, idling = instance.shop.switching, instance.shop.idling
    is_on = switching.states(on)[0] if switching else ~instance.is_down
    for machine in range(instance.n_machines):
        if (switching and machine in switching.ramps) or (idling and idling.draw[machine]):
            for begin, end in periods_of(is_on[machine] & ~plan.is_busy[machine]):
                yield Activity(IDLE, machine, begin, end)


def _pauses(timeline: Timeline) -> Iterator[Activity]:
    job, machine, slot = timeline.cells[:3]
    for cell in np.flatnonzero((np.diff(job) == 0) & (np.diff(slot) > 1)).tolist():
        begin, end = int(slot[cell]) + 1, int(slot[cell + 1])
        yield Activity(PAUSED, int(machine[cell]), begin, end, int(job[cell]))
