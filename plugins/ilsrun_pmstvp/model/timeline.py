"""When each job of a schedule runs: what the rules judge a schedule by."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ilsrun_pmstvp.model.arrays import Flags, Floats, Ints


class Cells(NamedTuple):
    """One entry for each slot, inside the horizon, in which a placed job works."""

    job: Ints
    machine: Ints
    slot: Ints
    draw: Floats
    # Which of the job's steps it is.
    step: Ints

    def first_hits(self, hit: Flags) -> Iterator[tuple[int, int, int]]:
        """The job, machine and slot of each job's first cell among those hit."""
        for cell in np.flatnonzero(hit)[np.unique(self.job[hit], return_index=True)[1]].tolist():
            yield int(self.job[cell]), int(self.machine[cell]), int(self.slot[cell])


class Timeline(NamedTuple):
    """The arrays are by job, and mean nothing where it is not `placed`."""

    placed: Flags
    machine: Ints
    start: Ints
    end: Ints
    # The slots in which it works: fewer than `end - start` if it pauses. In a batch, the batch's.
    length: Ints
    # The members of a batch share its draw.
    cells: Cells
    mode: Ints
    # Its row of `Instance.modes`.
    row: Ints
    # The first job of its batch, which is the job itself if it runs alone.
    lead: Ints

    @property
    def makespan(self) -> int:
        """The last end of a placed job, or 0."""
        return int(self.end[self.placed].max(initial=0))

    def slots_after(self, due: Ints) -> Ints:
        """[job]: by how many slots it ends after this time, or 0."""
        return np.where(self.placed, np.maximum(self.end - due, 0), 0)

    def sequences(self) -> tuple[Ints, Ints]:
        """The placed jobs by machine and start, and the job before each on its machine or -1.

        A batch is listed once, as its first job.
        """
        jobs = np.flatnonzero(self.placed & (self.lead == np.arange(len(self.lead))))
        jobs = jobs[np.lexsort((self.start[jobs], self.machine[jobs]))]
        return jobs, np.where(np.diff(self.machine[jobs], prepend=-1) == 0, np.roll(jobs, 1), -1)

    def working_in(self, slots: range) -> list[int]:
        """The jobs that work in any of these slots."""
        job, slot = self.cells.job, self.cells.slot
        return np.unique(job[(slot >= slots.start) & (slot < slots.stop)]).tolist()  # type: ignore[no-any-return]


class Violation(NamedTuple):
    """A broken rule, in plain words and as data.

    The built-in ones, by their `rule`, name these jobs, slots and amounts:

    - `listing`: a fault of the file, with none.
    - `missing`, `link to missing`: the job.
    - `machine`, `window`: the job and its run; `release` or `due`.
    - `downtime`, `break`: the job, and the first slot that is closed to it.
    - `overlap`: both jobs, and the slots that they share.
    - `link`: the later job, then the earlier; `wait`, and `min_wait` or `max_wait`.
    - `changeover`: the job after it, and its slots; `down` (how many slots), `free_from`.
    - `switching`: the job and the slot if its machine is off, or else the period in which the
      machine is on; `free_from`, `down_at` or `min_on`, if that is the cause.
    - `resource`: the jobs that hold it, and the first slot; `resource`, `held`, `capacity`.
    - `setting`: the jobs that disagree, and the first slot; `resource`.
    - `batch size`, `batch family`, `batch length`: the batch and its run; `size` and `capacity`, or
      `length` and `longest`.
    - `stock`: the last job to move it the wrong way, and the slot before; `stock`, `level`, and
      `min`, `max` or `final`.
    - `cap` (either limit on power), `export limit`: the meter period; `load` or `purchase`,
      `excess`.
    - `battery`: the meter period; `flow`, `level`.

    For a plant, `ilsrun.check` words these with the planner's own times. The message of an added
    rule stays as it is.
    """

    rule: str
    message: str
    # The jobs at fault. A repair takes one of them out.
    jobs: tuple[int, ...] = ()
    machine: int | None = None
    slots: range = range(0)
    # The figures behind the message by name, in slots and energy, such as "wait" and "min_wait".
    amounts: Mapping[str, float] = {}
