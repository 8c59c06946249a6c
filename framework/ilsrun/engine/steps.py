"""The steps of the search: each calls parts, times them, and checks what they hand back."""

import math
import threading
from functools import partial
from itertools import product
from time import perf_counter
from typing import Any

import attrs

from ilsrun.engine.audit import Auditor
from ilsrun.engine.board import Board, allowed_disagreement, is_below
from ilsrun.engine.seats import Cast, Seat, blame
from ilsrun.errors import PluginError
from ilsrun.run import Run

POLL_SECONDS = 0.02


@attrs.define
class Candidate:
    """A feasible solution that the engine owns, and its checked cost."""

    solution: Any
    cost: float


class Steps:
    def __init__(
        self,
        cast: Cast,
        run: Run,
        board: Board,
        lead_is_done: threading.Event,
        auditor: Auditor | None,
    ) -> None:
        self._auditor = auditor
        self._cast = cast
        self._run = run
        self._board = board
        self._lead_is_done = lead_is_done
        self._pairs = list(product(cast["perturbation"], cast["repair"]))
        self._pair = 0
        self._began = 0.0
        self._bests_found = 0
        self._bests_before = 0
        self._lowest_seen = math.inf
        run._on_best = self._on_best

    def _call(self, seat: Seat, method: str, *arguments: Any) -> Any:
        run, outer = self._run, self._run._seat
        run._seat = seat
        began = perf_counter()
        try:
            if self._auditor is None:
                return getattr(seat.part, method)(*arguments)
            call = partial(getattr(seat.part, method), *arguments)
            return self._auditor.watch(seat, method, arguments, call)
        except PluginError:
            raise
        except (Exception, SystemExit) as error:
            raise blame(seat.entry, error) from error
        finally:
            run._seat = outer
            seat.statistics.calls += 1
            seat.statistics.seconds += perf_counter() - began

    def _admit(self, seat: Seat, solution: Any) -> float:
        """Check a part's solution, make it the incumbent if it is the best, and give its cost."""
        run, outer = self._run, self._run._seat
        run._seat = seat
        try:
            cost = run._checked_cost(solution)
        except PluginError:
            raise
        except Exception as error:
            raise PluginError(f"{seat.entry.label} gave a malformed solution: {error!r}") from error
        finally:
            run._seat = outer
        run._record(solution, cost)
        return cost

    def _on_best(self) -> None:
        self._bests_found += 1
        self._lowest_seen = self._board.best_cost
        self.notify("on_best", self._run)

    def notify(self, event: str, argument: Any) -> None:
        for seat in self._cast["observer"]:
            if hasattr(seat.part, event):
                with self._board.lock:
                    self._call(seat, event, argument)

    def _bound(self) -> None:
        """Ask each bound part. One worker is enough for that."""
        for seat in self._cast["bound"] if self._run.worker == 0 else ():
            if self._board.should_stop():
                return
            before = self._board.bound
            bound = self._call(seat, "bound", self._run)
            if bound is not None:
                if not (_is_number(bound) and bound < math.inf):
                    raise PluginError(f"{seat.entry.label} gave {bound!r} as a bound")
                self._board.record_bound(float(bound), seat.entry.label)
            seat.statistics.improvements += self._board.bound > before

    def start(self) -> Candidate | None:
        """The first solution: one at hand, the user's repaired, a constructed one, or a peer's.

        Bounds come after the cascade's first, cheap step and before its dear ones: a solution is
        there early, and a proof that there is none spares the rest.
        """
        cheap, dear = self._cast["constructor"][:1], self._cast["constructor"][1:]
        if self._board.best is None and not self._repair_initial():
            self._construct(cheap)
        self._bound()
        first = self._adopt_best() or self._construct(dear)
        while first is None and self._run.worker > 0 and self._board.best is None:
            if self._lead_is_done.wait(POLL_SECONDS):
                break
        return first or self._adopt_best()

    def _adopt_best(self) -> Candidate | None:
        with self._board.lock:
            if self._board.best is None:
                return None
            self._lowest_seen = self._board.best_cost
            return Candidate(self._run.copy_best(), self._board.best_cost)

    def _repair_initial(self) -> bool:
        for seat in self._cast["repair"] if self._run.initial is not None else ():
            solution = self._board.problem.copy(self._run.initial)
            if self._call(seat, "repair", solution, self._run):
                self._admit(seat, solution)
                return True
        return False

    def _construct(self, constructors: list[Seat]) -> Candidate | None:
        for seat in constructors:
            if self._board.should_stop():
                break
            solution = self._call(seat, "construct", self._run)
            if solution is not None:
                seat.statistics.improvements += 1
                return Candidate(solution, self._admit(seat, solution))
        return None

    def descend(self, candidate: Candidate) -> None:
        if operators := [
            partial(self._improve, seat, candidate) for seat in self._cast["operator"]
        ]:
            self._call(self._cast["descent"][0], "descend", operators, self._run)

    def _improve(self, seat: Seat, candidate: Candidate) -> bool:
        if self._board.should_stop():
            return False
        delta = self._call(seat, "improve", candidate.solution, self._run)
        if not _is_number(delta):
            raise PluginError(f"{seat.entry.label} returned {delta!r}, not the change in cost")
        if delta == 0:
            return False
        before = candidate.cost
        after = candidate.cost = self._admit(seat, candidate.solution)
        if abs(before + delta - after) > allowed_disagreement(before, after):
            raise PluginError(
                f"{seat.entry.label} reported a change in cost of {delta:g}, "
                f"but the cost went from {before:.10g} to {after:.10g}"
            )
        if not is_below(after, before):
            return False
        seat.statistics.improvements += 1
        seat.statistics.gain += before - after
        return True

    def begin_iteration(self) -> bool:
        self._began = perf_counter()
        self._bests_before = self._bests_found
        return bool(self._pairs or self._cast["operator"]) and self._board.claim_iteration()

    def next_strength(self, improved: bool) -> float:
        return self._call(self._cast["strength"][0], "next_strength", improved, self._run)  # type: ignore[no-any-return]

    def perturb_and_repair(self, current: Candidate, strength: float) -> Candidate | None:
        """A perturbed copy of the current solution, or None if it could not be repaired."""
        solution = self._board.problem.copy(current.solution)
        if not self._pairs:
            return Candidate(solution, current.cost)
        if len(self._pairs) > 1:
            selection = self._cast["selection"][0]
            self._pair = self._call(selection, "choose", len(self._pairs), self._run)
            if self._pair not in range(len(self._pairs)):
                raise PluginError(f"{selection.entry.label} chose {self._pair!r}, no option")
        perturbation, repair = self._pairs[self._pair]
        self._call(perturbation, "perturb", solution, strength, self._run)
        if not self._call(repair, "repair", solution, self._run):
            return None
        cost = self._admit(repair, solution)
        if is_below(cost, current.cost):
            repair.statistics.improvements += 1
            repair.statistics.gain += current.cost - cost
        return Candidate(solution, cost)

    def end_iteration(self, candidate: Candidate | None, current: Candidate) -> bool:
        """Credit the perturbation, and say whether this worker found a new best."""
        gained = candidate is not None and is_below(candidate.cost, current.cost)
        gain = current.cost - candidate.cost if candidate and gained else 0.0
        if gained and self._pairs:
            statistics = self._pairs[self._pair][0].statistics
            statistics.improvements += 1
            statistics.gain += gain
        if len(self._pairs) > 1:
            seconds = 1.0 if self._run.repeatable else perf_counter() - self._began
            self._call(self._cast["selection"][0], "learn", self._pair, gain, seconds)
        self.notify("on_iteration", self._run)
        return self._bests_found > self._bests_before

    def accept(self, candidate: Candidate, current: Candidate) -> bool:
        seat = self._cast["acceptance"][0]
        return bool(self._call(seat, "accept", candidate.cost, current.cost, self._run))

    def restart(self) -> Candidate | None:
        """A fresh local optimum, if the restart rule asks for one."""
        for seat in self._cast["restart"]:
            wanted = self._call(seat, "should_restart", self._run)
            if wanted and (fresh := self._construct(self._cast["constructor"])):
                self.descend(fresh)
                return fresh
        return None

    def better_from_another_worker(self) -> Candidate | None:
        """The incumbent, if another worker has improved it since this one last looked."""
        return self._adopt_best() if self._board.best_cost < self._lowest_seen else None


def _is_number(value: object) -> bool:
    try:
        return not isinstance(value, bool) and not math.isnan(value)  # type: ignore[arg-type]
    except TypeError:
        return False
