"""The threads of one run. The calling thread only watches, so Ctrl-C always gets through."""

import threading
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

from ilsrun.engine.admission import Admission
from ilsrun.engine.audit import Auditor
from ilsrun.engine.calls import Calls
from ilsrun.engine.loop import search
from ilsrun.engine.observers import as_observer, as_stop_observer
from ilsrun.engine.outcome import result_of, with_costs, with_solution_data
from ilsrun.engine.parts import PartsByRole, total_statistics
from ilsrun.engine.setup import Setup
from ilsrun.engine.state import SharedState
from ilsrun.engine.steps import Steps
from ilsrun.engine.threads import start_worker
from ilsrun.engine.worker_run import WorkerRun
from ilsrun.errors import InputError, Interrupted, PluginError
from ilsrun.result import PartStatistics, Result
from ilsrun.roles import SOLUTION_ROLES
from ilsrun.run import Run

TICK_SECONDS = 0.1
# How long a part has to hand in its work once the run is over. After that it is left behind.
GRACE_SECONDS = 0.4
DEBUG_GRACE_SECONDS = 2.0
# A run that ends this long after its time limit says why.
OVERRUN_SECONDS = 1.0


class Workers:
    def __init__(
        self,
        setup: Setup,
        initial: Any = None,
        observers: Iterable[Any] = (),
        stop_when: Callable[[Run], object] | None = None,
    ) -> None:
        self._setup = setup
        self._state = SharedState(setup.problem, setup.config.stop, setup.is_quiet)
        self._initial = initial
        self._observers = [as_observer(observer) for observer in observers]
        if stop_when is not None:
            self._observers.append(as_stop_observer(stop_when, self._state))
        self._parts: list[PartsByRole] = []
        self._runs: list[WorkerRun] = []
        self._auditors: list[Auditor] = []
        self._running: list[threading.Event] = []
        self._errors: list[BaseException] = []
        self._tick_run = _TickRun(self._state, setup.seed, self._snapshot)

    def run(self) -> Result:
        """Run the search to its end."""
        try:
            self._spawn(self._prepare)
            self._watch()
            if not self._state.stopped_by:
                self._start_searches()
                self._watch()
                self._warn_of_lost_time()
                self._finish()
        except KeyboardInterrupt:
            self._state.stopped_by = "interrupt"
            self._await_workers()
        except PluginError as error:
            self._fail(error)
            self._await_workers()
        finally:
            self._despite_interrupt(self._clean_up)
        return self._conclude()

    def _prepare(self) -> None:
        setup, state = self._setup, self._state
        self._initial = self._admit_initial(self._initial)
        for worker in range(setup.workers):
            parts = setup.build_parts()
            if worker == 0:
                setup.require_roles(parts, has_start=self._initial is not None)
                setup.announce_refusals()
            self._parts.append(parts)
            setup.prepare(parts, give_up=state.should_stop)
        # An observer watches the whole run, so the workers share the first one's.
        self._observers = self._observers + self._parts[0]["observer"]
        for parts in self._parts:
            parts["observer"] = self._observers

    def _admit_initial(self, initial: Any) -> Any:
        """Record a feasible start; return what can be saved of an infeasible one."""
        if initial is None:
            return None
        problem = self._setup.problem
        cost, violations = problem.entry.call(problem.evaluate, initial)
        start = problem.entry.call(problem.copy, initial)
        if not violations:
            self._state.record_solution(start, cost)
            return start
        violations = problem.verdict(initial).violations
        found = f"the initial solution has {len(violations)} violation(s), first: {violations[0]}"
        if not problem.has("salvage"):
            self._state.warn_once(f"{found}; starting afresh")
            return None
        if not (problem.has("is_partial") and problem.ask("is_partial", initial)):
            self._state.warn_once(f"{found}; repairing it")
        problem.ask("salvage", start)
        return start

    def _start_searches(self) -> None:
        setup, first_is_done = self._setup, threading.Event()
        self._notify("on_start", self._tick_run)
        self._state.start_clock(setup.workers)
        for worker, parts in enumerate(self._parts):
            run = WorkerRun(self._state, setup.seed, worker, self._initial)
            self._runs.append(run)
            setup.problem.ask("start_worker", run)
            auditor = Auditor(setup.problem, run) if setup.debug else None
            if auditor:
                self._auditors.append(auditor)
            checks_all = setup.config.check == "all" or setup.debug
            admission = Admission(run, self._state, checks_all=checks_all, is_strict=setup.debug)
            steps = Steps(parts, run, self._state, Calls(run, auditor), admission, first_is_done)
            self._spawn(partial(search, steps), first_is_done if worker == 0 else None)

    def _spawn(self, task: Callable[[], None], done: threading.Event | None = None) -> None:
        finished = done or threading.Event()

        def guarded() -> None:
            try:
                with self._state.cpu.charging():
                    task()
            except KeyboardInterrupt:
                self._state.stopped_by = "interrupt"
            except BaseException as error:
                self._fail(error)
            finally:
                finished.set()

        self._running.append(finished)
        start_worker(guarded)

    def _fail(self, error: BaseException) -> None:
        self._errors.append(error)
        self._state.stopped_by = "error"

    def _watch(self) -> None:
        for finished in self._running:
            while not finished.wait(TICK_SECONDS):
                if self._state.started:
                    self._notify("on_tick", self._tick_run)
                    if self._state.should_stop():
                        self._await_workers()
                    # A solution handed in meanwhile may have refuted the proof that ended the run.
                    if self._state.stopped_by:
                        self._report_unstopped_parts()
                        return

    def _await_workers(self) -> None:
        is_debugging = self._setup.debug and self._state.stopped_by != "interrupt"
        deadline = perf_counter() + (DEBUG_GRACE_SECONDS if is_debugging else GRACE_SECONDS)
        try:
            for finished in self._running if self._state.started else ():
                finished.wait(max(0.0, deadline - perf_counter()))
        except KeyboardInterrupt:
            self._state.stopped_by = "interrupt"

    def _report_unstopped_parts(self) -> None:
        if self._state.stopped_by == "interrupt":
            return
        for label in {caller.entry.label for run in self._runs if (caller := run.caller)}:
            message = f"{label} did not stop when the run was over; it should ask run.should_stop()"
            if self._setup.debug:
                self._fail(PluginError(message))
            else:
                self._state.warn_once(message)

    def _finish(self) -> None:
        """Give the best solution to the operators that must see it last."""
        state, problem = self._state, self._setup.problem
        # With no time at all, the user has asked for the initial solution as it is.
        if state.status != "feasible" or state.stop.seconds == 0 or self._errors:
            return
        for operator in self._parts[0]["operator"]:
            if hasattr(operator.part, "finish") and state.stopped_by != "interrupt":
                solution, before = problem.copy(state.best), state.best_cost
                operator.entry.call(operator.part.finish, problem.instance, solution)
                cost, violations = problem.entry.call(problem.evaluate, solution)
                if violations:
                    raise PluginError(
                        f"{operator.entry.label} left an infeasible solution: {violations[0]}"
                    )
                if state.record_solution(solution, cost):
                    operator.credit(before, cost)

    def _warn_of_lost_time(self) -> None:
        for row in total_statistics(self._statistics()):
            if row.role == "perturbation" and 0 < row.calls == row.counters.get("infeasible"):
                self._state.warn_once(
                    f"{row.name} never left a feasible solution; it needs a repair solver"
                )
        overrun = perf_counter() - self._state.deadline
        if overrun > OVERRUN_SECONDS and not self._setup.debug:
            slow = [each for each in self._observers if each.statistics.seconds > overrun / 2]
            cause = (
                f"the observer {slow[0].entry.name} was slow to return"
                if slow
                else "compiled code may have held the GIL (numba frees it with nogil=True)"
            )
            self._state.warn_once(f"the run ended {overrun:.1f} s after its time limit: {cause}")

    @property
    def transcript(self) -> list[str]:
        """Under `debug`, a digest of all that each worker's parts answered."""
        return [auditor.transcript.hexdigest() for auditor in self._auditors]

    def statistics_of(self, name: str, role: str) -> PartStatistics:
        rows = [active.statistics for parts in self._parts for active in parts[role]]
        own = [PartStatistics(name, role), *(row for row in rows if row.name == name)]
        return total_statistics(own)[0]

    def _notify(self, event: str, argument: Any) -> None:
        for observer in self._observers:
            if hasattr(observer.part, event):
                began = perf_counter()
                observer.statistics.calls += 1
                observer.entry.call(getattr(observer.part, event), argument)
                observer.statistics.seconds += perf_counter() - began

    def _despite_interrupt(self, step: Callable[[], Any]) -> Any:
        """Take a closing step again if Ctrl-C cuts it short, so that the result is not lost."""
        try:
            return step()
        except KeyboardInterrupt:
            self._state.stopped_by = "interrupt"
            return step()

    def _clean_up(self) -> None:
        self._state.end()
        while self._state.cleanups:
            self._state.cleanups.pop(0)()

    def _conclude(self) -> Result:
        result: Result = self._despite_interrupt(self._final_result)
        try:
            self._notify("on_end", result)
        except PluginError as error:
            self._errors.append(error)
        except KeyboardInterrupt:
            self._state.stopped_by = "interrupt"
        if self._errors:
            if isinstance(self._errors[0], PluginError):
                self._errors[0].result = result
            raise self._errors[0]
        if self._state.stopped_by == "interrupt":
            raise Interrupted(result)
        return result

    def _final_result(self) -> Result:
        result = result_of(self._setup, self._state, self._statistics())
        for complete in (with_solution_data, with_costs):
            try:
                result = complete(result, self._setup.problem)
            except (InputError, PluginError) as error:
                self._errors.append(error)
        return result

    def _snapshot(self) -> Result:
        problem = self._setup.problem
        result = result_of(self._setup, self._state, self._statistics())
        return with_costs(with_solution_data(result, problem), problem)

    def _statistics(self) -> Iterator[PartStatistics]:
        for parts in list(self._parts):
            for role in SOLUTION_ROLES:
                yield from (active.statistics for active in parts.get(role, ()))
        yield from (run.checks for run in self._runs)


class _TickRun(WorkerRun):
    """The run as `on_tick` sees it: it can also give the result so far."""

    def __init__(self, state: SharedState, seed: int, snapshot: Callable[[], Result]) -> None:
        super().__init__(state, seed)
        self.snapshot = snapshot
