"""The moves. Each anchors one or two jobs in new places, and returns whether it could be made."""

import numpy as np

from ilsrun_basics.compiling.jit import inner
from ilsrun_basics.compiling.random_bits import below, random_bits
from ilsrun_pmstvp.search.push_anneal.kernels.pushing import join, put_after, set_start, touch
from ilsrun_pmstvp.search.push_anneal.state import ANCHORED, State
from ilsrun_pmstvp.search.shop.kernels.places import random_machine, setup_between
from ilsrun_pmstvp.search.shop.kernels.plant import NONE, Plant


@inner
def _lag_window(plant: Plant, state: State, job: int) -> tuple[int, int]:
    """The earliest start and the latest end at which it pushes no predecessor or successor."""
    terms = plant.jobs[job]
    earliest, latest = terms.release, terms.deadline
    for index in range(np.uint32(terms.lags_begin), np.uint32(terms.lags_end)):
        lag = plant.lags[index]
        other = state.nodes[lag.other]
        if lag.is_earlier:
            earliest = max(earliest, other.end + lag.least)
        elif other.machine != NONE:
            latest = min(latest, other.start - lag.least)
    return earliest, latest


@inner
def _node_before(plant: Plant, state: State, machine: int, slot: int) -> int:
    """The last node on the machine that starts before the slot."""
    nodes = state.nodes
    node = state.time_index[np.uint32(machine), np.uint32(slot) // np.uint32(plant.mean_length)]
    if nodes[node].machine != machine:
        node = np.uint32(plant.n_jobs + machine)
    while node < plant.n_jobs and nodes[node].start >= slot:
        node = nodes[node].previous
    while nodes[nodes[node].next].start < slot:
        node = nodes[node].next
    return node


@inner
def _anchor(plant: Plant, state: State, job: int, begin: int, end: int, bits: int) -> bool:
    """Align the job with one end of an interval; mostly so that its time lags hold."""
    node, is_end = state.nodes[job], bits & 1 == 1
    length = state.runs[node.run].length
    start = end - length if is_end else begin + node.start - node.begin
    if bits >> 1 & 3:
        earliest, latest = _lag_window(plant, state, job)
        start = max(min(start, latest - length), earliest)
    node.mark = ANCHORED
    return set_start(plant, state, job, start + length * is_end, is_end)


@inner
def _shift(plant: Plant, state: State, job: int, bits: int) -> bool:
    node, is_left = state.nodes[job], bits & 1 == 1
    distance = 1 + (below(bits, 1, 2 * plant.mean_length) >> (bits >> 1 & 3))
    if bits >> 3 & 1:
        # Up to what is next in its way.
        earliest, latest = _lag_window(plant, state, job)
        gap = min(latest, state.nodes[node.next].begin) - node.end
        if is_left:
            gap = min(node.start - earliest, node.begin - state.nodes[node.previous].end)
        distance = gap if gap else distance
    touch(state, job)
    node.mark = ANCHORED
    return set_start(
        plant, state, job, node.end - distance if is_left else node.start + distance, is_left
    )


@inner
def _relocate(plant: Plant, state: State, job: int, previous: int, bits: int) -> bool:
    nodes, node = state.nodes, state.nodes[job]
    following = nodes[previous].next
    if previous == job or node.previous == previous:
        return False
    begin, end = nodes[previous].end, nodes[following].begin
    if nodes[previous].machine == node.machine and bits >> 3 & 3:
        # The jobs that it passes are pushed into the place that it leaves.
        is_later = begin > node.start
        begin, end, bits = (begin, begin, bits | 1) if is_later else (end, end, bits & ~1)
    join(plant, state, node.previous, node.next)
    put_after(plant, state, job, previous)
    return _anchor(plant, state, job, begin, end, bits)


@inner
def _swap(plant: Plant, state: State, job: int, other: int, bits: int) -> bool:
    nodes = state.nodes
    if other >= plant.n_jobs or other == job or job in (nodes[other].previous, nodes[other].next):
        return False
    if not plant.runs[other, plant.machines[np.uint32(nodes[job].machine)].machine_class].length:
        return False
    earliest, latest = _lag_window(plant, state, other)
    if nodes[job].end < earliest or nodes[job].start > latest:
        return False
    for side in range(2):
        node = nodes[other if side else job]
        join(plant, state, node.previous, node.next)
        touch(state, other if side else job)
    for side in range(2):
        put_after(
            plant, state, other if side else job, state.before[job if side else other].previous
        )
    for side in range(2):
        place = state.before[job if side else other]
        if not _anchor(
            plant, state, other if side else job, place.begin, place.end, bits >> 3 * side
        ):
            return False
    return True


@inner
def cross_over(plant: Plant, state: State, counter: int) -> None:
    """Two identical machines trade all their jobs from some time on. No start and no cost changes,
    but the gaps of the two join up differently."""
    bits, nodes = random_bits(counter), state.nodes
    job = np.int64(state.drawn[below(bits, 0, len(state.drawn))])
    own = nodes[job].machine
    if own == NONE:
        return
    machine = random_machine(plant, job, bits, 1)
    if machine == own or state.twins[machine] != state.twins[own]:
        return
    other = _node_before(plant, state, machine, nodes[job].end)
    one_next, other_next = nodes[job].next, nodes[other].next
    if max(one_next, other_next) >= plant.n_jobs:
        return
    for side in range(2):
        first, second = (other, one_next) if side else (np.uint32(job), other_next)
        is_same = setup_between(plant, machine, first, second) == nodes[second].setup
        if nodes[first].end > nodes[second].begin or not is_same:
            return
    for side in range(2):
        previous, node = (other, one_next) if side else (np.uint32(job), other_next)
        target = nodes[previous].machine
        while True:
            if node >= plant.n_jobs:
                node = np.uint32(plant.n_jobs + plant.n_machines + target)
            nodes[previous].next, nodes[node].previous, nodes[node].machine = node, previous, target
            state.before[previous], state.before[node] = nodes[previous], nodes[node]
            if node >= plant.n_jobs:
                break
            previous, node = node, nodes[node].next


@inner
def propose(plant: Plant, state: State, job: int, shifts: int, swaps: int, counter: int) -> bool:
    """Of 256 proposals, this many are shifts and this many swaps. The others relocate a job."""
    bits, more = random_bits(counter), random_bits(counter + 1)
    node, terms, kind = state.nodes[job], plant.jobs[job], more >> 8 & 255
    if node.machine == NONE:
        return False
    if kind < shifts:
        return _shift(plant, state, job, more)
    option = terms.options_begin + below(bits, 1, terms.options_end - terms.options_begin)
    earliest, latest = _lag_window(plant, state, job)
    if more >> 16 & 1:
        earliest = max(earliest, node.start - 2 * plant.mean_length)
        latest = min(latest, node.end + 2 * plant.mean_length)
    slot = earliest - plant.mean_length + below(bits, 2, latest - earliest + 2 * plant.mean_length)
    slot = min(max(slot, 0), plant.n_slots)
    other = _node_before(plant, state, plant.options[np.uint32(option)], slot)
    if kind < shifts + swaps:
        return _swap(plant, state, job, other, more)
    return _relocate(plant, state, job, other, more)
