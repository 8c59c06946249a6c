"""The MILP on the whole instance, or on whatever a perturbation has removed."""

import math
from typing import ClassVar

import attrs
from attrs.validators import ge, gt, le

from ilsrun import Run
from ilsrun_pmstvp.exact.milp import claims
from ilsrun_pmstvp.exact.milp.base import CHOICE_FEATURES, MilpPart
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.features import UNTRANSLATED_RULE
from ilsrun_pmstvp.model.schedule import Schedule


@attrs.define(kw_only=True)
class Milp(MilpPart):
    """Solve the MILP: for a first schedule, to optimality, or to put removed jobs back.

    As a constructor it has the `construct_share` of the time left to find any schedule, or to
    prove that there is none; with modes, batches or stocks, at least the `choice_share`. As an
    operator it solves the whole model from the current schedule and reports its bound; the first
    call gets `seconds`, and each later one `growth` times more, so that an interrupt finds a recent
    schedule. As a repair solver it gets `repair_seconds`.

    `solver` is "cbc", "highs", "gurobi", or "auto": HiGHS for more than `tiny_jobs` jobs with rules
    beyond the paper's, else CBC. `formulation` is "class" (compact) or "paper" (equations 1 to 9,
    or for a shop, columns for each machine and job). A model of more than `max_entries`
    coefficients is not built. A rule without a translation is relaxed, and checked afterwards.
    """

    name: ClassVar[str] = "milp"
    features: ClassVar[frozenset[str]] = MilpPart.features | {UNTRANSLATED_RULE}

    seconds: float = attrs.field(default=20.0, validator=gt(0))
    construct_share: float = attrs.field(default=1.0, validator=[gt(0), le(1)])
    choice_share: float = attrs.field(default=0.7, validator=[gt(0), le(1)])
    growth: float = attrs.field(default=8.0, validator=ge(1))
    repair_seconds: float = attrs.field(default=2.0, validator=gt(0))
    _next_seconds: float = attrs.field(default=0.0, init=False)

    def _takes_whole(self, run: Run) -> bool:
        """A second worker would only repeat the first one's search."""
        if run.worker > 0:
            return False
        if reason := self.too_large(run.instance):
            run.log(f"the whole instance is declined: {reason}")
        return reason is None

    def construct(self, run: Run) -> Schedule | None:
        if not self._takes_whole(run):
            return None
        has_choices = bool(run.instance.features & (CHOICE_FEATURES | {"reservoirs"}))
        seconds = max(self.construct_share, self.choice_share * has_choices) * run.remaining
        answer = self.complete(Schedule.empty(run.instance), seconds, run, first_feasible=True)
        claims.report(answer, run)
        return answer.schedule

    def improve(self, schedule: Schedule, run: Run) -> float:
        if self._next_seconds == math.inf or not self._takes_whole(run):
            self._next_seconds = math.inf
            return 0.0
        seconds = self._next_seconds or self.seconds
        self._next_seconds = min(seconds * self.growth, 1e8)
        answer = self.complete(Schedule.empty(run.instance), seconds, run, warm_start=schedule)
        claims.report(answer, run)
        if answer.proved or answer.refusal:
            # More time would change nothing.
            self._next_seconds = math.inf
        return adopt_if_cheaper(run.instance, schedule, answer.schedule)

    def repair(self, schedule: Schedule, run: Run) -> bool:
        answer = self.complete(schedule, self.repair_seconds, run, wants_bound=False)
        if answer.schedule is not None:
            schedule.assign(answer.schedule)
        return answer.schedule is not None
