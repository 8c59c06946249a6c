"""When each job of a schedule runs: what the rules judge a schedule by."""

from typing import NamedTuple

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints


class Cells(NamedTuple):
    """One entry for each slot, inside the horizon, in which a placed job works."""

    job: Ints
    machine: Ints
    slot: Ints
    draw: Floats
    # Which of the job's steps it is.
    step: Ints


class Timeline(NamedTuple):
    """The arrays are by job, and mean nothing where it is not `placed`."""

    placed: Flags
    machine: Ints
    start: Ints
    end: Ints
    # The slots in which it works: fewer than `end - start` if it pauses.
    length: Ints
    cells: Cells


class Violation(NamedTuple):
    """A broken rule in words, with the jobs at fault or the slot that is over its limit."""

    kind: str
    message: str
    jobs: tuple[int, ...] = ()
    slot: int | None = None
