"""The steps of the search: each calls parts, and checks what they hand back."""

import math
import threading
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import attrs

from ilsrun.engine.audit import Auditor
from ilsrun.engine.calls import Calls
from ilsrun.engine.parts import ActivePart, PartsByRole
from ilsrun.engine.state import SharedState
from ilsrun.engine.tolerance import allowed_disagreement, is_below
from ilsrun.engine.worker_run import Infeasible, WorkerRun
from ilsrun.errors import PluginError

POLL_SECONDS = 0.02


@attrs.define(on_setattr=attrs.setters.NO_OP)
class Candidate:
    """A feasible solution that the engine owns, and its cost."""

    solution: Any
    cost: float


class Move(NamedTuple):
    """A perturbation with the repair solver that follows it. A kick has none."""

    perturbation: ActivePart
    repair: ActivePart | None


class Steps:
    def __init__(
        self,
        parts: PartsByRole,
        run: WorkerRun,
        state: SharedState,
        first_worker_is_done: threading.Event,
        auditor: Auditor | None,
        trusts_changes: bool,
    ) -> None:
        calls = Calls(run, auditor)
        self._call, self._ask = calls.timed, calls.untimed
        self._parts = parts
        self._run = run
        self._state = state
        self._problem = state.problem
        self._first_worker_is_done = first_worker_is_done
        self._trusts_changes = trusts_changes
        self._operators = [partial(self._improve, operator) for operator in parts["operator"]]
        self._moves = self._pair_up(parts["perturbation"], parts["repair"])
        self._has_choice = len(self._moves) > 1
        self._move = 0
        self._listeners = {
            event: [observer for observer in parts["observer"] if hasattr(observer.part, event)]
            for event in ("on_best", "on_iteration")
        }
        self._descending = Candidate(None, math.inf)
        self._began = 0.0
        self._found_best = False
        self._lowest_seen = math.inf
        run.on_best = self._on_best

    def _pair_up(self, perturbations: list[ActivePart], repairs: list[ActivePart]) -> list[Move]:
        moves = []
        for perturbation in perturbations:
            needs_repair = getattr(perturbation.part, "needs_repair", bool(repairs))
            if not needs_repair:
                moves.append(Move(perturbation, None))
            elif repairs:
                moves += [Move(perturbation, repair) for repair in repairs]
            else:
                self._state.warn_once(
                    "no repair solver is in play, so the perturbations that need one are left out"
                )
        return moves

    def _admit(self, author: ActivePart, solution: Any) -> float:
        """Check a part's solution, make it the incumbent if it is the best, and give its cost."""
        cost = self._run.checked_cost(solution, author)
        if cost < self._state.best_cost:
            self._run.record(solution, cost)
        return cost

    def _admit_change(self, author: ActivePart, solution: Any, before: float, change: Any) -> float:
        """The cost after a change that a part has reported. A new best is always checked."""
        claimed = before + self._problem.sign * float(change)
        if self._trusts_changes and not is_below(claimed, self._state.best_cost):
            return claimed
        after = self._admit(author, solution)
        if claimed != after and not abs(claimed - after) <= allowed_disagreement(before, after):
            objective = self._problem.objective
            figure = "objective" if self._problem.maximise else "cost"
            hint = '; with check = "best", an earlier report may be at fault'
            raise PluginError(
                f"{author.entry.label} reported a change in {figure} of {change:g}, "
                f"but the {figure} went from {objective(before):.10g} to {objective(after):.10g}"
                + (hint if self._trusts_changes else "")
            )
        return after

    def _on_best(self) -> None:
        self._found_best = True
        self._lowest_seen = self._state.best_cost
        self._notify("on_best")

    def _notify(self, event: str) -> None:
        for observer in self._listeners[event]:
            with self._state.lock:
                self._call(observer, event, self._run)

    def _bound(self) -> None:
        """Ask each bound part. One worker is enough for that."""
        for part in self._parts["bound"] if self._run.worker == 0 else ():
            if self._state.should_stop():
                return
            before = self._run.bound
            bound = self._call(part, "bound", self._run)
            if bound is not None:
                if not _is_number(bound):
                    raise PluginError(f"{part.entry.label} gave {bound!r} as a bound")
                self._run.claim_bound(bound, part)
            part.statistics.improvements += self._run.bound > before

    def start(self) -> Candidate | None:
        """The first solution: one at hand, the user's repaired, a constructed one, or a peer's.

        Bounds come after the cascade's first, cheap step and before its dear ones: a solution is
        there early, and a proof that there is none spares the rest.
        """
        cheap, dear = self._parts["constructor"][:1], self._parts["constructor"][1:]
        if self._state.best is None and not self._repair_initial():
            self._construct(cheap)
        self._bound()
        first = self._adopt_best()
        for constructor in dear:
            first = first or self._construct([constructor]) or self._adopt_best()
        while first is None and self._run.worker > 0 and self._state.best is None:
            if self._first_worker_is_done.wait(POLL_SECONDS):
                break
        return first or self._adopt_best()

    def _adopt_best(self) -> Candidate | None:
        with self._state.lock:
            if self._state.best is None:
                return None
            self._lowest_seen = self._state.best_cost
            return Candidate(self._run.copy_best(), self._state.best_cost)

    def _repair_initial(self) -> bool:
        for repair in self._parts["repair"] if self._run.initial is not None else ():
            if self._repair(repair, self._problem.copy(self._run.initial)):
                return True
        return False

    def _repair(self, repair: ActivePart, solution: Any) -> Candidate | None:
        is_complete = self._call(repair, "repair", solution, self._run)
        if is_complete:
            return Candidate(solution, self._admit(repair, solution))
        if is_complete is None:
            self._state.warn_once(
                f"{repair.entry.label} returned None from repair, which counts as a failure; "
                "it should return True when the solution is complete"
            )
        return None

    def _construct(self, constructors: list[ActivePart]) -> Candidate | None:
        for constructor in constructors:
            if self._state.should_stop():
                break
            solution = self._call(constructor, "construct", self._run)
            if solution is not None:
                constructor.statistics.improvements += 1
                return Candidate(solution, self._admit(constructor, solution))
        return None

    def descend(self, candidate: Candidate) -> None:
        if self._operators:
            self._descending = candidate
            self._ask(self._parts["descent"][0], "descend", self._operators[:], self._run)

    def _improve(self, operator: ActivePart) -> bool:
        if self._state.should_stop():
            return False
        candidate = self._descending
        change = self._call(operator, "improve", candidate.solution, self._run)
        if not _is_number(change):
            raise PluginError(f"{operator.entry.label} returned {change!r}, not the change in cost")
        if change == 0:
            return False
        before = candidate.cost
        candidate.cost = self._admit_change(operator, candidate.solution, before, change)
        return _credit(operator, before, candidate.cost) > 0

    def begin_iteration(self) -> bool:
        if self._has_choice:
            self._began = perf_counter()
        self._found_best = False
        return bool(self._moves or self._operators) and self._state.claim_iteration()

    def next_strength(self, improved: bool) -> float:
        return self._ask(self._parts["strength"][0], "next_strength", improved, self._run)  # type: ignore[no-any-return]

    def perturb_and_repair(self, current: Candidate, strength: float) -> Candidate | None:
        """A perturbed copy of the current solution, or None if it could not be repaired."""
        solution = self._problem.copy(current.solution)
        if not self._moves:
            return Candidate(solution, current.cost)
        if self._has_choice:
            selection = self._parts["selection"][0]
            self._move = self._ask(selection, "choose", len(self._moves), self._run)
            if self._move not in range(len(self._moves)):
                raise PluginError(f"{selection.entry.label} chose {self._move!r}, no option")
        perturbation, repair = self._moves[self._move]
        answer = self._call(perturbation, "perturb", solution, strength, self._run)
        if repair is None:
            return self._after_kick(perturbation, solution, answer, current)
        candidate = self._repair(repair, solution)
        if candidate is not None:
            _credit(repair, current.cost, candidate.cost)
        return candidate

    def _after_kick(
        self, kick: ActivePart, solution: Any, change: Any, current: Candidate
    ) -> Candidate:
        """The kicked solution. A kick that leaves an infeasible one is undone."""
        is_declared = hasattr(kick.part, "needs_repair")
        # What any other perturbation returns is ignored: it may be an item that it removed.
        if change is not None and (is_declared or self._trusts_changes):
            if not _is_number(change):
                raise PluginError(
                    f"{kick.entry.label} returned {type(change).__name__}; a kick changes the "
                    "solution in place, and returns None or the change in cost"
                )
            return Candidate(solution, self._admit_change(kick, solution, current.cost, change))
        try:
            cost = self._run.checked_cost(solution, kick)
        except Infeasible as error:
            if error.__cause__ and is_declared:
                raise
            kick.count("infeasible")
            return Candidate(self._problem.copy(current.solution), current.cost)
        self._run.record(solution, cost)
        if self._trusts_changes:
            self._state.warn_once(
                f"{kick.entry.name} returns no change in cost, so each of its solutions is checked"
            )
        return Candidate(solution, cost)

    def end_iteration(self, candidate: Candidate | None, current: Candidate) -> bool:
        """Credit the perturbation, and say whether this worker found a new best."""
        gain = 0.0
        if candidate is not None and self._moves and candidate.cost < current.cost:
            gain = _credit(self._moves[self._move].perturbation, current.cost, candidate.cost)
        if self._has_choice:
            seconds = 1.0 if self._run.repeatable else perf_counter() - self._began
            self._ask(self._parts["selection"][0], "learn", self._move, gain, seconds)
        self._notify("on_iteration")
        return self._found_best

    def accept(self, candidate: Candidate, current: Candidate) -> bool:
        rule = self._parts["acceptance"][0]
        return bool(self._ask(rule, "accept", candidate.cost, current.cost, self._run))

    def restart(self) -> Candidate | None:
        """A fresh local optimum, if the restart rule asks for one."""
        for rule in self._parts["restart"]:
            wanted = self._ask(rule, "should_restart", self._run)
            if wanted and (fresh := self._construct(self._parts["constructor"])):
                self.descend(fresh)
                return fresh
        return None

    def better_from_another_worker(self) -> Candidate | None:
        """The incumbent, if another worker has improved it since this one last looked."""
        return self._adopt_best() if self._state.best_cost < self._lowest_seen else None


def _credit(author: ActivePart, before: float, after: float) -> float:
    """Add an improvement, if this is one, to a part's row. Gives the gain."""
    if not is_below(after, before):
        return 0.0
    author.statistics.improvements += 1
    author.statistics.gain += before - after
    return before - after


def _is_number(value: object) -> bool:
    try:
        return not isinstance(value, bool) and not math.isnan(value)  # type: ignore[arg-type]
    except TypeError:
        return False
