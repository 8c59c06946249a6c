"""The steps of one worker's search, each of which calls parts."""

import math
import threading
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from time import perf_counter
from typing import Any, NamedTuple

import attrs

from ilsrun.engine.admission import Admission, is_number
from ilsrun.engine.calls import Calls, Method
from ilsrun.engine.parts import ActivePart, PartsByRole
from ilsrun.engine.state import SharedState
from ilsrun.engine.worker_run import WorkerRun
from ilsrun.errors import PluginError

POLL_SECONDS = 0.02

# Repairs that may fail in a row before the operators get the unperturbed solution instead.
REPAIR_PATIENCE = 100
# The same as a share of the time left, since one repair of a large instance can take long.
REPAIR_PATIENCE_SHARE = 0.02


@attrs.define(on_setattr=attrs.setters.NO_OP)
class Candidate:
    """A feasible solution that the engine owns, and its cost."""

    solution: Any
    cost: float


class Option(NamedTuple):
    """What the selection chooses: a perturbation and its repair solver. A kick has none."""

    perturbation: Method
    repair: Method | None


@attrs.frozen
class OperatorCall:
    """An operator as a descent sees it. See `roles.OperatorCall`."""

    _improve: Callable[[], bool]
    _run: WorkerRun
    takes_turns: bool

    def __call__(self, seconds: float = math.inf) -> bool:
        if seconds == math.inf:
            return self._improve()
        self._run.turn_ends = self._run.elapsed + seconds
        try:
            return self._improve()
        finally:
            self._run.turn_ends = math.inf


