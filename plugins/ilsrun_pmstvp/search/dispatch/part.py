"""Dispatching rules, as a part."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, get_args

import attrs
from attrs.validators import and_, deep_iterable, ge, le

from ilsrun import Run
from ilsrun.kit import Budget
from ilsrun_pmstvp.model.cost import adopt_if_cheaper
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.validation import validate
from ilsrun_pmstvp.search.dispatch.baseline_schedule import (
    baseline_for,
    earliest_schedule,
    has_plain_baseline,
)
from ilsrun_pmstvp.search.parameters import count, positive
from ilsrun_pmstvp.search.relaxed_schedule import BestRelaxed, RelaxedSchedule, sequencing_problem
from ilsrun_pmstvp.search.serial_generation.list_scheduler import places_for
from ilsrun_pmstvp.search.shop.base import ALL_FEATURES, is_decodable, too_large

Rule = Literal["job-latest-start", "latest-start", "release", "longest"]


@attrs.define
class Dispatch:
    """The cheapest of the baseline and the schedules of several dispatching rules.

    Jobs or whole orders take their earliest places, by each of the `priorities`: jobs by latest
    start, and orders by latest start, by release, or the longest first. Under changeovers a
    look-ahead rule tries the next `window` orders for each position, once for each pair of
    `aversions` (to a changeover) and `urgencies`, within the `share` of the time left. If no rule
    meets the deadlines, the searches that follow start from the nearest miss.

    As an operator it adopts the baseline where that is cheaper: at its first call, which may get a
    start that the user gave, and once more when the search has ended.
    """

    name: ClassVar[str] = "dispatch"
    problem: ClassVar[str] = "pmstvp"
    features: ClassVar[frozenset[str]] = ALL_FEATURES
    is_quick: ClassVar[bool] = True

    priorities: tuple[Rule, ...] = get_args(Rule)
    window: int = count(60, least=1)
    aversions: tuple[int, ...] = attrs.field(default=(4, 12), validator=deep_iterable(ge(0)))
    urgencies: tuple[float, ...] = attrs.field(
        default=(0.3, 0.1, 1.0), validator=deep_iterable(and_(ge(0), le(1e6)))
    )
    share: float = positive(0.04, most=1)
    _has_seen_baseline: bool = attrs.field(default=False, init=False)

    def declines(self, instance: Instance) -> str | None:
        return None if has_plain_baseline(instance) else too_large(instance)

    def prepare_for(self, instance: Instance) -> None:
        if has_plain_baseline(instance):
            return
        places_for(instance).compile()
        if is_decodable(instance):
            from ilsrun_pmstvp.search.dispatch.rules import compile_look_ahead

            compile_look_ahead(instance)

    def construct(self, run: Run) -> Schedule | None:
        instance, best, least = run.instance, None, math.inf
        for schedule in self._candidates(run):
            cost, violations = validate(instance, schedule)
            if cost < least and not violations:
                best, least = schedule, cost
                run.offer(best)
        return best

    def improve(self, schedule: Schedule, run: Run) -> float:
        if self._has_seen_baseline:
            return 0.0
        self._has_seen_baseline = True
        return adopt_if_cheaper(run.instance, schedule, earliest_schedule(run.instance))

    def finish(self, instance: Instance, schedule: Schedule) -> None:
        # The baseline depends on the plan, so the new plan may have a cheaper one again.
        while adopt_if_cheaper(instance, schedule, baseline_for(instance, schedule).schedule):
            pass

    def _candidates(self, run: Run) -> Iterator[Schedule]:
        self._has_seen_baseline = True
        if baseline := earliest_schedule(run.instance):
            yield baseline
        if not (run.instance.primitives.has_shop and is_decodable(run.instance)):
            return
        best = run.resource(BestRelaxed)
        for relaxed in self._by_rules(run):
            before = best.relaxed
            best.note(relaxed)
            if relaxed and best.relaxed is not before and not relaxed.excess:
                yield relaxed.schedule.copy()

    def _by_rules(self, run: Run) -> Iterator[RelaxedSchedule | None]:
        from ilsrun_pmstvp.search.dispatch.rules import look_ahead_rule, static_rules

        yield from static_rules(sequencing_problem(run.instance), self.priorities)
        budget = Budget.share(run, self.share)
        for urgency in self.urgencies:
            for aversion in self.aversions:
                if not budget.is_over():
                    yield look_ahead_rule(run, self.window, aversion, urgency)
