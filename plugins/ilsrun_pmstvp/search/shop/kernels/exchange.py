"""Relocating a block of consecutive jobs, or swapping two blocks.

These are or-opt (Or, 1976) and cross exchange (Taillard et al., 1997).
"""

from ilsrun_basics.compiling.jit import inner
from ilsrun_basics.compiling.random_bits import below
from ilsrun_pmstvp.search.shop.kernels import edits
from ilsrun_pmstvp.search.shop.kernels.move_types import MOVE_BLOCK, SWAP, TRADE
from ilsrun_pmstvp.search.shop.kernels.places import length_on
from ilsrun_pmstvp.search.shop.kernels.plant import NEVER, NONE, Plant
from ilsrun_pmstvp.search.shop.kernels.rigid_groups import group_window, moves_with_group
from ilsrun_pmstvp.search.shop.kernels.screening import block_change, setup_change
from ilsrun_pmstvp.search.shop.kernels.state import State

LONGEST_BLOCK, LONGEST_RUN = 8, 12


@inner
def _is_joined(plant: Plant, state: State, first: int, second: int) -> bool:
    """Whether two neighbours are jobs of one family, with the machine on between them."""
    if first >= plant.n_jobs or second >= plant.n_jobs:
        return False
    return plant.jobs[first].family == plant.jobs[second].family and state.nodes[second].on == NONE


@inner
def _run_around(plant: Plant, state: State, job: int) -> tuple[int, int]:
    """The first of the neighbours that are joined to the job, and how many they are."""
    first, last, count = job, job, 1
    while count < LONGEST_RUN and state.nodes[job].machine != NONE:
        previous, following = state.nodes[first].previous, state.nodes[last].next
        if _is_joined(plant, state, previous, first):
            first = previous
        elif _is_joined(plant, state, last, following):
            last = following
        else:
            break
        count += 1
    return first, count


@inner
def _list_block(plant: Plant, state: State, first: int, count: int, until: int, at: int) -> int:
    """Note up to `count` jobs that start before `until` in `lifted`. Returns where they end."""
    job = first
    while count and job < plant.n_jobs and state.nodes[job].start < until:
        state.lifted[at], at, count = job, at + 1, count - 1
        job = state.nodes[job].next if state.nodes[job].machine != NONE else plant.n_jobs
    return at


@inner
def _start_between(left: int, right: int, target: int, alignment: int) -> int:
    """One of eight ways to align a start, given the first and the last that push no job."""
    if alignment < 2:
        return right if alignment else left
    if alignment < 4:
        return min(max(target, left), right)
    return max(min(target, right), left) if alignment < 7 else target


@inner
def _reinsert(
    plant: Plant, state: State, begin: int, end: int, after: int, target: int, alignment: int
) -> bool:
    """Put the lifted jobs from `begin` up to `end` behind a node, in a row, near a start."""
    machine, previous, length = state.nodes[after].machine, after, 0
    for position in range(begin, end):
        job = state.lifted[position]
        if not length_on(plant, job, machine):
            return False
        edits.put_after(plant, state, job, previous)
        length += length_on(plant, job, machine) + edits.setup_slots(plant, state, job)
        previous = job
    first, following = state.lifted[begin], state.nodes[previous].next
    setup = edits.setup_slots(plant, state, first)
    earliest, latest = group_window(plant, state, first)
    left, right = state.nodes[after].end + setup, state.nodes[following].begin - length + setup
    right = min(right, latest - length_on(plant, first, machine))
    start = _start_between(max(left, earliest), right, target, alignment)
    for position in range(begin, end):
        job = state.lifted[position]
        setup = edits.setup_slots(plant, state, job)
        start = max(start + setup * (position > begin), plant.jobs[job].release)
        edits.set_start(plant, state, job, edits.start_from(plant, state, job, start))
        start = state.nodes[job].end
        if start > plant.jobs[job].deadline:
            return False
    return True


