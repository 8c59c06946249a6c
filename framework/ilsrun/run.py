"""A part's view of the run that it works in."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from ilsrun.engine.board import Board
from ilsrun.engine.seats import Seat
from ilsrun.errors import PluginError
from ilsrun.support.log import log

T = TypeVar("T")


class Run:
    """The instance, the random generator, the budget and the incumbent. One for each worker."""

    def __init__(self, board: Board, seed: int, worker: int = 0, initial: Any = None) -> None:
        self.instance = board.instance
        self.rng = np.random.default_rng([seed, worker])
        self.worker = worker
        # What the user gave to start from, less whatever made it infeasible. Copy it first.
        self.initial = initial
        self._board = board
        self._resources: dict[Callable[..., Any], Any] = {}
        self._seat: Seat | None = None
        self._on_best: Callable[[], None] = lambda: None

    @property
    def elapsed(self) -> float:
        """Seconds since the clock started."""
        return self._board.elapsed

    @property
    def remaining(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max(0.0, self._board.deadline - perf_counter())

    @property
    def iterations(self) -> int:
        """Iterations begun so far, by all workers."""
        return self._board.iterations

    @property
    def stall(self) -> int:
        """Iterations since the last new best."""
        return self._board.iterations - self._board.iterations_at_best

    @property
    def repeatable(self) -> bool:
        """Whether iterations are the limit. If so, budget work by counting, not by the clock."""
        return self._board.stop.iterations is not None

    @property
    def progress(self) -> float:
        """The share of the budget that is used up, from 0 to 1."""
        stop = self._board.stop
        if stop.iterations is not None:
            return min(1.0, self.iterations / max(1, stop.iterations))
        if stop.seconds:
            return min(1.0, self.elapsed / stop.seconds)
        return min(1.0, self.stall / stop.stall_iterations) if stop.stall_iterations else 0.0

    @property
    def best_cost(self) -> float:
        """The cost of the best solution so far; infinite before there is one."""
        return self._board.best_cost

    @property
    def bound(self) -> float:
        """The highest lower bound so far; minus infinity before there is one."""
        return self._board.bound

    def deadline(self, share: float) -> float:
        """What `elapsed` will be after this share of the time left.

        Infinite without a time limit and in a repeatable run: count your work instead.
        """
        return math.inf if self.repeatable else self.elapsed + share * self.remaining

    def copy_best(self) -> Any | None:
        """A copy of the best solution so far."""
        best = self._board.best
        return None if best is None else self._board.problem.copy(best)

    def should_stop(self) -> bool:
        """Whether to return now. Ask at least every few tenths of a second."""
        return self._board.should_stop()

    def offer(self, solution: Any) -> bool:
        """Hand in a feasible solution while still at work. Returns whether it is a new best."""
        return self._record(solution, self._checked_cost(solution))

    def offer_bound(self, bound: float) -> bool:
        """Hand in a proved lower bound. Returns whether it is the highest so far."""
        if math.isnan(bound) or bound == math.inf:
            raise PluginError(f"{self._author} gave {bound} as a bound")
        return self._board.record_bound(float(bound), self._author)

    def prove_infeasible(self, reason: str, *more_reasons: str) -> None:
        """End the run: no solution exists, for these reasons."""
        self._board.record_infeasible((reason, *more_reasons), self._author)

    def resource(self, make: Callable[["Run"], T]) -> T:
        """`make(run)`, built once for this worker and shared by its parts.

        If it has a `close` method, that is called when the run ends, perhaps from another thread.
        """
        if make not in self._resources:
            resource = self._resources[make] = make(self)
            if hasattr(resource, "close"):
                self._board.cleanups.append(resource.close)
        return self._resources[make]  # type: ignore[no-any-return]

    def shared(self, make: Callable[[], T]) -> T:
        """`make()`, built once for the whole run. All workers see it, so keep it thread-safe."""
        with self._board.lock:
            if make not in self._board.shared:
                self._board.shared[make] = make()
            return self._board.shared[make]  # type: ignore[no-any-return]

    def count(self, counter: str, amount: int = 1) -> None:
        """Add to one of the calling part's counters, which the result lists."""
        if self._seat is not None:
            counters = self._seat.statistics.counters
            counters[counter] = counters.get(counter, 0) + int(amount)

    def log(self, message: str) -> None:
        """Tell the user something, under the calling part's name."""
        log(f"{self._seat.entry.name}: {message}" if self._seat else message)

    @property
    def _author(self) -> str:
        return self._seat.entry.label if self._seat else "the caller"

    def _checked_cost(self, solution: Any) -> float:
        cost, violations = self._board.problem.check(self.instance, solution)
        if violations:
            raise PluginError(f"{self._author} gave an infeasible solution: {violations[0]}")
        if not math.isfinite(cost):
            raise PluginError(f"{self._author} gave a solution that costs {cost}")
        return float(cost)

    def _record(self, solution: Any, cost: float) -> bool:
        is_best = self._board.record_solution(solution, cost)
        if is_best:
            self._on_best()
        return is_best
