"""The arrays that kernels work on, and the elementary moves."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import compile_for, inner, kernel
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.memo import per_instance
from ilsrun_pmstvp.model.schedule import UNPLACED, Schedule

IDLE = -1
DOWN = -2


class Shop(NamedTuple):
    """An instance without rules of the shop. The base load is folded into `surplus` and `limit`."""

    duration: Ints
    offset: Ints
    release: Ints
    due: Ints
    machine_class: Ints
    profiles: Floats
    allowed: Flags
    down: Flags
    buy: Floats
    sell: Floats
    surplus: Floats
    limit: Floats
    # A change in cost smaller than this is rounding.
    epsilon: float


class State(NamedTuple):
    """A schedule with what follows from it. `machine` and `start` are the schedule's own."""

    machine: Ints
    start: Ints
    occupant: Ints  # [machine, slot]: a job, IDLE or DOWN
    load: Floats


@per_instance
def shop_of(instance: Instance) -> Shop:
    """The instance for kernels."""
    return Shop(
        duration=instance.durations,
        offset=instance.offsets,
        release=instance.release,
        due=instance.due,
        machine_class=instance.machine_class,
        profiles=instance.profiles,
        allowed=instance.allowed,
        down=instance.down,
        buy=instance.buy,
        sell=instance.sell,
        surplus=instance.surplus,
        limit=instance.inner_limit,
        epsilon=1e-9 * instance.typical_cost,
    )


def without_cap(shop: Shop) -> Shop:
    return shop._replace(limit=np.full_like(shop.limit, np.inf))


def state_of(shop: Shop, schedule: Schedule) -> State:
    """A view of a schedule: moves on the state change the schedule too.

    The placed jobs must lie within the horizon and must not overlap.
    """
    machines, slots = len(shop.machine_class), len(shop.buy)
    state = State(
        schedule.machine, schedule.start, np.empty((machines, slots), np.int64), np.empty(slots)
    )
    if not len(state.machine) == len(state.start) == len(shop.duration) or not rebuild(shop, state):
        raise ValueError("the schedule does not fit the instance's machines and slots")
    return state


@cache
def example() -> tuple[Shop, State]:
    """A shop and a state to compile kernels for."""
    instance = Instance.build(consumption=[[1.0]], machines=1, buy=[1.0])
    shop = shop_of(instance)
    state = state_of(shop, Schedule.empty(instance))
    compile_for(rebuild, shop, state)
    return shop, state


@inner
def slot_cost(shop: Shop, slot: int, load: float) -> float:
    net = load - shop.surplus[slot]
    return net * (shop.buy[slot] if net > 0 else shop.sell[slot])


@inner
def is_permitted(shop: Shop, job: int, machine: int, start: int) -> bool:
    """Whether the job's own window and machines allow this place."""
    in_window = shop.release[job] <= start <= shop.due[job] - shop.duration[job]
    return in_window and shop.allowed[job, shop.machine_class[machine]]


@inner
def is_free(shop: Shop, state: State, job: int, machine: int, start: int) -> bool:
    """Whether the job may run there, the cap aside. Its own present place counts as free."""
    if not is_permitted(shop, job, machine, start):
        return False
    for slot in range(start, start + shop.duration[job]):
        occupant = state.occupant[machine, slot]
        if occupant != IDLE and occupant != job:
            return False
    return True


@inner
def added_cost(shop: Shop, state: State, job: int, machine: int, start: int) -> float:
    """What a removed job's draw would add to the cost there; infinite if it breaks the cap."""
    machine_class, first = shop.machine_class[machine], shop.offset[job]
    total = 0.0
    for step in range(shop.duration[job]):
        slot = start + step
        load = state.load[slot] + shop.profiles[machine_class, first + step]
        if load > shop.limit[slot]:
            return np.inf
        total += slot_cost(shop, slot, load) - slot_cost(shop, slot, state.load[slot])
    return total


@inner
def put(shop: Shop, state: State, job: int, machine: int, start: int) -> None:
    """Place a removed job."""
    machine_class, first = shop.machine_class[machine], shop.offset[job]
    for step in range(shop.duration[job]):
        state.occupant[machine, start + step] = job
        state.load[start + step] += shop.profiles[machine_class, first + step]
    state.machine[job] = machine
    state.start[job] = start


@inner
def take(shop: Shop, state: State, job: int) -> float:
    """Remove a placed job. Returns the change in cost."""
    machine, start = state.machine[job], state.start[job]
    machine_class, first = shop.machine_class[machine], shop.offset[job]
    change = 0.0
    for step in range(shop.duration[job]):
        slot = start + step
        load = state.load[slot] - shop.profiles[machine_class, first + step]
        change += slot_cost(shop, slot, load) - slot_cost(shop, slot, state.load[slot])
        state.occupant[machine, slot] = IDLE
        state.load[slot] = load
    state.machine[job] = UNPLACED
    return change


@kernel
def rebuild(shop: Shop, state: State) -> bool:
    """Derive the occupants and the load from the schedule. False if a job is out of range."""
    machines, slots = state.occupant.shape
    for slot in range(slots):
        state.load[slot] = 0.0
    for machine in range(machines):
        machine_class = shop.machine_class[machine]
        for slot in range(slots):
            state.occupant[machine, slot] = DOWN if shop.down[machine_class, slot] else IDLE
    for job in range(len(state.machine)):
        machine, start = state.machine[job], state.start[job]
        if machine != UNPLACED:
            if not (0 <= machine < machines and 0 <= start <= slots - shop.duration[job]):
                return False
            put(shop, state, job, machine, start)
    return True
