"""`ilsrun_pmstvp.moves` on an instance with rules beyond the paper's."""

from typing import NamedTuple

import numpy as np

from ilsrun_basics.compiling.jit import compile_for, inner, kernel
from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import surrogate_of
from ilsrun_pmstvp.search.shop.kernels import batching, edits, loading
from ilsrun_pmstvp.search.shop.kernels.extras import Extras, plant_for, smallest_like
from ilsrun_pmstvp.search.shop.kernels.penalties import lag_violation
from ilsrun_pmstvp.search.shop.kernels.places import length_on
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant
from ilsrun_pmstvp.search.shop.kernels.pricing import conclude, price
from ilsrun_pmstvp.search.shop.kernels.proposals import make_room
from ilsrun_pmstvp.search.shop.kernels.state import FORBIDDING, State, new_state
from ilsrun_pmstvp.search.shop.kernels.switching import was_on
from ilsrun_pmstvp.search.shop.rule_callbacks import rule_prices_of

# Enough for every scenario to keep its own.
MAX_CORNERS = 100_000
# In the place of a second job: the edit pushes others aside.
PUSH = -2


class ShopView(NamedTuple):
    plant: Plant
    state: State
    # The schedule's own arrays.
    machine: Ints
    start: Ints
    mode: Ints  # empty if no job has modes
    switches: Ints
    # One number: the change in cost as the first move drops the on-periods that hold no job.
    owed: Floats
    # [job]: it was removed while a predecessor was missing too, so it may come back before that.
    was_orphaned: Flags


def view(instance: Instance, schedule: Schedule) -> ShopView:
    surrogate = surrogate_of(instance, MAX_CORNERS)
    if not surrogate.is_exact:
        raise ValueError("moves cannot be priced one by one under a peak charge or a battery")
    plant = plant_for(instance)
    state = new_state(plant, surrogate.curves, 1.0, rules=rule_prices_of(instance))
    if instance.primitives.machine_states and schedule.on is None:
        schedule.on = loads_of(instance, timeline_of(instance, schedule), None).on
    loading.enter(plant, state, schedule)
    entered, placed = loading.schedule_of(plant, state.nodes), schedule.placed()
    if (entered.machine != schedule.machine).any() or (entered.start != schedule.start)[
        placed
    ].any():
        raise ValueError("the schedule does not fit the instance's machines and slots")
    # Only now, so that they do not affect how the schedule was entered: the weights make any new
    # overload show as a penalty.
    state.energy.weight[:] = state.resource_weight[:] = state.rules.table["weight"] = FORBIDDING
    if plant.extras is not None:
        plant.extras.level_weight[:] = FORBIDDING
    if instance.primitives.modes and schedule.mode is None:
        schedule.mode = np.zeros(plant.n_jobs, np.int64)
    mode = np.zeros(0, np.int64) if schedule.mode is None else schedule.mode
    switches, owed = np.full((len(state.nodes), 3), NONE), 0.0
    if instance.primitives.machine_states:
        owed = cost_of(instance, entered) - cost_of(instance, schedule)
        # The rows that the first move overwrites, holding the periods as they are until then.
        periods = np.array(schedule.on).reshape(-1, 3)
        schedule.switches = np.concatenate([switches, periods])
        switches = schedule.switches
    was_orphaned = np.zeros(plant.n_jobs, dtype=bool)
    places = schedule.machine, schedule.start, mode, switches
    return ShopView(plant, state, *places, np.array([owed]), was_orphaned)


@inner
def _write_switches(view: ShopView, index: int) -> None:
    plant, node, row = view.plant, view.state.nodes[index], view.switches[index]
    row[0], row[1], row[2] = node.machine, node.on, node.off
    if index >= plant.n_jobs and plant.machines[node.machine].is_switched:
        if index < plant.n_jobs + plant.n_machines:
            row[1] = 0 if plant.machines[node.machine].starts_on else NONE
        elif node.off == NONE and was_on(plant, node.machine, node.previous):
            row[2] = plant.n_slots


@inner
def _write_back(view: ShopView) -> None:
    state, nodes = view.state, len(view.state.nodes)
    for position in range(state.totals[0].touched):
        index = state.touched[position]
        _write_switches(view, index)
        if index < view.plant.n_jobs:
            view.machine[index] = state.nodes[index].machine
            if view.machine[index] != NONE:
                view.start[index] = state.nodes[index].start
    if len(view.switches) > nodes and view.switches[nodes, 1] != NONE:
        for row in range(len(view.switches)):
            if row < nodes:
                _write_switches(view, row)
            else:
                view.switches[row, 1] = view.switches[row, 2] = NONE
    view.owed[0] = 0.0


