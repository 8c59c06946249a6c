"""The serial schedule generation scheme (Kolisch, 1996): placing a list's jobs one after another.

Under maximum time lags it unschedules jobs and retries, as Franck, Neumann and Schwindt (2001) do.
"""

import numpy as np

from ilsrun_basics.compiling.jit import inner, kernel
from ilsrun_pmstvp.search.serial_generation.kernels.placing import (
    choose_place,
    ready_time,
    score_of,
    take_back,
    take_place,
)
from ilsrun_pmstvp.search.serial_generation.tables import Best, PartialSchedule, Policy
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, NONE, Indices, Plant

# How often in a row jobs are delayed for a maximum time lag. After that the overrun counts as
# excess, since some lists can never keep it: delaying the one job also delays what blocks the
# other.
MOST_RETRIES = 400


@inner
def _worst_wait(plant: Plant, table: PartialSchedule, job: int, start: int) -> tuple[int, int]:
    """By how much this start overruns a maximum time lag, and after which predecessor."""
    terms, overrun, earlier = plant.jobs[job], 0, 0
    for index in range(np.uint32(terms.lags_begin), np.uint32(terms.lags_end)):
        lag = plant.lags[index]
        if not lag.is_earlier:
            break
        over = start - table.nodes[lag.other].end - lag.most
        if over > overrun:
            overrun, earlier = over, lag.other
    return overrun, earlier


@inner
def _delay(plant: Plant, table: PartialSchedule, job: int, overrun: int) -> None:
    """Take back all from this job on, or from the first of a chain that must follow it later."""
    while True:
        node = table.nodes[job]
        # Where a job pauses, one slot at its start can be a whole break at its end.
        node.earliest = node.start + (1 if table.options[node.option].pauses else overrun)
        overrun, earlier = _worst_wait(plant, table, job, node.earliest)
        if not overrun:
            break
        job = earlier
    while table.nodes[job].machine != NONE:
        take_back(plant, table)


@kernel
def extend(
    plant: Plant, table: PartialSchedule, policy: Policy, jobs: Indices, count: int, most: float
) -> float:
    """Place the list up to `count`. The jobs that are placed must be its first.

    Returns the score. That is infinite as soon as it exceeds `most`, and if a job comes before a
    predecessor or has no machine.
    """
    counts, retries, furthest = table.counts[0], 0, 0
    while counts.placed < count:
        job = jobs[np.uint32(counts.placed)]
        node, ready = table.nodes[job], ready_time(plant, table, job)
        end = choose_place(plant, table, policy, job, ready) if ready >= 0 else NEVER
        if ready == NONE or (end == NEVER and not node.may_skip):
            return np.inf
        is_placed, overrun = not (node.may_skip and end > plant.jobs[job].deadline), 0
        if is_placed and plant.has_maximum_lags:
            overrun, earlier = _worst_wait(plant, table, job, node.start)
            if counts.placed > furthest:
                retries, furthest = 0, counts.placed
            is_futile = retries == MOST_RETRIES
            if overrun and node.may_skip:
                is_placed = table.nodes[earlier].end + overrun <= plant.jobs[earlier].deadline
                is_placed &= not is_futile
                overrun *= is_placed
            if overrun and not is_futile:
                retries, counts.reached = retries + 1, max(counts.reached, counts.placed)
                _delay(plant, table, earlier, overrun)
                continue
        take_place(plant, table, job, is_placed, overrun)
        if score_of(table, policy) > most:
            return np.inf
    return score_of(table, policy)


@inner
def keep_if_best(plant: Plant, table: PartialSchedule, best: Best) -> None:
    """With all jobs placed."""
    step, totals = table.steps[plant.n_jobs], best.totals[0]
    cost = step.cost + plant.makespan_price * step.makespan
    is_cheaper = step.excess == totals.excess and cost < totals.cost - 1e-9 * abs(cost)
    if is_cheaper or step.excess < totals.excess:
        totals.excess, totals.cost, totals.is_new = step.excess, cost, True
        for job in range(plant.n_jobs):
            place = best.places[job]
            place.machine, place.start = table.nodes[job].machine, table.nodes[job].start


@kernel
def rewind(plant: Plant, table: PartialSchedule, count: int) -> None:
    """Keep only the first `count` placed jobs. With 0 it also removes accumulated rounding."""
    counts, nodes = table.counts[0], table.nodes
    # A list may have been given up while jobs that were delayed had no place.
    for position in range(max(counts.placed, count), counts.reached):
        nodes[table.steps[position].job].earliest = 0
    counts.reached = 0
    if count:
        while counts.placed > count:
            nodes[take_back(plant, table)].earliest = 0
        return
    for resource in range(len(table.spare)):
        for slot in range(min(table.steps[counts.placed].makespan, table.spare.shape[1])):
            table.spare[resource, slot] = table.capacity[resource, slot]
    for period in range(len(table.room)):
        table.room[period] = table.full_room[period]
    for job in range(plant.n_jobs):
        nodes[job].machine, nodes[job].earliest = NONE, 0
    for head in range(plant.n_jobs, plant.n_jobs + plant.n_machines):
        nodes[head].next, nodes[head + plant.n_machines].previous = head + plant.n_machines, head
    counts.placed = 0
