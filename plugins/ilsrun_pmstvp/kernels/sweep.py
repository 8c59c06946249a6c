"""Depth-first search in order of time, under a budget of idle slots. It can pause and go on.

Each class of machines takes its jobs in order of start. A set of jobs is a bit mask, in which one
more bit stands for a class's taking no further job: a job of no length that starts at the horizon.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ilsrun_pmstvp.kernels.jit import compile_for, inner, kernel
from ilsrun_pmstvp.kernels.lanes import (
    WIDTH,
    Singles,
    aligned,
    exceeding,
    load,
    splat,
    store,
    within,
)
from ilsrun_pmstvp.model.arrays import Floats, Ints

# So many steps of a profile are tested between two looks at whether any job is left.
STRIDE = 8

# The columns of `Path.nodes`. The idle slots are those before START.
WAITING, KIND, START, UNTRIED, JOB, IDLE, EARLY_IDLE, LOADED_UNTIL, FIRST_START = range(9)


class Draws(NamedTuple):
    """The profiles, twice: to test a block of jobs at once, and to place one."""

    by_step: Singles  # [class, block of jobs, step, job of the block], flat
    steps: int
    by_job: Singles
    begin: Ints  # [class, job]: an index of `by_job`


class Puzzle(NamedTuple):
    """An instance without its prices. Machines are numbered class by class."""

    duration: Ints
    first_machine: Ints  # [class], and the number of machines
    is_up: Ints  # [class, slot]
    may_start: Ints  # [class, start]: a set of jobs
    # A class that draws much is placed as if it fell free this much sooner: it rules out more.
    lead: Ints
    draws: Draws
    most_idle: int
    # The budget for the slots before `middle`.
    most_early_idle: int
    middle: int
    # Some job must start by this slot.
    latest_first_start: int


class Path(NamedTuple):
    """For each depth, the state once the jobs above it are placed."""

    nodes: Ints  # [depth, column]
    free_from: Ints  # [depth, machine]
    room: Singles  # [depth, slot], flat: what the cap leaves
    row: int
    depth: Ints  # one number; -1 when the search is complete


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def lay_out(profiles: Floats, offsets: Ints, slots: int) -> Draws:
    steps = _rounded_up(int(np.diff(offsets).max()), STRIDE)
    by_step = np.full((len(profiles), _rounded_up(len(offsets) - 1, WIDTH), steps), -np.inf)
    for job, profile in enumerate(np.split(profiles, offsets[1:-1], axis=1)):
        by_step[:, job, : profile.shape[1]] = profile
    # A vector may reach past a profile's ends. What it finds there is masked, but must exist.
    margin = slots + WIDTH
    return Draws(
        by_step=aligned(by_step.reshape(-1, WIDTH, steps).swapaxes(1, 2).ravel()),
        steps=steps,
        by_job=aligned(np.pad(profiles.ravel(), margin)),
        begin=margin + np.arange(len(profiles))[:, None] * profiles.shape[1] + offsets,
    )


def new_path(puzzle: Puzzle, room: Floats) -> Path:
    jobs = len(puzzle.duration) - 1
    depths, row = jobs + len(puzzle.lead) + 1, _rounded_up(len(room), WIDTH)
    path = Path(
        nodes=np.zeros((depths, FIRST_START + 1), np.int64),
        free_from=np.zeros((depths, puzzle.first_machine[-1]), np.int64),
        room=aligned(np.zeros(depths * row + STRIDE)),
        row=row,
        depth=np.zeros(1, np.int64),
    )
    path.room[: len(room)] = room
    kind = np.argmax(puzzle.lead)
    path.nodes[0, [WAITING, KIND, UNTRIED]] = 2 ** (jobs + 1) - 1, kind, puzzle.may_start[kind, 0]
    path.nodes[0, FIRST_START] = len(room)
    return path


@inner
def _fitting(puzzle: Puzzle, path: Path, depth: int, kind: int, start: int) -> int:
    """The waiting jobs that could start there."""
    jobs = path.nodes[depth, WAITING] & puzzle.may_start[kind, np.uint64(start)]
    steps = min(puzzle.draws.steps, path.nodes[depth, LOADED_UNTIL] - start)
    blocks, slot = (len(puzzle.duration) + WIDTH - 2) // WIDTH, np.int64(depth) * path.row + start
    for block in range(blocks):
        first, step = (np.int64(kind) * blocks + block) * puzzle.draws.steps, 0
        while step < steps and (jobs >> block * WIDTH) & (2**WIDTH - 1):
            too_much = 0
            for each in range(STRIDE):
                draws = load(puzzle.draws.by_step, (first + step + each) * WIDTH)
                too_much |= exceeding(draws, splat(path.room[np.uint64(slot + step + each)]))
            jobs &= ~(too_much << block * WIDTH)
            step += STRIDE
    return jobs


@inner
def _wait_for_a_fit(puzzle: Puzzle, path: Path, depth: int) -> int:
    """Move the node on to the next start at which jobs fit, and return them."""
    nodes, kind = path.nodes, np.uint64(path.nodes[depth, KIND])
    start, jobs = nodes[depth, START], 0
    while jobs == 0 and start < puzzle.is_up.shape[1]:
        idle = 0
        for machine in range(puzzle.first_machine[kind], puzzle.first_machine[kind + np.uint64(1)]):
            idle += path.free_from[depth, np.uint64(machine)] <= start
        idle *= puzzle.is_up[kind, np.uint64(start)]
        nodes[depth, IDLE] += idle
        nodes[depth, EARLY_IDLE] += idle * (start < puzzle.middle)
        if nodes[depth, IDLE] > puzzle.most_idle or (
            nodes[depth, EARLY_IDLE] > puzzle.most_early_idle
        ):
            break
        start += 1
        jobs = _fitting(puzzle, path, depth, kind, start)
    nodes[depth, START] = start
    return jobs


@inner
def _place(puzzle: Puzzle, path: Path, depth: int, job: int) -> None:
    """Fill in the next depth, but for its choice of a class."""
    nodes, below = path.nodes, depth + np.uint64(1)
    kind, start, length = np.uint64(nodes[depth, KIND]), nodes[depth, START], puzzle.duration[job]
    nodes[depth, JOB] = job
    nodes[below, WAITING] = nodes[depth, WAITING] & ~(np.int64(length > 0) << np.int64(job))
    nodes[below, IDLE], nodes[below, EARLY_IDLE] = nodes[depth, IDLE], nodes[depth, EARLY_IDLE]
    nodes[below, LOADED_UNTIL] = max(nodes[depth, LOADED_UNTIL], start + length)
    nodes[below, FIRST_START] = min(nodes[depth, FIRST_START], start)
    profile, row = puzzle.draws.begin[kind, job] - start, np.int64(depth) * path.row
    for slot in range(0, path.row, WIDTH):
        draw = within(load(puzzle.draws.by_job, profile + slot), start - slot, length)
        store(path.room, row + path.row + slot, load(path.room, row + slot) - draw)
    first, end = puzzle.first_machine[kind], puzzle.first_machine[kind + np.uint64(1)]
    unassigned = length
    for machine in range(path.free_from.shape[1]):
        free_from = path.free_from[depth, machine]
        waits = (first <= machine) & (machine < end) & (free_from <= start)
        path.free_from[below, machine] = start + unassigned if waits else free_from
        unassigned = 0 if waits else unassigned


@inner
def _open_node(puzzle: Puzzle, path: Path, depth: int) -> None:
    """Choose the class that takes the next job."""
    nodes, above, horizon = path.nodes, depth - np.uint64(1), puzzle.is_up.shape[1]
    chosen, start, earliest = 0, horizon, horizon
    first_start = nodes[depth, FIRST_START]
    for kind in range(len(puzzle.lead)):
        for machine in range(puzzle.first_machine[kind], puzzle.first_machine[kind + 1]):
            free_from = path.free_from[depth, np.uint64(machine)]
            first_start = min(first_start, free_from)
            turn = free_from - puzzle.lead[kind] * (free_from < puzzle.middle)
            if turn < earliest:
                chosen, start, earliest = kind, free_from, turn
    if first_start > puzzle.latest_first_start:
        start = horizon
    jobs = _fitting(puzzle, path, depth, np.uint64(chosen), start) if start < horizon else 0
    if chosen == nodes[above, KIND] and start == nodes[above, START]:
        # Jobs that start together in one class need be tried in one order only.
        jobs &= -1 << nodes[above, JOB]
    nodes[depth, KIND], nodes[depth, START], nodes[depth, UNTRIED] = chosen, start, jobs


@kernel
def explore(puzzle: Puzzle, path: Path, most_nodes: int) -> int:
    """Visit nodes until all jobs are placed, none is left or the limit is met. Returns how many."""
    level, visited, all_placed = path.depth[0], 0, 1 << (len(puzzle.duration) - 1)
    while visited < most_nodes and level >= 0:
        depth = np.uint64(level)
        jobs = path.nodes[depth, UNTRIED] or _wait_for_a_fit(puzzle, path, depth)
        if jobs == 0:
            level -= 1
            continue
        path.nodes[depth, UNTRIED] = jobs & (jobs - 1)
        _place(puzzle, path, depth, np.uint64(trailing_zeros(jobs)))
        level, visited = level + 1, visited + 1
        _open_node(puzzle, path, np.uint64(level))
        if path.nodes[np.uint64(level), WAITING] == all_placed:
            break
    path.depth[0] = level
    return visited


def prepare() -> None:
    row, table = np.ones(1, np.int64), np.ones((1, 1), np.int64)
    puzzle = Puzzle(
        row, row, table, table, row, lay_out(np.ones((1, 1)), np.arange(2), 1), 0, 0, 0, 0
    )
    compile_for(explore, puzzle, new_path(puzzle, np.zeros(1)), 0)
