"""Converting a schedule to a state, and back."""

import numpy as np

from ilsrun_basics.compiling.jit import inner, kernel
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.shop.kernels import batching
from ilsrun_pmstvp.search.shop.kernels.edits import (
    lift,
    put_after,
    set_start,
    setup_slots,
    start_from,
    touch,
)
from ilsrun_pmstvp.search.shop.kernels.energy import refresh_prices
from ilsrun_pmstvp.search.shop.kernels.extras import Extras
from ilsrun_pmstvp.search.shop.kernels.peaks import peak_cost
from ilsrun_pmstvp.search.shop.kernels.places import length_on
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant, Records
from ilsrun_pmstvp.search.shop.kernels.pricing import conclude, keep_if_best, price
from ilsrun_pmstvp.search.shop.kernels.state import State


@inner
def _set_modes(extras: Extras | None, plant: Plant, state: State, modes: Ints) -> None:
    if extras is not None:
        for job in range(len(modes)):
            batching.set_row(extras, plant, state, job, extras.jobs[job].first_row + modes[job])


@inner
def _has_joined(extras: Extras | None, plant: Plant, state: State, job: int, lead: int) -> bool:
    """Join a batch if that keeps its start and its own rules."""
    if extras is None:
        return False
    if not batching.join(extras, plant, state, job, lead, NONE):
        return False
    node, terms = state.nodes[lead], plant.jobs[lead]
    is_in_time = terms.release <= node.start and node.end <= terms.deadline
    if is_in_time and batching.fits_machine(extras, plant, state, lead):
        return True
    batching.take_out(extras, plant, state, job)
    return False


@inner
def _fits_alone(extras: Extras | None, plant: Plant, state: State, job: int) -> bool:
    return True if extras is None else batching.fits_machine(extras, plant, state, job)


@kernel
def _append_jobs(
    plant: Plant, state: State, jobs: Ints, machines: Ints, starts: Ints, modes: Ints
) -> None:
    """Append the jobs to their machines, later if need be. Those that do not fit stay out."""
    for machine in range(plant.n_machines):
        for end in (plant.n_jobs + machine, plant.n_jobs + plant.n_machines + machine):
            touch(state, end)
            state.nodes[end].machine = machine
    _set_modes(plant.extras, plant, state, modes)
    for job in jobs:
        machine = machines[job]
        if length_on(plant, job, machine):
            last = state.nodes[plant.n_jobs + plant.n_machines + machine].previous
            is_together = last < plant.n_jobs and starts[last] == starts[job]
            if is_together and _has_joined(plant.extras, plant, state, job, last):
                continue
            put_after(plant, state, job, last)
            setup = setup_slots(plant, state, job)
            earliest = max(starts[job], state.nodes[last].end + setup, plant.jobs[job].release)
            set_start(plant, state, job, start_from(plant, state, job, earliest))
            is_in_time = state.nodes[job].end <= plant.jobs[job].deadline
            if not (is_in_time and _fits_alone(plant.extras, plant, state, job)):
                lift(plant, state, job)


@kernel
def settle(plant: Plant, state: State, keep_switches: bool, threshold: float) -> float:
    """Price the current edit, and keep it if that is below the threshold."""
    delta = price(plant, state, np.inf, keep_switches)
    conclude(plant, state, delta < threshold)
    keep_if_best(state, 0.0)
    return delta


@kernel
def refresh(plant: Plant, state: State) -> None:
    refresh_prices(plant, state.energy)
    state.totals[0].peak_cost = peak_cost(state.peaks, state.energy.load, state.energy.change)


