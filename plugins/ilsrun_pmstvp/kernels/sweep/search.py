"""Depth-first search. It can pause and go on."""

from typing import Any

import numpy as np

from ilsrun_pmstvp.kernels.jit import compile_for, inner, kernel
from ilsrun_pmstvp.kernels.lanes import (
    WIDTH,
    load,
    lowest_bit,
    minimum,
    negative_bits,
    splat,
    store,
    within,
)
from ilsrun_pmstvp.kernels.sweep.puzzle import (
    DELAYED,
    EARLIEST,
    EARLY_IDLE,
    IDLE,
    JOB,
    KIND,
    LOADED_UNTIL,
    START,
    STRIDE,
    UNTRIED,
    WAITING,
    Path,
    Puzzle,
    lay_out,
    new_path,
)


@inner
def _fitting(puzzle: Puzzle, path: Path, depth: int, kind: int, start: int) -> int:
    """The waiting jobs that could start there."""
    jobs = path.nodes[depth, WAITING] & puzzle.may_start[kind, np.uint64(start)]
    draws, slot = puzzle.draws, np.int64(depth) * path.row + start
    steps = min(draws.steps, path.nodes[depth, LOADED_UNTIL] - start)
    for block in range(draws.blocks):
        row, step = (np.int64(kind) * draws.blocks + block) * draws.steps, 0
        while step < steps and (jobs >> block * WIDTH) & (2**WIDTH - 1):
            least_left = splat(0.0)
            for each in range(STRIDE):
                room = splat(path.room[np.uint64(slot + step + each)])
                left = room - load(draws.by_step, (row + step + each) * WIDTH)
                least_left = minimum(least_left, left)
            jobs &= ~(negative_bits(least_left) << block * WIDTH)
            step += STRIDE
    return jobs


@inner
def _wait_for_a_fit(puzzle: Puzzle, path: Path, depth: int) -> int:
    """Move the node on to the next start at which jobs fit, and return them."""
    nodes, kind = path.nodes, np.uint64(path.nodes[depth, KIND])
    start, idle, early_idle = nodes[depth, START], nodes[depth, IDLE], nodes[depth, EARLY_IDLE]
    first, end = puzzle.first_machine[kind], puzzle.first_machine[kind + np.uint64(1)]
    busy = first
    while start < puzzle.is_up.shape[1]:
        while busy < end and path.free_from[depth, np.uint64(busy)] <= start:
            busy += 1
        waiting = (busy - first) * puzzle.is_up[kind, np.uint64(start)]
        idle, early_idle = idle + waiting, early_idle + waiting * (start < puzzle.middle)
        if idle > puzzle.most_idle or early_idle > puzzle.most_early_idle:
            break
        start += 1
        jobs = _fitting(puzzle, path, depth, kind, start)
        if jobs:
            nodes[depth, START], nodes[depth, IDLE] = start, idle
            nodes[depth, EARLY_IDLE] = early_idle
            return jobs
    return 0


@inner
def _draw(puzzle: Puzzle, kind: int, job: int, step: int) -> Any:
    """WIDTH steps of a profile, with zeros before and after it."""
    profile = load(puzzle.draws.by_job, puzzle.draws.begin[kind, job] + step)
    return within(profile, -step, puzzle.duration[job])


@inner
def _place(puzzle: Puzzle, path: Path, depth: int, job: int) -> None:
    """Fill in the next depth, but for its choice of a class."""
    nodes, below = path.nodes, depth + np.uint64(1)
    kind, start, length = np.uint64(nodes[depth, KIND]), nodes[depth, START], puzzle.duration[job]
    bit = np.int64(length > 0) << np.int64(job)
    nodes[depth, JOB], path.depth_of[job] = job, depth
    nodes[below, WAITING] = nodes[depth, WAITING] & ~bit
    nodes[below, DELAYED] = nodes[depth, DELAYED] | bit * (start > nodes[depth, EARLIEST])
    nodes[below, IDLE], nodes[below, EARLY_IDLE] = nodes[depth, IDLE], nodes[depth, EARLY_IDLE]
    nodes[below, LOADED_UNTIL] = max(nodes[depth, LOADED_UNTIL], start + length)
    row = np.int64(depth) * path.row
    for slot in range(0, path.row, WIDTH):
        room = load(path.room, row + slot) - _draw(puzzle, kind, job, slot - start)
        store(path.room, row + path.row + slot, room)
    for machine in range(path.free_from.shape[1]):
        path.free_from[below, machine] = path.free_from[depth, machine]
    # The class's first machine takes the job, and sinks to its place in the order.
    machine, sinking = puzzle.first_machine[kind], start + length
    while machine + 1 < puzzle.first_machine[kind + np.uint64(1)]:
        other = max(start, path.free_from[depth, np.uint64(machine + 1)])
        path.free_from[below, np.uint64(machine)] = min(sinking, other)
        sinking, machine = max(sinking, other), machine + 1
    path.free_from[below, np.uint64(machine)] = sinking


