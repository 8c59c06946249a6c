"""The least total tardiness, found by making the hard due times soft."""

import attrs
import numpy as np

from ilsrun_plant.advice import relaxations
from ilsrun_plant.advice.changes import Later
from ilsrun_plant.advice.finder import Finder, Fix, Outcome, Steps, settled_jobs
from ilsrun_plant.advice.least_relaxation import LeastRelaxation
from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Evaluation, windows_of

PATIENCES = 5.0


class Lateness:
    def __init__(self, finder: Finder) -> None:
        self._finder = finder
        self._best: Fix | None = None

    def search(self, is_thorough: bool = False) -> Steps:
        if not _may_be_later(self._finder.instance).any():
            return
        yield self._solve(is_thorough)
        if self._best is None:
            yield from self._beyond_the_period()

    def prove(self) -> Steps:
        if self._best and not self._best.is_least and not self._finder.before:
            yield self._solve(is_thorough=True)

    def _solve(self, is_thorough: bool) -> Fix | None:
        finder, instance = self._finder, self._finder.instance
        outcome = finder.search(
            _with_soft_due_times(instance),
            self._best and self._best.schedule,
            patiences=PATIENCES,
            is_thorough=is_thorough,
            target=float(finder.is_infeasible),
        )
        self._best = self._fix(outcome) or self._best
        return self._best

    def _fix(self, outcome: Outcome) -> Fix | None:
        if outcome.schedule is None:
            return None
        finder, instance = self._finder, self._finder.instance
        timeline = Evaluation(instance, outcome.schedule).timeline
        late = np.where(timeline.placed, np.maximum(timeline.end - instance.due, 0), 0)
        jobs = sorted(np.flatnonzero(late).tolist(), key=late.item, reverse=True)
        is_least = outcome.is_proved or (finder.is_infeasible and late.sum() == 1)
        changes = [Later(job, int(timeline.end[job])) for job in jobs]
        return finder.fix(changes, outcome.schedule, bool(is_least))

    def _beyond_the_period(self) -> Steps:
        """Find how long a period the work needs without its due times, and be late within that."""
        finder, instance = self._finder, self._finder.instance
        if finder.before:
            return
        due = np.where(_may_be_later(instance), instance.n_slots, instance.due)
        # The book would bring back the due times that lie beyond the period.
        book = instance.order_book and attrs.evolve(
            instance.order_book,
            jobs=tuple(
                attrs.evolve(each, due=None, deadline=None) for each in instance.order_book.jobs
            ),
        )
        lifted = instance.replace(due=due, order_book=book)
        longer = None
        search = LeastRelaxation(
            attrs.evolve(finder, instance=lifted), relaxations.period(lifted)
        ).search()
        for fix in search:
            longer = fix or longer
            yield None
        if longer is None:
            return
        self._finder = finder.after(longer.changes)
        self._best = self._fix(Outcome(longer.schedule, False))
        yield self._best
        yield self._solve(is_thorough=False)


def _may_be_later(instance: Instance) -> Flags:
    has_limit = instance.due < instance.n_slots
    return np.asarray(has_limit & windows_of(instance).is_required & ~settled_jobs(instance))


def _with_soft_due_times(instance: Instance) -> Instance:
    may_be_later = _may_be_later(instance)
    rules = [
        attrs.evolve(each, due=int(due), late_cost=1.0) if may else each
        for each, due, may in zip(job_rules(instance), instance.due, may_be_later, strict=True)
    ]
    due = np.where(may_be_later, instance.n_slots, instance.due)
    return instance.replace(job_rules=rules, due=due)
