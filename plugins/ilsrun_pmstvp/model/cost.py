"""The load and the cost of a schedule, from scratch."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

# Two costs that differ by less than this share of the turnover may differ by rounding alone.
LEAST_GAIN = 1e-14


class Cells(NamedTuple):
    """One entry for each slot, inside the horizon, in which a placed job runs."""

    job: Ints
    machine: Ints
    slot: Ints
    draw: Floats


def cells_of(instance: Instance, schedule: Schedule) -> Cells:
    job = np.repeat(np.arange(instance.n_jobs), instance.durations)
    step = np.arange(len(job))
    machine = schedule.machine[job]
    slot = step + (schedule.start - instance.offsets[:-1])[job]
    real = (
        (machine >= 0) & (machine < instance.n_machines) & (slot >= 0) & (slot < instance.n_slots)
    )
    if not real.all():
        job, step, machine, slot = job[real], step[real], machine[real], slot[real]
    return Cells(job, machine, slot, instance.profiles[instance.machine_class[machine], step])


def load_of(instance: Instance, schedule: Schedule) -> Floats:
    """What the jobs take in each slot, without the base load."""
    return load_of_cells(instance, cells_of(instance, schedule))


def load_of_cells(instance: Instance, cells: Cells) -> Floats:
    return np.bincount(cells.slot, cells.draw, instance.n_slots).astype(np.float64)


def slot_costs(instance: Instance, load: Floats) -> Floats:
    """What each slot costs under this load of jobs. Negative where it earns."""
    net = load + instance.base_load - instance.solar
    return np.where(net > 0, instance.buy, instance.sell) * net


def cost_corners(instance: Instance) -> tuple[Floats, Floats]:
    """[slot, 3]: the loads between which a slot's cost is linear, and the costs there."""
    most = np.maximum(instance.outer_limit, 0.0)
    loads = np.stack([np.zeros_like(most), np.clip(instance.surplus, 0.0, most), most])
    costs = np.where(loads == instance.surplus, 0.0, slot_costs(instance, loads))
    return loads.T.copy(), costs.T.copy()


def turnover_of(instance: Instance, schedule: Schedule) -> float:
    """The money that changes hands, which sets how finely the cost can be known."""
    return float(np.abs(slot_costs(instance, load_of(instance, schedule))).sum())


def cost_of(instance: Instance, schedule: Schedule) -> float:
    return float(slot_costs(instance, load_of(instance, schedule)).sum())


def adopt_if_cheaper(instance: Instance, schedule: Schedule, other: Schedule | None) -> float:
    """Make `schedule` the other one if that is cheaper. Returns the change in cost."""
    if other is None:
        return 0.0
    delta = cost_of(instance, other) - cost_of(instance, schedule)
    if delta >= 0 or -delta <= LEAST_GAIN * turnover_of(instance, other):
        return 0.0
    schedule.assign(other)
    return delta