@inner
def _take_out(extras: Extras | None, plant: Plant, state: State, job: int) -> None:
    if extras is None:
        edits.lift(plant, state, job)
    else:
        batching.take_out(extras, plant, state, job)


@inner
def _set_mode(extras: Extras | None, plant: Plant, state: State, job: int, mode: int) -> bool:
    """False if the job has no such mode."""
    if extras is None:
        return mode == 0
    if not 0 <= mode < extras.jobs[job].modes:
        return False
    batching.set_row(extras, plant, state, job, extras.jobs[job].first_row + mode)
    return True


@inner
def _put(plant: Plant, state: State, job: int, machine: int, start: int) -> bool:
    if not (
        0 <= machine < plant.n_machines
        and 0 <= start < plant.n_slots
        and length_on(plant, job, machine)
    ):
        return False
    near = state.before[job].previous if state.before[job].machine == machine else job
    after = edits.node_before(plant, state, machine, start, near)
    there = state.nodes[after].next
    is_taken = there < plant.n_jobs and state.nodes[there].start == start
    if is_taken and batching.join(plant.extras, plant, state, job, there, NONE):
        return True
    edits.put_after(plant, state, job, after)
    edits.set_start(plant, state, job, start)
    return True


@inner
def _breaks_a_lag(plant: Plant, state: State, job: int, to_missing: bool) -> bool:
    """Among its time lags to jobs that are missing, or else among those to placed jobs."""
    for index in range(plant.jobs[job].lags_begin, plant.jobs[job].lags_end):
        is_missing = state.nodes[plant.lags[index].other].machine == NONE
        if is_missing == to_missing and lag_violation(plant, state.nodes, job, index):
            return True
    return False


@kernel
def edit(
    view: ShopView, job: int, machine: int, start: int, mode: int, other: int, is_made: bool
) -> float:
    """Take a job out if it is placed, and put it there unless the machine is NONE.

    It joins a batch that starts there, if it fits that. With a `mode` of NONE it keeps its own.

    `other` is NONE, PUSH, or a job that goes to where this one was. Returns the change in cost, and
    makes the edit if `is_made`; infinite if it breaks a rule.
    """
    plant, state = view.plant, view.state
    home, home_start, is_possible = state.nodes[job].machine, state.nodes[job].start, True
    is_orphaned = view.was_orphaned[job] if home == NONE else _breaks_a_lag(plant, state, job, True)
    for each in (job, other):
        if each >= 0 and state.nodes[each].machine != NONE:
            _take_out(plant.extras, plant, state, each)
    if machine != NONE:
        is_possible = mode == NONE or _set_mode(plant.extras, plant, state, job, mode)
        is_possible = is_possible and _put(plant, state, job, machine, start)
        if is_possible and other == PUSH:
            is_possible = make_room(plant, state, True, len(state.nodes))
            is_possible = is_possible and state.nodes[job].start == start
        elif is_possible and other != NONE:
            is_possible = _put(plant, state, other, home, home_start)
        is_possible = is_possible and (is_orphaned or not _breaks_a_lag(plant, state, job, True))
        for position in range(state.totals[0].touched):
            is_possible = is_possible and not _breaks_a_lag(
                plant, state, state.touched[position], False
            )
    delta = np.inf
    if is_possible and price(plant, state, np.inf, False) <= state.totals[0].cost_change:
        delta = state.totals[0].cost_change + view.owed[0]
    if is_made and delta < np.inf:
        _write_back(view)
        view.was_orphaned[job] = is_orphaned
        if mode != NONE and len(view.mode):
            view.mode[job] = mode
    conclude(plant, state, is_made and delta < np.inf)
    return delta


@kernel
def place_of(view: ShopView, job: int) -> tuple[int, int]:
    """The machine is NONE if the job is not placed."""
    if not 0 <= job < view.plant.n_jobs:
        raise IndexError("there is no such job")
    return view.machine[job], view.start[job]


@kernel
def cheapest_place(view: ShopView, job: int) -> tuple[float, int, int]:
    plant, least, best_machine, best_start = view.plant, np.inf, NONE, NONE
    earliest, latest = edits.lag_window(plant, view.state, job)
    for option in range(plant.jobs[job].options_begin, plant.jobs[job].options_end):
        machine = np.int64(plant.options[option])
        for start in range(np.int64(earliest), latest - length_on(plant, job, machine) + 1):
            delta = edit(view, job, machine, start, np.int64(NONE), np.int64(NONE), np.bool_(False))
            if delta < least:
                least, best_machine, best_start = delta, machine, start
    return least, best_machine, best_start


def prepare(like: Instance) -> None:
    instance = smallest_like(like)
    opened = view(instance, Schedule.empty(instance))
    compile_for(place_of, opened, 0)
    compile_for(edit, opened, 0, 0, 0, 0, 0, False)
    compile_for(cheapest_place, opened, 0)
