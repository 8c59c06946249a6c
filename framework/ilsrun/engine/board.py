"""What the workers of one run share: the clock, the incumbent, the bound and the limits."""

import math
import threading
from collections.abc import Callable
from time import perf_counter
from typing import Any

from ilsrun.config import Stop
from ilsrun.errors import PluginError
from ilsrun.result import Status, TracePoint, relative_gap
from ilsrun.roles import Problem

# Costs closer than this, relatively, differ by rounding alone.
ROUNDING = 1e-9
# A figure that a part reports may miss the checked one by this much before the part is at fault.
DISAGREEMENT = 1e-6
MAX_TRACE_POINTS = 2000


def is_below(cost: float, other: float) -> bool:
    """Whether `cost` is lower than `other` by more than rounding."""
    return cost + ROUNDING * abs(cost) < other


def allowed_disagreement(*costs: float) -> float:
    return DISAGREEMENT * max(1.0, *map(abs, costs))


class Board:
    def __init__(self, problem: Problem, instance: Any, stop: Stop) -> None:
        self.problem = problem
        self.instance = instance
        self.stop = stop
        self.lock = threading.RLock()
        self.best: Any = None
        self.best_cost = math.inf
        self.bound = -math.inf
        self.reasons: list[str] = []
        self.time_to_best: float | None = None
        self.trace: list[TracePoint] = []
        self.iterations = 0
        self.iterations_at_best = 0
        self.stopped_by: str | None = None
        self.deadline = math.inf
        self.cleanups: list[Callable[[], None]] = []
        self.shared: dict[Callable[[], Any], Any] = {}
        self._started: float | None = None
        self._bound_author = ""

    def start_clock(self) -> None:
        self._started = perf_counter()
        if self.stop.seconds is not None:
            self.deadline = self._started + self.stop.seconds

    @property
    def started(self) -> bool:
        return self._started is not None

    @property
    def elapsed(self) -> float:
        return 0.0 if self._started is None else perf_counter() - self._started

    @property
    def known_cost(self) -> float | None:
        return None if self.best is None else self.best_cost

    @property
    def known_bound(self) -> float | None:
        if self.status == "optimal":
            return self.best_cost
        return self.bound if math.isfinite(self.bound) else None

    @property
    def status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.reasons else "unknown"
        closed = self.bound >= self.best_cost - ROUNDING * abs(self.best_cost)
        return "optimal" if closed else "feasible"

    def halt(self, cause: str) -> None:
        self.stopped_by = self.stopped_by or cause

    def should_stop(self) -> bool:
        if self.stopped_by is None and perf_counter() >= self.deadline:
            self.halt("time limit")
        return self.stopped_by is not None

    def claim_iteration(self) -> bool:
        """Count one more iteration, unless a limit forbids it."""
        if self.should_stop():
            return False
        with self.lock:
            if self._exhausted_limit() is not None:
                return False
            self.iterations += 1
            return True

    def _exhausted_limit(self) -> str | None:
        if self.stop.iterations is not None and self.iterations >= self.stop.iterations:
            return "iteration limit"
        stall = self.stop.stall_iterations
        if stall is not None and self.iterations - self.iterations_at_best >= stall:
            return "stall"
        return None

    @property
    def cause_of_end(self) -> str:
        # A part that watches the clock itself may have used up the time without asking us.
        is_out_of_time = perf_counter() >= self.deadline
        by_default = "time limit" if is_out_of_time else "end of search"
        return self.stopped_by or self._exhausted_limit() or by_default

    def record_solution(self, solution: Any, cost: float) -> bool:
        """Keep a copy of a checked solution if it is a new best."""
        if not is_below(cost, self.best_cost):
            return False
        with self.lock:
            if not is_below(cost, self.best_cost):
                return False
            self.best, self.best_cost = self.problem.copy(solution), cost
            self.time_to_best = self.elapsed
            self.iterations_at_best = self.iterations
            self._changed()
        return True

    def record_bound(self, bound: float, author: str) -> bool:
        """Keep a bound if it is the highest so far."""
        if math.isfinite(bound) and hasattr(self.problem, "round_bound"):
            bound = self.problem.round_bound(self.instance, bound)
        with self.lock:
            if not bound > self.bound:
                return False
            self.bound, self._bound_author = bound, author
            self._changed()
        return True

    def record_infeasible(self, reasons: tuple[str, ...], author: str) -> None:
        with self.lock:
            self.reasons += reasons
            self.record_bound(math.inf, author)

    def _changed(self) -> None:
        if self.best is not None and (
            self.bound > self.best_cost + allowed_disagreement(self.best_cost)
        ):
            claim = "that no solution exists" if self.reasons else f"a bound of {self.bound:g}"
            self.bound, self.reasons = -math.inf, []
            raise PluginError(
                f"{self._bound_author} claimed {claim}, but one costs {self.best_cost:g}"
            )
        if len(self.trace) >= MAX_TRACE_POINTS:
            del self.trace[1:-1:2]
        self.trace.append(TracePoint(self.elapsed, self.known_cost, self.known_bound))
        gap = relative_gap(self.known_cost, self.known_bound)
        if self.status in ("optimal", "infeasible"):
            self.halt("proof")
        elif gap is not None and gap <= self.stop.gap:
            self.halt("gap limit")
