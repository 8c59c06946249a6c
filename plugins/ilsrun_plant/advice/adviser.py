"""Shares the time among the kinds of change, and hands in what they find."""

from collections.abc import Callable, Iterable
from typing import Protocol

import attrs

from ilsrun import Explanation, InputError, PluginError, Remedy, Result, Trials
from ilsrun_plant.advice import feed_in, relaxations, stocks
from ilsrun_plant.advice.changes import LeaveOut, MayPause, changed
from ilsrun_plant.advice.conflicts import closed_end, conflicts_of
from ilsrun_plant.advice.finder import Finder, Fix, Steps, schedule_of
from ilsrun_plant.advice.lateness import Lateness
from ilsrun_plant.advice.least_relaxation import LeastRelaxation
from ilsrun_plant.advice.leaving_out import LeavingOut
from ilsrun_plant.advice.period import LongerPeriod
from ilsrun_plant.advice.remedies import remedy_of
from ilsrun_plant.model.optional_parts import pinned_jobs
from ilsrun_plant.model.stocks import shortfalls
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation

# Of the time, for making the best-effort plan cheap.
POLISH_SHARE = 0.3
# Such a plan is given up on after so many quick runs' time without a gain.
POLISH_PATIENCES = 5.0
NEEDS_A_CHANGE = "the search for the least change has proved that one is needed"
_RELAXED = (
    relaxations.power,
    relaxations.resources,
    stocks.levels,
    feed_in.export_limit,
    relaxations.waits,
    relaxations.pauses,
    relaxations.changeover_pauses,
    relaxations.machine_time,
    relaxations.added_rules,
    relaxations.period,
)


class Search(Protocol):
    """For one kind of change."""

    def search(self, is_thorough: bool = False) -> Steps: ...

    def prove(self) -> Steps: ...


def advise(instance: Instance, result: Result, trials: Trials) -> Explanation | None:
    """None if a schedule of the instance itself has turned up, and been handed in."""
    reserve = POLISH_SHARE * trials.remaining * trials.wants_best_effort
    finder = Finder.of(instance, trials, result.status == "infeasible", reserve)
    return _Adviser(instance, finder).advise()


class _Adviser:
    def __init__(self, instance: Instance, finder: Finder) -> None:
        self._instance, self._finder, self._trials = instance, finder, finder.trials
        # In the order of the advice, and of choice for the best effort.
        self._searches: list[Search] = [
            Lateness(finder),
            LeavingOut(finder),
            *(LeastRelaxation(finder, kind(finder.instance)) for kind in _RELAXED),
        ]
        self._fixes: dict[int, Fix] = {}
        self._advice: dict[int, tuple[Remedy, list[str]]] = {}
        self._solution: Schedule | None = None
        self._shortfalls = list(shortfalls(instance))
        self._has_plain_reason = finder.is_refuted(instance)

    def advise(self) -> Explanation | None:
        self._take_turns(lambda search: search.search())
        if not self._fixes:
            self._searches.append(_RelaxThenLeaveOut(self._finder))
            self._take_turns(lambda search: search.search(is_thorough=True))
        self._take_turns(lambda search: search.prove())
        if self._solution is not None:
            self._trials.offer_solution(self._polished(self._instance, self._solution))
            return None
        explanation = self._explanation()
        if self._trials.wants_best_effort and (index := self._best_effort()) is not None:
            plan = self._polished(self._advice[index][0].instance, self._fixes[index].schedule)
            explanation = attrs.evolve(explanation, best_effort=plan)
        return explanation

    def _take_turns(self, steps_of: Callable[[Search], Steps]) -> None:
        """The search that has had the least time goes next; at first leaving out, as the surest."""
        turns = sorted(enumerate(self._searches), key=lambda each: type(each[1]) is not LeavingOut)
        waiting = {index: steps_of(search) for index, search in turns}
        spent = dict.fromkeys(waiting, 0.0)
        while waiting and self._solution is None and (before := self._finder.remaining):
            index = min(waiting, key=spent.__getitem__)
            try:
                fix = next(waiting[index])
                if fix and fix is not self._fixes.get(index) and self._finder.holds(fix):
                    self._note(index, fix)
            except StopIteration:
                del waiting[index]
            except (InputError, PluginError):
                # An added rule's data may not fit a changed instance, such as a longer period.
                if not self._instance.added_rules:
                    raise
                del waiting[index]
            spent[index] += before - self._finder.remaining

    def _note(self, index: int, fix: Fix) -> None:
        if Evaluation(self._instance, fix.schedule).is_feasible:
            self._solution = fix.schedule
            self._trials.offer_solution(fix.schedule)
            return
        self._fixes[index] = fix
        conflicts = list(conflicts_of(self._instance, fix, self._has_plain_reason))
        self._advice[index] = remedy_of(self._instance, fix), conflicts
        if fix.is_least and not self._finder.is_infeasible:
            self._trials.prove_infeasible(NEEDS_A_CHANGE)
        self._trials.offer(self._explanation())

    def _explanation(self) -> Explanation:
        told, best = [self._advice[index] for index in self._shown()], self._best_effort()
        return Explanation(
            conflicts=(
                *self._shortfalls,
                *(line for _, lines in told for line in lines),
                *closed_end(self._instance),
            ),
            remedies=tuple(remedy for remedy, _ in told),
            best_effort=None if best is None else self._fixes[best].schedule,
        )

    def _useful(self) -> list[tuple[int, Fix]]:
        """Making nothing at all is advice only where there is no other."""
        fixes = sorted(self._fixes.items())
        return [(index, fix) for index, fix in fixes if fix.schedule.placed().size] or fixes

    def _shown(self) -> Iterable[int]:
        """Lateness within a longer period adds nothing where the longer period alone will do."""
        kinds = {index: {type(each) for each in fix.changes} for index, fix in self._useful()}
        alone = max((index for index in kinds if kinds[index] == {LongerPeriod}), default=None)
        return [
            index
            for index in sorted(kinds, key=lambda index: (LongerPeriod in kinds[index], index))
            if alone in (None, index) or LongerPeriod not in kinds[index]
        ]

    def _best_effort(self) -> int | None:
        """Only a plan within the period can be written, and only with the ends that jobs have."""
        for index, fix in self._useful():
            if not any(isinstance(each, LongerPeriod | MayPause) for each in fix.changes):
                return index
        return None

    def _polished(self, instance: Instance, schedule: Schedule) -> Schedule:
        if not (seconds := self._trials.remaining):
            return schedule
        stall = {"stop.stall_seconds": POLISH_PATIENCES * self._finder.patience}
        result = self._trials.solve(instance, seconds, initial=schedule, overrides=stall)
        return schedule_of(instance, result) or schedule


class _RelaxThenLeaveOut:
    """Where even a plan without open jobs breaks a rule: mend that, and then leave orders out."""

    def __init__(self, finder: Finder) -> None:
        self._finder = finder

    def search(self, is_thorough: bool = False) -> Steps:
        finder, instance = self._finder, self._finder.instance
        pinned = pinned_jobs(instance)
        others = tuple(job for job in range(instance.n_jobs) if job not in pinned)
        idle = changed(instance, [LeaveOut(others)])
        widened = [*relaxations.power(instance), *relaxations.machine_time(instance)]
        first = None
        for fix in LeastRelaxation(attrs.evolve(finder, instance=idle), widened).search():
            first = fix or first
            yield None
        if first is not None:
            yield from LeavingOut(finder.after(first.changes)).search()

    def prove(self) -> Steps:
        return iter(())
