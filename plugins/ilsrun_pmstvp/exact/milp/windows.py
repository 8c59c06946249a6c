"""Fix-and-optimise (Helber and Sahling 2010) over windows of time, for plants with stocks."""

import math
from typing import ClassVar, Literal

import attrs
import numpy as np
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.milp.base import MilpPart
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule


@attrs.define(kw_only=True)
class MilpWindows(MilpPart):
    """Have the MILP plan two random windows of time anew, so that production can move between them.

    Each window has `slots` slots at first. They grow by the factor `growth` after a model that was
    solved within its `seconds`, and shrink after one that was not. A call takes up to the `share`
    of the time left, and ends after `patience` models without a gain. Under an iteration limit it
    solves one model of `repeatable_nodes` nodes for each new best. The other parameters are those
    of `milp`.
    """

    name: ClassVar[str] = "milp-windows"

    solver: Literal["cbc", "gurobi", "highs", "auto"] = "highs"
    max_entries: int = attrs.field(default=500_000, validator=ge(1))
    slots: int = attrs.field(default=24, validator=[ge(1), le(10**7)])
    growth: float = attrs.field(default=1.25, validator=[ge(1), le(10)])
    seconds: float = attrs.field(default=1.0, validator=[gt(0), le(1e9)])
    share: float = attrs.field(default=0.5, validator=[gt(0), le(1)])
    patience: int = attrs.field(default=5, validator=ge(1))
    repeatable_nodes: int = attrs.field(default=5, validator=ge(1))
    _width: float = attrs.field(default=0.0, init=False)
    _last_best: float = attrs.field(default=math.inf, init=False)

    def declines(self, instance: Instance) -> str | None:
        if not instance.primitives.reservoirs:
            return "it has no stocks"
        if instance.n_slots <= 2 * self.slots:
            return "two windows would cover its horizon"
        return self.too_large(instance)

    def improve(self, schedule: Schedule, run: Run) -> float:
        if run.repeatable:
            is_new, self._last_best = run.best_cost < self._last_best, run.best_cost
            return self._plan_anew(schedule, run) if is_new else 0.0
        change, failures, budget = 0.0, 0, Budget.share(run, self.share)
        while failures < self.patience and not budget.is_over():
            delta = self._plan_anew(schedule, run)
            change, failures = change + delta, 0 if delta else failures + 1
        return change

    def _plan_anew(self, schedule: Schedule, run: Run) -> float:
        slots, width = run.instance.n_slots, self._width or self.slots
        middles = run.rng.integers(slots, size=(2, 1))
        is_open = np.abs(np.arange(slots) - middles).min(axis=0) <= width / 2
        partial = schedule.copy()
        partial.remove(is_open[np.clip(schedule.start, 0, slots - 1)])
        run.count("models")
        answer = self.complete(
            partial,
            math.inf if run.repeatable else self.seconds,
            run,
            open_starts=is_open,
            warm_start=schedule,
            wants_bound=False,
            max_nodes=self.repeatable_nodes if run.repeatable else None,
        )
        self._width = min(max(width * self.growth ** (1 if answer.proved else -1), 2.0), slots)
        if change := adopt_if_cheaper(run.instance, schedule, answer.schedule):
            run.offer(schedule)
        return change
