"""A first schedule for continuous production, by rounding the LP relaxation."""

from typing import ClassVar, Literal

import attrs
from attrs.validators import and_, deep_iterable, ge, gt, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.exact.milp import claims
from ilsrun_pmstvp.exact.milp.base import MilpPart
from ilsrun_pmstvp.exact.milp.task import Answer
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule

# Roughly: how long the solver's process takes to start, and how fast it solves the LP.
START_SECONDS, ENTRIES_A_SECOND = 0.5, 30_000


@attrs.define
class _Bounding:
    """Whether the LP has given its bound, in whichever of the part's roles."""

    is_done: bool = False


@attrs.define(kw_only=True)
class StockRounding(MilpPart):
    """Solve the LP with each stock kept clear of its limits, and round it in order of time.

    As a constructor it tries the `margins` in turn, which count in a stock's largest amount, within
    the `construct_share` of the time left. The LP without a margin gives a bound: before the search
    if it is likely to fit the `bound_share` of the time, or else as an operator, in the `share`.
    It declines a model of more than `max_entries` coefficients.
    """

    name: ClassVar[str] = "stock-rounding"
    # The rounding knows no batches, and would wait for no other job.
    features: ClassVar[frozenset[str]] = MilpPart.features - {"batches", "time_lags"}

    solver: Literal["highs"] = "highs"
    max_entries: int = attrs.field(default=500_000, validator=ge(1))
    margins: tuple[float, ...] = attrs.field(
        default=(1.5, 5.0), validator=deep_iterable(and_(gt(0), le(1e6)))
    )
    construct_share: float = attrs.field(default=0.8, validator=[gt(0), le(1)])
    share: float = attrs.field(default=0.4, validator=[gt(0), le(1)])
    bound_share: float = attrs.field(default=0.1, validator=[gt(0), le(1)])
    _has_tried: bool = attrs.field(default=False, init=False)

    def declines(self, instance: Instance) -> str | None:
        if not instance.primitives.reservoirs:
            return "it has no stocks"
        return self.too_large(instance)

    def construct(self, run: Run) -> Schedule | None:
        budget = Budget.share(run, self.construct_share)
        for margin in self.margins:
            if budget.is_over():
                break
            if schedule := self._ask(margin, budget.remaining, run).schedule:
                return schedule
        return None

    def bound(self, run: Run) -> None:
        seconds = Budget.share(run, self.bound_share).seconds
        if START_SECONDS + self.entries(run.instance) / ENTRIES_A_SECOND <= seconds:
            self._relax(seconds, run)

    def improve(self, schedule: Schedule, run: Run) -> float:
        rounded = self._relax(Budget.share(run, self.share).seconds, run)
        return adopt_if_cheaper(run.instance, schedule, rounded)

    def _relax(self, seconds: float, run: Run) -> Schedule | None:
        bounding = run.shared(_Bounding)
        if run.worker > 0 or bounding.is_done or self._has_tried:
            return None
        answer = self._ask(0.0, seconds, run)
        self._has_tried, bounding.is_done = True, answer.bound is not None
        return answer.schedule

    def _ask(self, margin: float, seconds: float, run: Run) -> Answer:
        answer = self.complete(Schedule.empty(run.instance), seconds, run, level_margin=margin)
        claims.report(answer, run)
        return answer