class Steps:
    def __init__(
        self,
        parts: PartsByRole,
        run: WorkerRun,
        state: SharedState,
        calls: Calls,
        admission: Admission,
        first_worker_is_done: threading.Event,
    ) -> None:
        def methods(role: str, name: str) -> list[Method]:
            return [calls.timed(each, name) for each in parts[role] if hasattr(each.part, name)]

        self._run = run
        self._state = state
        self._copy = state.problem.copy
        self._admission = admission
        self._first_worker_is_done = first_worker_is_done

        self._bounds = methods("bound", "bound")
        self._constructors = methods("constructor", "construct")
        self._operators = [
            OperatorCall(partial(self._improve, *each), run, _takes_turns(each.owner, run.instance))
            for each in methods("operator", "improve")
        ]
        self._repairs = methods("repair", "repair")
        self._options = self._pair_up(methods("perturbation", "perturb"))
        self._best_observers = methods("observer", "on_best")
        self._iteration_observers = methods("observer", "on_iteration")
        self._descend = calls.untimed(parts["descent"][0], "descend")
        self._next_strength = calls.untimed(parts["strength"][0], "next_strength")
        self._accept = calls.untimed(parts["acceptance"][0], "accept")
        self._restart_rules = [calls.untimed(each, "should_restart") for each in parts["restart"]]
        self._selection = parts["selection"][0]
        self._choose = calls.untimed(self._selection, "choose")
        self._learn = calls.untimed(self._selection, "learn")

        self._has_choice = len(self._options) > 1
        self._index = 0
        self._failed_repairs, self._patience = 0, REPAIR_PATIENCE
        self._repair_deadline = math.inf
        self._in_descent = Candidate(None, math.inf)
        self._began = 0.0
        self._found_best = False
        self._best_cost_seen = math.inf
        run.on_best = self._on_best

    def _pair_up(self, perturbations: list[Method]) -> list[Option]:
        options = []
        for perturbation in perturbations:
            if not getattr(perturbation.owner.part, "needs_repair", bool(self._repairs)):
                options.append(Option(perturbation, None))
            elif self._repairs:
                options += [Option(perturbation, repair) for repair in self._repairs]
            else:
                self._state.warn_once(
                    "no repair solver is in play, so the perturbations that need one are left out"
                )
        return options

    def _on_best(self) -> None:
        self._found_best = True
        self._best_cost_seen = self._state.best_cost
        self._notify(self._best_observers)

    def _notify(self, observers: list[Method]) -> None:
        for observer in observers:
            with self._state.lock:
                observer.call(self._run)

    def _bound(self) -> None:
        """Ask each bound part. One worker is enough for that."""
        if self._run.worker > 0:
            return
        for owner, find_bound in self._bounds:
            if self._state.should_stop():
                return
            before = self._run.bound
            bound = find_bound(self._run)
            if bound is not None:
                if not is_number(bound):
                    raise PluginError(f"{owner.entry.label} gave {bound!r} as a bound")
                self._run.claim_bound(bound, owner)
            owner.statistics.improvements += self._run.bound > before

    def start(self) -> Candidate | None:
        """The first solution: the user's, perhaps repaired, or this or another worker's.

        The bounds run after the first constructor and the quick ones behind it. So a solution is
        there early, and a proof that there is none spares the slow constructors.
        """
        quick = takewhile(_is_quick, self._constructors[1:])
        early = [*self._constructors[:1], *quick]
        late = self._constructors[len(early) :]
        if self._state.best is None and not self._repair_initial():
            for constructor in early:
                self._construct([constructor])
        self._bound()
        first = self._adopt_best()
        for constructor in late:
            first = first or self._construct([constructor]) or self._adopt_best()
        while first is None and self._run.worker > 0 and self._state.best is None:
            if self._first_worker_is_done.wait(POLL_SECONDS):
                break
        return first or self._adopt_best()

    def _adopt_best(self) -> Candidate | None:
        with self._state.lock:
            if self._state.best is None:
                return None
            self._best_cost_seen = self._state.best_cost
            return Candidate(self._run.copy_best(), self._state.best_cost)

    def _repair_initial(self) -> bool:
        initial = self._run.initial
        if initial is None:
            return False
        return any(self._repair(repair, self._copy(initial)) for repair in self._repairs)

    def _repair(self, repair: Method, solution: Any) -> Candidate | None:
        is_complete = repair.call(solution, self._run)
        if is_complete:
            return Candidate(solution, self._admission.of_solution(repair.owner, solution))
        if is_complete is None:
            self._state.warn_once(
                f"{repair.owner.entry.label} returned None from repair, which counts as a failure; "
                "it should return True when the solution is complete"
            )
        return None

    def _construct(self, constructors: list[Method]) -> Candidate | None:
        for owner, construct in constructors:
            if self._state.should_stop():
                break
            solution = construct(self._run)
            if solution is not None:
                owner.statistics.improvements += 1
                return Candidate(solution, self._admission.of_solution(owner, solution))
        return None

    def descend(self, candidate: Candidate) -> None:
        if self._operators:
            self._in_descent = candidate
            self._descend(self._operators.copy(), self._run)

    def _improve(self, operator: ActivePart, improve: Any) -> bool:
        if self._state.should_stop():
            return False
        candidate = self._in_descent
        # An operator knows nothing of a front's penalty, so what it does may have to be undone.
        kept = self._copy(candidate.solution) if self._state.problem.penalty else None
        change = improve(candidate.solution, self._run)
        if not is_number(change):
            raise PluginError(f"{operator.entry.label} returned {change!r}, not the change in cost")
        if change == 0:
            return False
        before = candidate.cost
        candidate.cost = self._admission.of_change(operator, candidate.solution, before, change)
        if kept is not None and candidate.cost > before:
            candidate.solution, candidate.cost = kept, before
        return operator.credit(before, candidate.cost) > 0

    def begin_iteration(self) -> bool:
        if self._has_choice:
            self._began = perf_counter()
        self._found_best = False
        return bool(self._options or self._operators) and self._state.claim_iteration()

    def next_strength(self, improved: bool) -> float:
        return self._next_strength(improved, self._run)  # type: ignore[no-any-return]

    def perturb_and_repair(self, current: Candidate, strength: float) -> Candidate | None:
        """A perturbed copy of the current solution, or None if it could not be repaired."""
        solution = self._copy(current.solution)
        if not self._options:
            return Candidate(solution, current.cost)
        if self._has_choice:
            self._index = self._choose(len(self._options), self._run)
            if self._index not in range(len(self._options)):
                raise PluginError(f"{self._selection.entry.label} chose {self._index!r}, no option")
        perturbation, repair = self._options[self._index]
        change = perturbation.call(solution, strength, self._run)
        if repair is None:
            cost = self._admission.of_kick(perturbation.owner, solution, current.cost, change)
            # A kick that leaves an infeasible solution is undone.
            if cost is None:
                return Candidate(self._copy(current.solution), current.cost)
            return Candidate(solution, cost)
        candidate = self._repair(repair, solution)
        if candidate is None:
            return self._after_failed_repair(current)
        self._failed_repairs, self._patience = 0, REPAIR_PATIENCE
        repair.owner.credit(current.cost, candidate.cost)
        return candidate

    def _after_failed_repair(self, current: Candidate) -> Candidate | None:
        """Where no repair succeeds, randomised operators would never run again."""
        self._failed_repairs += 1
        if self._failed_repairs == 1:
            self._repair_deadline = self._run.deadline(REPAIR_PATIENCE_SHARE)
        if self._failed_repairs < self._patience and self._run.elapsed < self._repair_deadline:
            return None
        self._failed_repairs, self._patience = 0, self._patience // 2
        return Candidate(self._copy(current.solution), current.cost)

    def end_iteration(self, candidate: Candidate | None, current: Candidate) -> bool:
        """Credit the perturbation, and say whether this worker found a new best."""
        gain = 0.0
        if candidate is not None and candidate.cost < current.cost and self._options:
            perturbation = self._options[self._index].perturbation
            gain = perturbation.owner.credit(current.cost, candidate.cost)
        if self._has_choice:
            seconds = 1.0 if self._run.repeatable else perf_counter() - self._began
            self._learn(self._index, gain, seconds)
        if self._iteration_observers:
            self._notify(self._iteration_observers)
        return self._found_best

    def accept(self, candidate: Candidate, current: Candidate) -> bool:
        return bool(self._accept(candidate.cost, current.cost, self._run))

    def restart(self) -> Candidate | None:
        """A fresh local optimum, if the restart rule asks for one."""
        for should_restart in self._restart_rules:
            if should_restart(self._run) and (fresh := self._construct(self._constructors)):
                self.descend(fresh)
                return fresh
        return None

    def better_from_another_worker(self) -> Candidate | None:
        """The incumbent, if another worker has improved it since this one last looked."""
        return self._adopt_best() if self._state.best_cost < self._best_cost_seen else None


def _takes_turns(operator: ActivePart, instance: Any) -> bool:
    ask = getattr(operator.part, "takes_turns", None)
    return ask is not None and bool(operator.entry.call(ask, instance))


def _is_quick(constructor: Method) -> bool:
    return bool(getattr(constructor.owner.part, "is_quick", False))