def enter(plant: Plant, state: State, schedule: Schedule) -> None:
    """Put a schedule, complete or not, into a new state.

    Periods in which a machine is on without a job are left out.
    """
    jobs = schedule.placed()
    if not len(schedule.machine) == len(schedule.start) == plant.n_jobs or (
        jobs.size
        and not 0 <= schedule.machine[jobs].min() <= schedule.machine.max() < plant.n_machines
    ):
        raise ValueError("the schedule does not fit the instance's jobs and machines")
    refresh(plant, state)
    starts = np.clip(schedule.start, 0, plant.n_slots)
    modes = np.zeros(0, np.int64)
    if plant.extras is not None and schedule.mode is not None:
        modes = np.clip(schedule.mode, 0, plant.extras.jobs["modes"].astype(np.int64) - 1)
    # The longest of a batch comes first, so that the batch has its length from the beginning.
    classes = plant.machines["machine_class"][schedule.machine[jobs]]
    runs, rows = plant.runs, jobs
    if modes.size:
        runs, rows = plant.extras.runs, (plant.extras.jobs["first_row"] + modes)[jobs]
    in_order = jobs[np.lexsort((-runs["length"][rows, classes], starts[jobs]))]
    _append_jobs(plant, state, in_order, schedule.machine, starts, modes)
    if on := schedule.on:
        _copy_switches(plant, state.nodes, np.array(on))
    if settle(plant, state, on is not None, np.inf) == np.inf:
        # Only a minimum up time refuses appended jobs. The machines' ends must still be entered.
        _append_jobs(plant, state, in_order[:0], schedule.machine, starts, modes)
        settle(plant, state, False, np.inf)
    refresh(plant, state)


def _copy_switches(plant: Plant, nodes: Records, on: Ints) -> None:
    """Each gap takes the first switch off within it, and the last switch on."""
    owners = np.flatnonzero(
        (nodes["machine"] != NONE) & (nodes["previous"] != np.arange(len(nodes)))
    )
    owners = owners[(owners < plant.n_jobs) | (owners >= plant.n_jobs + plant.n_machines)]
    for machine in np.flatnonzero(plant.machines["is_switched"]).tolist():
        here, (_, begins, ends) = (
            owners[nodes["machine"][owners] == machine],
            on[on[:, 0] == machine].T,
        )
        previous, is_job = nodes["previous"][here], here < plant.n_jobs
        first, last = nodes["end"][previous], nodes["begin"][here]
        was_on = (previous < plant.n_jobs) | bool(plant.machines["starts_on"][machine])
        off = np.append(ends, plant.n_slots)[np.searchsorted(ends, first)]
        goes_off = was_on & (off <= last) & (off < plant.n_slots)
        nodes["off"][here] = np.where(goes_off, off, NONE)
        last_on = np.append(NONE, begins)[np.searchsorted(begins, last, side="right")]
        nodes["on"][here] = np.where(is_job & (goes_off | ~was_on), last_on, NONE)


def schedule_of(plant: Plant, nodes: Records) -> Schedule:
    jobs = nodes[: plant.n_jobs]
    schedule = Schedule(jobs["machine"], np.where(jobs["machine"] == NONE, 0, jobs["start"]))
    if plant.extras is not None and len(plant.extras.rows) > plant.n_jobs:
        schedule.mode = (jobs["row"] - plant.extras.jobs["first_row"]).astype(np.int64)
    if plant.machines["is_switched"].any():
        schedule.switches = switches_of(plant, nodes)
        # The setter rewrites the switches with a row for each period instead of each node.
        schedule.on = schedule.on
    return schedule


def switches_of(plant: Plant, nodes: Records) -> Ints:
    """`Schedule.switches`, with a row for each node."""
    rows = np.stack([nodes["machine"], nodes["on"], nodes["off"]], axis=1).astype(np.int64)
    heads, tails = rows[plant.n_jobs :].reshape(2, -1, 3)
    is_switched = plant.machines["is_switched"] > 0
    heads[:, 1] = np.where(plant.machines["starts_on"], 0, NONE)
    was_on = (nodes["previous"][-plant.n_machines :] < plant.n_jobs) | (heads[:, 1] == 0)
    tails[is_switched & was_on & (tails[:, 2] == NONE), 2] = plant.n_slots
    return rows
