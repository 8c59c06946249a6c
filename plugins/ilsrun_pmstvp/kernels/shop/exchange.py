"""Moving a block of jobs to another place, and perhaps another block the other way."""

from ilsrun_pmstvp.kernels.chance import below, random_bits
from ilsrun_pmstvp.kernels.jit import inner
from ilsrun_pmstvp.kernels.shop import edits
from ilsrun_pmstvp.kernels.shop.kinds import MOVE_BLOCK, SWAP, TRADE, random_offset
from ilsrun_pmstvp.kernels.shop.places import first_start, length_on
from ilsrun_pmstvp.kernels.shop.plant import NEVER, NONE, Plant
from ilsrun_pmstvp.kernels.shop.state import State

LONGEST_BLOCK = 8
FAMILY_TRIES = 24


@inner
def _destination(plant: Plant, state: State, job: int, counter: int) -> tuple[int, int]:
    """A machine and a time: near the job, anywhere in its window, or beside one of its family."""
    bits, more = random_bits(counter), random_bits(counter + 1)
    node, terms, choice = state.nodes[job], plant.jobs[job], (more >> 25) & 15
    machine = plant.options[
        terms.options_begin + below(bits, 0, terms.options_end - terms.options_begin)
    ]
    if choice < 4 and len(plant.setups) > 1:
        other = below(bits, 1, plant.n_jobs)
        for _ in range(FAMILY_TRIES):
            other = other + 1 if other + 1 < plant.n_jobs else 0
            kin = state.nodes[other]
            if plant.jobs[other].family == terms.family and kin.machine != NONE and other != job:
                return kin.machine, kin.start + (more & 1) * (kin.end - kin.start)
    if choice == 4 and terms.planned_machine != NONE:
        return terms.planned_machine, terms.planned_start
    if choice < 8 or node.machine == NONE:
        earliest, latest = terms.release, terms.deadline
        if (more >> 29) & 7:
            earliest, latest = edits.linked_window(plant, state, job)
        return machine, earliest + below(bits, 2, max(latest - earliest, 1))
    machine = node.machine if choice < 10 else machine
    return machine, node.start + random_offset(more, 6 * plant.span) * (choice < 14)


@inner
def _family_run(plant: Plant, state: State, job: int) -> tuple[int, int]:
    """The first of the neighbours that share the job's family, and how many they are."""
    first, last, count, family = job, job, 1, plant.jobs[job].family
    while count < LONGEST_BLOCK:
        previous, following = state.nodes[first].previous, state.nodes[last].next
        if previous < plant.n_jobs and plant.jobs[previous].family == family:
            first = previous
        elif following < plant.n_jobs and plant.jobs[following].family == family:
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
def _put_down(
    plant: Plant, state: State, begin: int, end: int, after: int, wish: int, manner: int
) -> bool:
    """Put the lifted jobs from `begin` up to `end` behind a node, in a row, near a start."""
    machine, previous, length = state.nodes[after].machine, after, 0
    for position in range(begin, end):
        job = state.lifted[position]
        if not length_on(plant, job, machine):
            return False
        edits.put_after(plant, state, job, previous)
        length += length_on(plant, job, machine) + edits.setup_slots(state, job)
        previous = job
    first, following = state.lifted[begin], state.nodes[previous].next
    setup = edits.setup_slots(state, first)
    earliest, latest = edits.linked_window(plant, state, first)
    left, right = state.nodes[after].end + setup, state.nodes[following].begin - length + setup
    right = min(right, latest - length_on(plant, first, machine))
    left = max(left, earliest)
    if manner < 2:
        start = right if manner else left
    elif manner < 4:
        start = min(max(wish, left), right)
    else:
        start = max(min(wish, right), left) if manner < 7 else wish
    for position in range(begin, end):
        job = state.lifted[position]
        setup = edits.setup_slots(state, job)
        start = max(start + setup * (position > begin), plant.jobs[job].release)
        edits.set_start(plant, state, job, first_start(plant, job, machine, start, setup))
        start = state.nodes[job].end
        if start > plant.jobs[job].deadline:
            return False
    return True


@inner
def exchange(plant: Plant, state: State, job: int, kind: int, counter: int) -> tuple[int, int]:
    """Move a block to another place, and bring back what is there unless it is a relocation.

    Returns how many jobs went there, and how many in all; or (0, 0).
    """
    bits, count = random_bits(counter), 1
    by_family = kind >= MOVE_BLOCK and len(plant.setups) > 1 and bits >> 32 & 3 > 0
    if by_family:
        job, count = _family_run(plant, state, job)
    elif kind >= MOVE_BLOCK:
        count += (kind == MOVE_BLOCK) + (below(bits, 0, LONGEST_BLOCK) >> (bits >> 21 & 1))
    node = state.nodes[job]
    is_placed, home, home_start = node.machine != NONE, node.previous, node.start
    machine, slot = _destination(plant, state, job, counter + 1)
    going = _list_block(plant, state, job, count, NEVER, 0)
    last = state.lifted[going - 1]
    after, total = edits.node_before(plant, state, machine, slot, job), going
    if kind in (SWAP, TRADE):
        is_running = state.nodes[after].end > slot and after < plant.n_jobs
        first = after if is_running else state.nodes[after].next
        if first >= plant.n_jobs:
            return 0, 0
        count = 1 if kind == SWAP else LONGEST_BLOCK
        if by_family:
            first, count = _family_run(plant, state, first)
        after, slot = state.nodes[first].previous, state.nodes[first].start
        until = slot + max(1, state.nodes[last].end - home_start - plant.span // 2)
        total = _list_block(plant, state, first, count, NEVER if by_family else until, going)
        final = state.lifted[total - 1]
        overlaps = slot < state.nodes[last].end and state.nodes[final].end > home_start
        if machine == node.machine and (overlaps or final == home):
            return 0, 0
    for position in range(going):
        if state.lifted[position] == after:
            if total > going:
                return 0, 0
            after = home
    for position in range(0 if is_placed else going, total):
        edits.lift(plant, state, state.lifted[position])
    closing = (bits >> 22) & 3
    for side in range(2):
        # Closing the gap first makes room on a machine that is full.
        if side == 0 and is_placed and total == going and closing < 2:
            edits.pull(plant, state, home if closing else state.nodes[home].next, closing == 0)
        begin, end = (going, total if is_placed else going) if side else (0, going)
        place, wish = (home, home_start) if side else (after, slot)
        if begin < end and not _put_down(
            plant, state, begin, end, place, wish, bits >> (24 + 3 * side) & 7
        ):
            return 0, 0
    return going, total