@inner
def _fits_earlier(puzzle: Puzzle, path: Path, depth: int, job: int) -> bool:
    """Whether a placed job surely fits at an earlier start, beside the other placed jobs."""
    nodes, its_depth, length = path.nodes, np.uint64(path.depth_of[job]), puzzle.duration[job]
    kind, start = np.uint64(nodes[its_depth, KIND]), nodes[its_depth, START]
    for earlier in range(start - 1, nodes[its_depth, EARLIEST] - 1, -1):
        short, step = ~(puzzle.may_start[kind, np.uint64(earlier)] >> np.int64(job)) & 1, 0
        while step < length and not short:
            room = load(path.room, np.int64(depth) * path.row + earlier + step)
            room = room + _draw(puzzle, kind, job, earlier + step - start)
            left = room - _draw(puzzle, kind, job, step) - splat(2 * puzzle.rounding)
            short, step = negative_bits(within(left, 0, length - step)), step + WIDTH
        if not short:
            return True
    return False


@inner
def _is_needlessly_late(puzzle: Puzzle, path: Path, depth: int, settled: int) -> bool:
    """Whether a job could start earlier whatever follows. No job to come starts before `settled`.

    Then the search meets the same schedules with that job moved, on no more idle time.
    """
    delayed = path.nodes[depth, DELAYED]
    while delayed:
        job, delayed = np.uint64(lowest_bit(delayed)), delayed & (delayed - 1)
        if path.nodes[np.uint64(path.depth_of[job]), START] + puzzle.duration[job] - 1 <= settled:
            if _fits_earlier(puzzle, path, depth, job):
                return True
            path.nodes[depth, DELAYED] ^= 1 << np.int64(job)
    return False


@inner
def _open_node(puzzle: Puzzle, path: Path, depth: int) -> bool:
    """Choose the class that takes the next job. False if the node is not worth a visit."""
    nodes, above, horizon = path.nodes, depth - np.uint64(1), puzzle.is_up.shape[1]
    chosen, start, soonest, settled = 0, horizon, horizon, horizon
    for kind in range(len(puzzle.lead)):
        free_from = path.free_from[depth, np.uint64(puzzle.first_machine[kind])]
        settled = min(settled, free_from)
        turn = free_from - puzzle.lead[kind] * (free_from < puzzle.middle)
        if turn < soonest:
            chosen, start, soonest = kind, free_from, turn
    if start == horizon or _is_needlessly_late(puzzle, path, depth, settled):
        return False
    jobs = _fitting(puzzle, path, depth, np.uint64(chosen), start)
    if chosen == nodes[above, KIND] and start == nodes[above, START]:
        # Jobs that start together in one class need be tried in one order only.
        jobs &= -1 << nodes[above, JOB]
    nodes[depth, KIND], nodes[depth, UNTRIED] = chosen, jobs
    nodes[depth, EARLIEST] = nodes[depth, START] = start
    return True


@kernel
def explore(puzzle: Puzzle, path: Path, most_nodes: int) -> tuple[int, bool]:
    """Visit up to `most_nodes` nodes. Returns how many, and whether they end in a schedule."""
    level, visited, all_placed = path.depth[0], 0, 1 << (len(puzzle.duration) - 1)
    is_schedule = False
    while visited < most_nodes and level >= 0 and not is_schedule:
        depth = np.uint64(level)
        jobs = path.nodes[depth, UNTRIED] or _wait_for_a_fit(puzzle, path, depth)
        if jobs == 0:
            level -= 1
            continue
        path.nodes[depth, UNTRIED] = jobs & (jobs - 1)
        _place(puzzle, path, depth, np.uint64(lowest_bit(jobs)))
        visited += 1
        is_schedule = path.nodes[depth + np.uint64(1), WAITING] == all_placed
        level += not is_schedule and _open_node(puzzle, path, depth + np.uint64(1))
    path.depth[0] = level
    return visited, is_schedule


def prepare() -> None:
    row, table = np.ones(1, np.int64), np.ones((1, 1), np.int64)
    draws = lay_out(np.ones((1, 1)), np.arange(2), 1)
    puzzle = Puzzle(row, row, table, table, row, draws, 0.0, 0, 0, 0)
    compile_for(explore, puzzle, new_path(puzzle, np.zeros(1)), 0)