@inner
def _estimated_change(
    plant: Plant, state: State, outgoing: int, total: int, after: int, slot: int, bits: int
) -> float:
    nodes, first, last = state.nodes, state.lifted[0], state.lifted[outgoing - 1]
    home, home_beyond = nodes[first].previous, nodes[last].next
    change = setup_change(plant, state, home, home_beyond) if total == outgoing else 0.0
    for side in range(1 + (total > outgoing)):
        begin, end = (outgoing, total) if side else (0, outgoing)
        place, target = (home, nodes[first].start) if side else (after, slot)
        beyond = (
            home_beyond
            if side
            else nodes[state.lifted[total - 1] if total > outgoing else after].next
        )
        length = nodes[state.lifted[end - 1]].end - nodes[state.lifted[begin]].start
        left, right = nodes[place].end, nodes[beyond].begin - length
        start = _start_between(left, right, target, bits >> (24 + 3 * side) & 7)
        change += block_change(plant, state, begin, end, place, beyond, start)
    return change


@inner
def exchange(
    plant: Plant, state: State, job: int, kind: int, machine: int, slot: int, most: float, bits: int
) -> tuple[int, int]:
    """Move a block to another place, and bring back what is there unless it is a relocation.

    Returns how many jobs went there, and how many in all; or (0, 0), also if its estimate is more
    than `most`.
    """
    count = 1
    # Of four blocks, this many are whole runs of one family or between two switches.
    runs_of_four = 3 if len(plant.setups) > 1 else 2 * (len(state.energy.switches) > 0)
    by_run = kind >= MOVE_BLOCK and bits >> 32 & 3 < runs_of_four
    if by_run:
        job, count = _run_around(plant, state, job)
    elif kind >= MOVE_BLOCK:
        count += (kind == MOVE_BLOCK) + (below(bits, 0, LONGEST_BLOCK) >> (bits >> 21 & 1))
    node = state.nodes[job]
    is_placed, home, home_start = node.machine != NONE, node.previous, node.start
    outgoing = _list_block(plant, state, job, count, NEVER, 0)
    last = state.lifted[outgoing - 1]
    after, total = edits.node_before(plant, state, machine, slot, job), outgoing
    if kind in (SWAP, TRADE):
        is_running = state.nodes[after].end > slot and after < plant.n_jobs
        first = after if is_running else state.nodes[after].next
        if first >= plant.n_jobs:
            return 0, 0
        count = 1 if kind == SWAP else LONGEST_BLOCK
        if by_run:
            first, count = _run_around(plant, state, first)
        after, slot = state.nodes[first].previous, state.nodes[first].start
        until = slot + max(1, state.nodes[last].end - home_start - plant.mean_length // 2)
        total = _list_block(plant, state, first, count, NEVER if by_run else until, outgoing)
        final = state.lifted[total - 1]
        overlaps = slot < state.nodes[last].end and state.nodes[final].end > home_start
        if machine == node.machine and (overlaps or final == home):
            return 0, 0
    for position in range(outgoing):
        if state.lifted[position] == after:
            if total > outgoing:
                return 0, 0
            after = home
    is_apart = is_placed and after != home and after != last
    # The estimate would miss the gain of the other jobs in its group.
    is_screened = is_apart and not moves_with_group(state, job)
    if is_screened and _estimated_change(plant, state, outgoing, total, after, slot, bits) > most:
        return 0, 0
    state.totals[0].is_reordered |= is_apart or not is_placed
    for position in range(0 if is_placed else outgoing, total):
        edits.lift(plant, state, state.lifted[position])
    closing = (bits >> 22) & 3
    for side in range(2):
        # Closing the gap first makes room on a machine that is full.
        if side == 0 and is_placed and total == outgoing and closing < 2:
            edits.pull(plant, state, home if closing else state.nodes[home].next, closing == 0)
        begin, end = (outgoing, total if is_placed else outgoing) if side else (0, outgoing)
        place, target = (home, home_start) if side else (after, slot)
        if begin < end and not _reinsert(
            plant, state, begin, end, place, target, bits >> (24 + 3 * side) & 7
        ):
            return 0, 0
    return outgoing, total
