"""The threads of one run. The calling thread only watches, so Ctrl-C always gets through."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from time import perf_counter
from typing import Any

from ilsrun.config import Config
from ilsrun.engine.audit import Auditor
from ilsrun.engine.board import Board
from ilsrun.engine.loop import search
from ilsrun.engine.seats import Cast, Seat, call_part, prepare_parts, seat_parts, total_statistics
from ilsrun.engine.steps import Steps
from ilsrun.engine.threads import start_worker
from ilsrun.engine.versions import versions_for
from ilsrun.errors import Interrupted, PluginError
from ilsrun.plugins.discovery import Package
from ilsrun.plugins.registry import Entry, Registry
from ilsrun.result import PartStatistics, Result
from ilsrun.run import Run
from ilsrun.support.log import warn

TICK_SECONDS = 0.1
# How long a part has to hand in its work once the run is over. After that it is left behind.
GRACE_SECONDS = 0.4
DEBUG_GRACE_SECONDS = 2.0


class Crew:
    def __init__(
        self,
        instance: Any,
        config: Config,
        registry: Registry,
        *,
        seed: int,
        workers: int,
        debug: bool,
    ) -> None:
        self._config = config
        self._registry = registry
        self._seed = seed
        self._workers = workers
        self._debug = debug
        self._problem = registry.problem_of(instance)
        self._board = Board(self._problem.cls(), instance, config.stop)
        self._casts: list[Cast] = []
        self._runs: list[Run] = []
        self._auditors: list[Auditor] = []
        self._watchers: list[Seat] = []
        self._running: list[threading.Event] = []
        self._errors: list[BaseException] = []
        self._watch_run = _WatchedRun(self._board, seed, self.snapshot)

    def work(self, initial: Any, observers: Iterable[Any]) -> Result:
        """Run the search to its end."""
        self._watchers = [_seat_observer(observer) for observer in observers]
        try:
            partial = self._take_in(initial)
            self._spawn(self._prepare)
            self._watch()
            if not self._board.stopped_by:
                self._start_workers(partial)
                self._watch()
        except KeyboardInterrupt:
            self._board.stopped_by = "interrupt"
            self._await_workers()
        except PluginError as error:
            self._fail(error)
            self._await_workers()
        finally:
            cause = self._board.cause_of_end
            self._board.halt(cause)
            for close in self._board.cleanups:
                close()
        return self._conclude()

    def _take_in(self, initial: Any) -> Any:
        """Record a feasible start; return what can be saved of an infeasible one."""
        if initial is None:
            return None
        board, problem = self._board, self._board.problem
        verdict = call_part(self._problem, problem.check, board.instance, initial)
        if not verdict.violations:
            board.record_solution(initial, float(verdict.cost))
            return problem.copy(initial)
        count = len(verdict.violations)
        found = f"the initial solution has {count} violation(s), first: {verdict.violations[0]}"
        if not hasattr(problem, "salvage"):
            warn(f"{found}; starting afresh")
            return None
        warn(f"{found}; repairing it")
        partial = problem.copy(initial)
        call_part(self._problem, problem.salvage, board.instance, partial)
        return partial

    def _prepare(self) -> None:
        for worker in range(self._workers):
            cast = seat_parts(
                self._config, self._registry, self._board.instance, announce=worker == 0
            )
            self._casts.append(cast)
            prepare_parts(cast)
        # An observer watches the whole run, so the workers share the first one's.
        self._watchers = self._watchers + self._casts[0]["observer"]
        for cast in self._casts:
            cast["observer"] = self._watchers

    def _start_workers(self, initial: Any) -> None:
        lead_is_done = threading.Event()
        self._board.start_clock()
        for worker, cast in enumerate(self._casts):
            run = Run(self._board, self._seed, worker, initial)
            self._runs.append(run)
            auditor = Auditor(self._board, run) if self._debug else None
            if auditor:
                self._auditors.append(auditor)
            steps = Steps(cast, run, self._board, lead_is_done, auditor)
            self._spawn(lambda steps=steps: search(steps), lead_is_done if worker == 0 else None)  # type: ignore[misc]

    def _spawn(self, task: Callable[[], None], done: threading.Event | None = None) -> None:
        finished = done or threading.Event()

        def guarded() -> None:
            try:
                task()
            except KeyboardInterrupt:
                self._board.stopped_by = "interrupt"
            except BaseException as error:
                self._fail(error)
            finally:
                finished.set()

        self._running.append(finished)
        start_worker(guarded)

    def _fail(self, error: BaseException) -> None:
        self._errors.append(error)
        self._board.stopped_by = "error"

    def _watch(self) -> None:
        for finished in self._running:
            while not finished.wait(TICK_SECONDS):
                if self._board.started:
                    self._tell("on_tick", self._watch_run)
                    if self._board.should_stop():
                        self._await_workers()
                        self._name_latecomers()
                        return

    def _await_workers(self) -> None:
        patient = self._debug and self._board.stopped_by != "interrupt"
        deadline = perf_counter() + (DEBUG_GRACE_SECONDS if patient else GRACE_SECONDS)
        # A second Ctrl-C only cuts the wait short.
        with suppress(KeyboardInterrupt):
            for finished in self._running if self._board.started else ():
                finished.wait(max(0.0, deadline - perf_counter()))

    def _name_latecomers(self) -> None:
        for label in {seat.entry.label for run in self._runs if (seat := run._seat)}:
            message = f"{label} did not stop when the run was over; it should ask run.should_stop()"
            if self._debug:
                self._fail(PluginError(message))
            else:
                warn(message)

    @property
    def transcript(self) -> list[str]:
        """Under `debug`, a digest of all that each worker's parts answered."""
        return [auditor.transcript.hexdigest() for auditor in self._auditors]

    def calls_of(self, name: str, role: str) -> int:
        seats = [seat for cast in self._casts for seat in cast[role]]
        return sum(seat.statistics.calls for seat in seats if seat.entry.name == name)

    def _tell(self, event: str, argument: Any) -> None:
        for seat in self._watchers:
            if hasattr(seat.part, event):
                seat.statistics.calls += 1
                call_part(seat.entry, getattr(seat.part, event), argument)

    def _conclude(self) -> Result:
        result = self.snapshot()
        try:
            self._tell("on_end", result)
        except PluginError as error:
            self._errors.append(error)
        if self._errors:
            if isinstance(self._errors[0], PluginError):
                self._errors[0].result = result
            raise self._errors[0]
        if result.stopped_by == "interrupt":
            raise Interrupted(result)
        return result

    def snapshot(self) -> Result:
        """The result as things stand."""
        board = self._board
        with board.lock:
            best = None if board.best is None else board.problem.copy(board.best)
            return Result(
                status=board.status,
                objective=board.known_cost,
                bound=board.known_bound,
                seconds=board.elapsed,
                time_to_best=board.time_to_best,
                iterations=board.iterations,
                seed=self._seed,
                workers=self._workers,
                problem=self._config.problem,
                stopped_by=board.stopped_by or "not yet",
                reasons=tuple(board.reasons),
                parts=total_statistics(self._casts),
                trace=tuple(board.trace),
                config=self._config.to_dict(),
                versions=versions_for(self._config, self._registry),
                solution=best,
                solution_data=None if best is None else board.problem.encode(board.instance, best),
            )


class _WatchedRun(Run):
    """The run as `on_tick` sees it: it can also give the result so far."""

    def __init__(self, board: Board, seed: int, snapshot: Callable[[], Result]) -> None:
        super().__init__(board, seed)
        self.snapshot = snapshot


def _seat_observer(observer: Any) -> Seat:
    kind = type(observer)
    entry = Entry(kind.__name__, None, ("observer",), kind, Package(kind.__module__))
    return Seat(entry, observer, PartStatistics(entry.name, "observer"))
