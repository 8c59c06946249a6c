"""What machines do besides working on jobs: changing over, warming, cooling, idling, waiting."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.formats.json_writer import periods_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import changeover_cells
from ilsrun_pmstvp.model.shop.switching import Periods
from ilsrun_pmstvp.model.timeline import Timeline


class Activity(NamedTuple):
    kind: str
    machine: int
    begin: int
    end: int


def activities_of(instance: Instance, timeline: Timeline, on: Periods) -> Iterator[Activity]:
    shop = instance.shop
    if shop.changeovers:
        setups = shop.changeovers.setups(timeline)
        for job, begin in zip(setups.job.tolist(), setups.begin.tolist(), strict=True):
            yield Activity("Changeover", timeline.machine[job], begin, timeline.start[job])
    for each in shop.switching.stretches(on) if shop.switching else ():
        if each.first < each.begin:
            yield Activity("Warm-up", each.machine, each.first, each.begin)
        if each.end < each.last:
            yield Activity("Cool-down", each.machine, each.end, each.last)
    if shop.idling or shop.switching:
        yield from _idling(instance, timeline, on)
    yield from _pauses(timeline)


def _idling(instance: Instance, timeline: Timeline, on: Periods) -> Iterator[Activity]:
    """Only of machines that are switched or draw something: the others just stand."""
    switching, idling = instance.shop.switching, instance.shop.idling
    is_idle = switching.states(on)[0] if switching else ~instance.down[instance.machine_class]
    for cells in (timeline.cells, changeover_cells(instance, timeline)):
        is_idle[cells.machine, cells.slot] = False
    for machine in range(instance.n_machines):
        if (switching and machine in switching.ramps) or (idling and idling.draw[machine]):
            yield from (
                Activity("Idle", machine, *period) for period in periods_of(is_idle[machine])
            )


def _pauses(timeline: Timeline) -> Iterator[Activity]:
    job, machine, slot = timeline.cells[:3]
    for cell in np.flatnonzero((np.diff(job) == 0) & (np.diff(slot) > 1)).tolist():
        yield Activity("Paused", machine[cell], slot[cell] + 1, slot[cell + 1])
