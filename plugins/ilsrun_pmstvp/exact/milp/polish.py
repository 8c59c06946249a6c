"""Large neighbourhood search (Shaw 1998) with the MILP, for small plants whose slots interact."""

from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.milp import claims
from ilsrun_pmstvp.exact.milp.base import MilpPart
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.cost import adopt_if_cheaper, cost_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

COUPLING_FEATURES = frozenset({"storage", "machine_states", "peaks"})


@attrs.define(kw_only=True)
class MilpPolish(MilpPart):
    """Free a few jobs, and have the MILP place them and plan the battery and the switching anew.

    That finds gains which need a move of jobs and another battery plan or switching at once. Each
    model frees `jobs` jobs, at random or near a random slot, and gets `seconds`. The part keeps to
    the `share` of the time used so far, or under an iteration limit to one model of
    `repeatable_nodes` nodes for each new best. It is for plants of up to `max_jobs` jobs. The other
    parameters are those of `milp`.
    """

    name: ClassVar[str] = "milp-polish"

    solver: Literal["cbc", "gurobi", "highs", "auto"] = "highs"
    max_entries: int = attrs.field(default=25_000, validator=ge(1))
    jobs: int = attrs.field(default=4, validator=ge(1))
    max_jobs: int = attrs.field(default=15, validator=ge(1))
    seconds: float = attrs.field(default=0.3, validator=[gt(0), le(1e9)])
    share: float = attrs.field(default=0.3, validator=[gt(0), le(1)])
    repeatable_nodes: int = attrs.field(default=5, validator=ge(1))
    _used: float = attrs.field(default=0.0, init=False)
    _last_best: float = attrs.field(default=np.inf, init=False)

    def declines(self, instance: Instance) -> str | None:
        if not instance.features & COUPLING_FEATURES:
            return "it has no battery, switching or peak charge"
        if not self.jobs < instance.n_jobs <= self.max_jobs:
            return f"it has not {self.jobs + 1} to {self.max_jobs} jobs"
        return self.too_large(instance)

    def improve(self, schedule: Schedule, run: Run) -> float:
        if run.repeatable:
            is_new, self._last_best = run.best_cost < self._last_best, run.best_cost
            return self._replace_some(schedule, run) if is_new else 0.0
        change, budget = 0.0, Budget(run, seconds=self.share * run.elapsed - self._used)
        while not (change or budget.is_over()):
            change = self._replace_some(schedule, run)
        self._used += budget.elapsed
        return change

    def _replace_some(self, schedule: Schedule, run: Run) -> float:
        instance, partial = run.instance, schedule.copy()
        partial.remove(self._chosen(schedule, run))
        run.count("models")
        answer = self.complete(
            partial,
            np.inf if run.repeatable else self.seconds,
            run,
            cutoff=claims.improvement_cutoff(instance, cost_of(instance, schedule)),
            wants_bound=False,
            expects_none=True,
            max_nodes=self.repeatable_nodes if run.repeatable else None,
        )
        return adopt_if_cheaper(instance, schedule, answer.schedule)

    def _chosen(self, schedule: Schedule, run: Run) -> Ints:
        keys = run.rng.random(run.instance.n_jobs)
        if run.rng.integers(2):
            keys = (1 + 2 * keys) * np.abs(schedule.start - run.rng.integers(run.instance.n_slots))
        return np.argsort(keys)[: self.jobs]
