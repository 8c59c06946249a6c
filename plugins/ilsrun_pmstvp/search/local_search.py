"""The paper's two local search operators."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Run
from ilsrun_pmstvp import kernels
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.search.batches import job_batches


@attrs.frozen
class Swap:
    """Let two jobs trade machines and starts: the best such move, until none improves."""

    name: ClassVar[str] = "swap"
    problem: ClassVar[str] = "pmstvp"

    def prepare(self) -> None:
        kernels.local_search.prepare_swap()

    def improve(self, schedule: Schedule, run: Run) -> float:
        shop = kernels.state.shop_of(run.instance)
        room = np.empty_like(schedule.start)
        total = 0.0
        while True:
            state = kernels.state.state_of(shop, schedule)
            best = (0.0, -1, -1)
            for begin, end in job_batches(run.instance, len(room)):
                if run.should_stop():
                    return total
                best = min(best, kernels.local_search.best_swap(shop, state, room, begin, end))
            delta, first, second = best
            if first < 0:
                return total
            for column in (schedule.machine, schedule.start):
                column[first], column[second] = column[second], column[first]
            total += delta
            run.count("moves")


@attrs.frozen
class Relocate:
    """Move one job to another machine or start: the best such move, until none improves."""

    name: ClassVar[str] = "relocate"
    problem: ClassVar[str] = "pmstvp"

    def prepare(self) -> None:
        kernels.local_search.prepare_relocate()

    def improve(self, schedule: Schedule, run: Run) -> float:
        shop = kernels.state.shop_of(run.instance)
        gaps = np.empty((2, *shop.down.shape), dtype=np.int64)
        total = 0.0
        while True:
            state = kernels.state.state_of(shop, schedule)
            best = (0.0, -1, -1, -1)
            for begin, end in job_batches(run.instance, run.instance.n_jobs):
                if run.should_stop():
                    return total
                found = kernels.local_search.best_relocation(
                    shop, state, gaps[0], gaps[1], begin, end
                )
                best = min(best, found)
            delta, job, machine, start = best
            if job < 0:
                return total
            schedule.machine[job], schedule.start[job] = machine, start
            total += delta
            run.count("moves")
