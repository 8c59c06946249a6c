"""Changing the sequences, and propagating the new starts along machines and time lags."""

import numpy as np

from ilsrun_basics.compiling.jit import inner
from ilsrun_pmstvp.search.push_anneal.kernels.lags import shortfall
from ilsrun_pmstvp.search.push_anneal.state import (
    ANCHORED,
    PUSHED_LEFT,
    PUSHED_RIGHT,
    TOUCHED,
    State,
)
from ilsrun_pmstvp.search.shop.kernels.places import (
    end_from,
    first_start,
    last_start,
    setup_between,
    slot_of_step,
)
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant, Record

# What a push does about time lags. It keeps them or fails; it tries to make none of them shorter
# than it was, and goes on if it cannot; or it follows the machine alone.
KEEP_LAGS, TRY_LAGS, IGNORE_LAGS = range(3)


@inner
def touch(state: State, node: int) -> None:
    if not state.nodes[node].mark:
        counts = state.counts[0]
        state.nodes[node].mark, state.touched[np.uint32(counts.touched)] = TOUCHED, node
        counts.touched += 1


@inner
def join(plant: Plant, state: State, first: int, second: int) -> None:
    touch(state, first)
    touch(state, second)
    node = state.nodes[second]
    state.nodes[first].next, node.previous = second, first
    if len(plant.setups) > 1 and second < plant.n_jobs:
        node.setup = setup_between(plant, node.machine, first, second)
        node.begin = node.start - plant.setups[node.setup].slots


@inner
def put_after(plant: Plant, state: State, job: int, previous: int) -> None:
    """The job is in no sequence. It still needs a start."""
    node, following = state.nodes[job], state.nodes[previous].next
    node.machine = state.nodes[previous].machine
    node.run = job * plant.runs.shape[1] + plant.machines[np.uint32(node.machine)].machine_class
    join(plant, state, previous, job)
    join(plant, state, job, following)


@inner
def set_start(plant: Plant, state: State, job: int, limit: int, is_end: bool) -> bool:
    """Start at the limit or later, or end at it or sooner. False if that is outside its window."""
    node, terms = state.nodes[job], plant.jobs[job]
    length, setup = state.runs[node.run].length, node.start - node.begin
    start = limit - length * is_end
    end = start + length
    if state.has_calendars:
        if is_end:
            start = last_start(plant, job, node.machine, limit, setup)
        else:
            start = first_start(plant, job, node.machine, max(limit, 0), setup)
        end = end_from(plant, job, node.machine, max(start, 0))
    node.begin, node.start, node.end = start - setup, start, end
    return (start >= max(terms.release, setup)) & (end <= terms.deadline)


@inner
def push(plant: Plant, state: State, size: int, rightwards: bool, most: int, lags: int) -> bool:
    """From the first `size` jobs of the queue. It fails after `most` pushes, at a job's window, and
    at a job that was put in its place or pushed the other way, which shows a cycle.

    `lags` is `KEEP_LAGS`, `TRY_LAGS` or `IGNORE_LAGS`.
    """
    nodes, queue, done = state.nodes, state.queue, 0
    mark, most = PUSHED_RIGHT if rightwards else PUSHED_LEFT, min(most + size, len(queue))
    while done < size:
        job, done = queue[np.uint32(done)], done + 1
        node, terms = nodes[job], plant.jobs[job]
        # The index before its first time lag stands for its neighbour on the machine.
        lags_end = terms.lags_begin if lags == IGNORE_LAGS else terms.lags_end
        for index in range(terms.lags_begin - 1, lags_end):
            is_end = not rightwards
            if index < terms.lags_begin:
                other = node.next if rightwards else node.previous
                limit = (
                    node.end + nodes[other].start - nodes[other].begin if rightwards else node.begin
                )
            else:
                lag = plant.lags[np.uint32(index)]
                other = lag.other
                if (lag.is_earlier != 0) != rightwards:
                    least = lag.least
                    if lags == TRY_LAGS:
                        least -= shortfall(state.before, job, lag)
                    limit = node.end + least if rightwards else node.start - least
                elif plant.has_maximum_lags:
                    limit, is_end = (
                        node.start - lag.most if rightwards else node.end + lag.most,
                        rightwards,
                    )
                else:
                    continue
            neighbour = nodes[other]
            time = neighbour.end if is_end else neighbour.start
            if (time >= limit if rightwards else time <= limit) or neighbour.machine == NONE:
                continue
            if (
                other >= plant.n_jobs
                or size == most
                or (neighbour.mark > TOUCHED and neighbour.mark != mark)
            ):
                if lags == TRY_LAGS and index >= terms.lags_begin:
                    continue
                return False
            touch(state, other)
            neighbour.mark, queue[np.uint32(size)], size = mark, other, size + 1
            if is_end == rightwards:
                # A maximum time lag pulls it along. If it pauses, the final check may still fail.
                span = neighbour.end - neighbour.start
                limit += -span if rightwards else span
            if not set_start(plant, state, other, limit, not rightwards):
                return False
    return True


@inner
def make_room(plant: Plant, state: State, most: int, lags: int) -> bool:
    """Push away from the anchored jobs, and from those that a longer setup now follows."""
    count = state.counts[0].touched
    for side in range(2):
        size = 0
        for at in range(count):
            index = state.touched[at]
            node = state.nodes[index]
            is_crowded = (
                node.end > state.nodes[node.next].begin
                and index < len(state.nodes) - plant.n_machines
            )
            state.queue[size] = index
            size += node.mark == ANCHORED or (is_crowded and not side)
        # Two calls, so that each is compiled for its direction.
        if not (
            push(plant, state, size, False, most, lags)
            if side
            else push(plant, state, size, True, most, lags)
        ):
            return False
    return True


@inner
def claim_resources(plant: Plant, state: State, job: int, node: Record, sign: float) -> bool:
    """Take the job's resources at this place, or give them back. False if there was too little."""
    has_enough = True
    for index in range(plant.jobs[job].claims_begin, plant.jobs[job].claims_end):
        claim = plant.claims[index]
        length = node.end - node.start if claim.through_pauses else state.runs[node.run].length
        first = min(claim.first, length)
        for held in range(min(first + claim.last, length)):
            step = held if held < first else length - 1 - held + first
            slot = node.start + step
            if node.end - node.start > length:
                slot = slot_of_step(plant, node.machine, node.start, step)
            state.spare[claim.resource, np.uint32(slot)] -= sign * claim.amount
            has_enough &= state.spare[claim.resource, np.uint32(slot)] >= 0
    return has_enough
