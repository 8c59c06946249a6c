"""When a schedule's jobs work and its machines are on, and what all that draws."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints, spans
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.primitives import MachineStates, Periods
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.switch_plan import cheapest_periods
from ilsrun_pmstvp.model.tariff import costs_of_draw
from ilsrun_pmstvp.model.timeline import Cells, Timeline

MOST_PASSES = 3


class Loads(NamedTuple):
    """By slot, without the base load. `idling` includes warm-ups and cool-downs."""

    jobs: Floats
    changeovers: Floats
    idling: Floats
    resources: Floats
    # The periods that count: the schedule's, or good ones if it names none.
    on: Periods = ()

    @property
    def total(self) -> Floats:
        return self.jobs + self.changeovers + self.idling + self.resources


def timeline_of(instance: Instance, schedule: Schedule) -> Timeline:
    placed = (schedule.machine >= 0) & (schedule.machine < instance.n_machines)
    machines, start = np.where(placed, schedule.machine, 0), schedule.start
    classes = instance.machine_class[machines]
    modes, batches = instance.modes, instance.shop.batches
    mode, lead = np.zeros(instance.n_jobs, np.int64), np.arange(instance.n_jobs)
    if schedule.mode is not None:
        mode = np.clip(schedule.mode, 0, modes.counts - 1)
    row = modes.first[:-1] + mode
    lengths = own_lengths = modes.lengths[row, classes]
    if batches:
        lead, lengths = batches.leads(placed, machines, start), own_lengths.copy()
        np.maximum.at(lengths, lead, own_lengths)
        lengths = lengths[lead]
    job, step = spans(np.zeros_like(lengths), lengths * placed)
    machine, slot, end = machines[job], start[job] + step, start + lengths
    if pauses := instance.shop.pauses:
        slot = pauses.working_slots(job, machine, start[job], step, instance.shop.breaks)
        end[placed] = slot[np.cumsum(lengths[placed]) - 1] + 1
    real = (slot >= 0) & (slot < instance.n_slots)
    if not real.all():
        job, step, machine, slot = job[real], step[real], machine[real], slot[real]
    own_step = np.minimum(step, own_lengths[job] - 1) if batches else step
    draw = modes.profiles[classes[job], modes.offsets[row[job]] + own_step]
    cells = Cells(job, machine, slot, draw, step)
    if batches:
        cells = cells._replace(draw=batches.shared_draws(lead, cells, step == own_step))
    return Timeline(placed, machines, start, end, lengths, cells, mode, row, lead)


def cells_of(instance: Instance, schedule: Schedule) -> Cells:
    return timeline_of(instance, schedule).cells


def load_of_cells(instance: Instance, cells: Cells) -> Floats:
    return np.bincount(cells.slot, cells.draw, instance.n_slots).astype(np.float64)


def changeover_cells(instance: Instance, timeline: Timeline) -> Cells:
    """Like the jobs' cells, for the changeover before each."""
    if instance.shop.changeovers is None:
        none: Ints = np.empty(0, np.int64)
        return Cells(none, none, none, np.empty(0), none)
    return instance.shop.changeovers.cells(timeline)


def busy_slots(instance: Instance, *tables: Cells) -> Flags:
    """[machine, slot]: whether any of these cells lies there."""
    is_busy = np.zeros((instance.n_machines, instance.n_slots), dtype=bool)
    for cells in tables:
        is_busy[cells.machine, cells.slot] = True
    return is_busy


def loads_of(instance: Instance, timeline: Timeline, on: Periods | None) -> Loads:
    setups, shop = changeover_cells(instance, timeline), instance.shop
    loads = Loads(
        load_of_cells(instance, timeline.cells),
        load_of_cells(instance, setups),
        np.zeros(instance.n_slots),
        shop.resources.load(timeline) if shop.resources else np.zeros(instance.n_slots),
    )
    if not (shop.idling or shop.switching):
        return loads
    is_busy = busy_slots(instance, timeline.cells, setups)
    idle = shop.idling.draw if shop.idling else np.zeros(instance.n_machines)
    if shop.switching is None:
        return loads._replace(idling=idle @ ~(instance.is_down | is_busy))
    if on is None:
        on = _good_periods(instance, shop.switching, idle, is_busy, loads.total)
    is_on, ramping = shop.switching.states(on)
    return loads._replace(idling=idle @ (is_on & ~is_busy) + ramping, on=on)


def load_of(instance: Instance, schedule: Schedule) -> Floats:
    """What the jobs and machines take in each slot, without the base load."""
    return loads_of(instance, timeline_of(instance, schedule), schedule.on).total


def _good_periods(
    instance: Instance, switching: MachineStates, idle: Floats, is_busy: Flags, working: Floats
) -> Periods:
    """The cheapest for each machine in turn, given the others', until none changes."""
    own = {machine: np.zeros(instance.n_slots) for machine in switching.ramps}
    load = working + idle @ (switching.states(())[0] & ~is_busy)
    periods: dict[int, list[list[int]]] = {}
    for _ in range(1 if len(own) == 1 else MOST_PASSES):
        before = dict(periods)
        for machine, ramps in switching.ramps.items():
            load = load - own[machine]
            added = partial(costs_of_draw, instance, load)
            found = cheapest_periods(
                ramps, idle[machine], is_busy[machine], switching.down[machine], added
            )
            periods[machine] = [[machine, *period] for period in found]
            is_on, ramping = switching.states(periods[machine])
            own[machine] = idle[machine] * (is_on[machine] & ~is_busy[machine]) + ramping
            load = load + own[machine]
        if periods == before:
            break
    return [period for each in periods.values() for period in each]
