"""The time sweep as a part: its parameters, and how long it goes on."""

import math
import threading
from pathlib import Path
from typing import ClassVar

import attrs
from attrs.validators import gt, le, optional

from ilsrun import Run
from ilsrun.kit import Budget, check_writable
from ilsrun_pmstvp.exact.sweep import kernels
from ilsrun_pmstvp.exact.sweep.progress import Progress
from ilsrun_pmstvp.exact.sweep.tree import both_directions
from ilsrun_pmstvp.exact.sweep.work_queue import WorkQueue
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

# A set of jobs is a machine word.
MOST_JOBS = 60
# A guard on memory.
MOST_PLACES_A_JOB = 20_000
USUAL_PIECES, MOST_PIECES = 1024, 65_536
# Nodes times slots, for up to three classes: about a hundredth of a second.
WORK_A_TURN = 10_000_000
NO_SCHEDULE = (
    "every order and timing of the jobs was tried, and each overloads a machine or the cap"
)


@attrs.define
class _Shared:
    lock: threading.Lock = attrs.field(factory=threading.Lock)
    queue: WorkQueue | None = None


@attrs.frozen
class TimeSweep:
    """Find a schedule, or prove that there is none, by trying every one in order of time.

    The machines can only be idle for as long as the work leaves them, and one half of the horizon
    gets at most half of that. So it searches from both ends, each on half the idle time up to the
    middle. That suits nearly full machines under a tight cap. It ignores the cost, has the
    `construct_share` of the time left, and declines instances of more than `max_jobs` jobs.
    Without a clock it stops after `untimed_turns` turns of about a hundredth of a second.

    Each end's tree is split at random into so many `pieces`, which the workers share out. The share
    of them that is closed is an unbiased guide to the share of the work. With `part = [k, n]`, a
    run takes only every n-th piece from the k-th. The file `progress` keeps the closed pieces, and
    a later run goes on from it. Those of the files in `combine` count as closed too. The proof
    needs every piece of both ends. Unless set, `pieces` is 1,024 with any of these three, else 1.
    """

    name: ClassVar[str] = "time-sweep"
    problem: ClassVar[str] = "pmstvp"
    features: ClassVar[frozenset[str]] = frozenset()

    max_jobs: int = attrs.field(default=16, validator=[gt(0), le(MOST_JOBS)])
    construct_share: float = attrs.field(default=1.0, validator=[gt(0), le(1)])
    pieces: int | None = attrs.field(default=None, validator=optional([gt(0), le(MOST_PIECES)]))
    part: tuple[int, int] = attrs.field(default=(1, 1))
    progress: str | None = None
    combine: tuple[str, ...] = ()
    untimed_turns: int = attrs.field(default=200, validator=gt(0))

    @part.validator
    def _check_part(self, _: object, part: tuple[int, int]) -> None:
        if not 1 <= part[0] <= part[1] <= self._pieces:
            raise ValueError(
                f"'part' must be [k, n] with 1 <= k <= n <= pieces ({self._pieces}): {list(part)}"
            )

    @property
    def _pieces(self) -> int:
        # An undivided tree tries the least idle time first, which tends to find a schedule sooner.
        is_divided = self.part != (1, 1) or self.progress or self.combine
        return self.pieces or (USUAL_PIECES if is_divided else 1)

    def declines(self, instance: Instance) -> str | None:
        if instance.n_jobs > self.max_jobs:
            return f"it has more than {self.max_jobs} jobs"
        if instance.down.size > MOST_PLACES_A_JOB:
            return f"a job has more than {MOST_PLACES_A_JOB:,} places"
        return None

    def prepare(self) -> None:
        kernels.search.prepare()

    def prepare_for(self, instance: Instance) -> None:
        """Refuse a wrong file before the clock starts."""
        if self.progress or self.combine:
            self._new_queue(instance)

    def construct(self, run: Run) -> Schedule | None:
        shared = run.shared(_Shared)
        with shared.lock:
            queue = shared.queue = shared.queue or self._new_queue(run.instance)
        queue.join()
        self._search(queue, run)
        queue.leave(run)
        if queue.is_proof:
            run.prove_infeasible(NO_SCHEDULE)
        if queue.schedule:
            return queue.schedule.copy()
        return run.copy_best() if run.has_first_solution else None

    def _new_queue(self, instance: Instance) -> WorkQueue:
        trees = both_directions(instance, self._pieces)
        progress = Progress(trees, self._pieces)
        for name in self.combine:
            progress.take_in(Path(name).expanduser())
        file = Path(self.progress).expanduser() if self.progress else None
        if file:
            check_writable(file)
            progress.save(file)
        return WorkQueue(trees, progress, self.part, file)

    def _search(self, queue: WorkQueue, run: Run) -> None:
        # Without a time limit it must end by itself, unless a file keeps what it achieves.
        turns = math.inf if self.progress and not run.repeatable else self.untimed_turns
        budget = Budget.share(run, self.construct_share, untimed_steps=turns)
        instance = run.instance
        nodes = math.ceil(WORK_A_TURN / instance.n_slots / max(1, instance.n_classes / 3))
        end, idle_turns = 0, 0
        while idle_turns < 2 and not (budget.is_over() or run.has_first_solution):
            has_worked = queue.take_turn(end, nodes, run)
            end, idle_turns = 1 - end, 0 if has_worked else idle_turns + 1
            budget.count(has_worked)
