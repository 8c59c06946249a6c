"""The time sweep's data."""

from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.kernels.lanes import (
    WIDTH,
    Singles,
    aligned,
)
from ilsrun_pmstvp.model.arrays import Floats, Ints

# So many steps of a profile are tested between two looks at whether any job is left.
STRIDE = 12

# The columns of `Path.nodes`. A node tries the starts of one class from EARLIEST on, and counts
# the idle slots before START. DELAYED holds the jobs that may yet turn out to fit earlier.
WAITING, DELAYED, KIND, EARLIEST, START, UNTRIED, JOB, IDLE, EARLY_IDLE, LOADED_UNTIL = range(10)


class Draws(NamedTuple):
    """The profiles, twice: to test a block of jobs at once, and to place one."""

    by_step: Singles  # [class, block of jobs, step, job of the block], flat
    blocks: int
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
    # What single precision may get wrong about a slot's room.
    rounding: float
    most_idle: int
    # The budget for the slots before `middle`.
    most_early_idle: int
    middle: int


class Path(NamedTuple):
    """For each depth, the state once the jobs above it are placed."""

    nodes: Ints  # [depth, column]
    free_from: Ints  # [depth, machine], rising within each class
    room: Singles  # [depth, slot], flat: what the cap leaves, and `rounding`
    row: int
    depth_of: Ints  # [job]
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
        blocks=by_step.shape[1] // WIDTH,
        steps=steps,
        by_job=aligned(np.pad(profiles.ravel(), margin)),
        begin=margin + np.arange(len(profiles))[:, None] * profiles.shape[1] + offsets,
    )


def new_path(puzzle: Puzzle, room: Floats) -> Path:
    jobs = len(puzzle.duration) - 1
    depths, row = jobs + len(puzzle.lead) + 1, _rounded_up(len(room), WIDTH)
    path = Path(
        nodes=np.zeros((depths, LOADED_UNTIL + 1), np.int64),
        free_from=np.zeros((depths, puzzle.first_machine[-1]), np.int64),
        room=aligned(np.zeros(depths * row + WIDTH)),
        row=row,
        depth_of=np.zeros(jobs + 1, np.int64),
        depth=np.zeros(1, np.int64),
    )
    path.room[: len(room)] = room + puzzle.rounding
    kind = np.argmax(puzzle.lead)
    path.nodes[0, [WAITING, KIND, UNTRIED]] = 2 ** (jobs + 1) - 1, kind, puzzle.may_start[kind, 0]
    return path
