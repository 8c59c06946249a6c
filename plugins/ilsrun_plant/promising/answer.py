"""The searches behind an answer. Every plan in it has passed the validator.

The list search proposes plans. The ordinary solver takes over where one breaks a rule that lists
know nothing of, looks for an earlier date or a proof that there is none, and lowers the cost.
"""

from typing import Any, NamedTuple

import attrs
import numpy as np

import ilsrun
from ilsrun import Registry, Result
from ilsrun_plant.advice.finder import SLOW_PARTS, without_costs
from ilsrun_plant.common.arrays import Ints
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.promising.enquiry import Enquiry
from ilsrun_plant.promising.list_search import ROUNDS, Deadline, Goal, ListSearch, Trial
from ilsrun_plant.promising.overtime import Overtime, Window
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation, plain_reasons

# Preparing a run takes longer than this, so a shorter one is not worth it.
LEAST_RUN_SECONDS = 0.1
# With more open jobs, a short run of the solver seldom proves a date or beats the list search.
MOST_JOBS_TO_PROVE = 50
# Up to this many jobs, a few iterations leave nothing to find, so the rest of the time is saved.
FEW_JOBS, FEW_ITERATIONS = 8, 2
# With so few jobs and slots, the MILP is quick enough to prove a date.
FEW_SLOTS = 200


class Offer(NamedTuple):
    """A plan with the new orders, and the overtime that it needs."""

    plan: PlanEvaluation
    overtime: tuple[Window, ...] = ()


@attrs.define
class Answer:
    enquiry: Enquiry
    # The earliest date found that makes no other order late.
    earliest: Offer | None = None
    # That there is no earlier date or, without an offer, none at all.
    is_proved: bool = False
    # For a wanted date: the plan that meets it; or else those in which orders are late or
    # machines work longer.
    on_time: Offer | None = None
    with_lateness: Offer | None = None
    with_overtime: Offer | None = None
    # Why there is no date at all, or the wanted one cannot be met even if other orders are late.
    reasons: list[str] = attrs.Factory(list)


class Promiser:
    def __init__(self, enquiry: Enquiry, registry: Registry, seed: int) -> None:
        self._enquiry, self._registry, self._seed = enquiry, registry, seed
        self._lists = ListSearch(enquiry, seed)
        # The first run loads or compiles the kernels, which is no time spent searching.
        again = self._lists.trial(self._lists.old, Goal(enquiry.promised))
        # They do not where the plan leans on what they leave out, such as a battery.
        self._lists_suffice = not enquiry.moved(again.schedule)

    def answer(self, seconds: float) -> Answer:
        """Each question has its own share of the time, whatever the one before has taken."""
        enquiry = self._enquiry
        answer, wanted = Answer(enquiry), enquiry.wanted
        listed = self._find_earliest(answer, Deadline(seconds * (1.0 if wanted is None else 0.35)))
        if wanted is None:
            return answer
        limits = np.minimum(enquiry.promised, wanted)
        answer.on_time = self._on_time(answer, limits, listed, Deadline(0.5 * seconds))
        if answer.on_time is None:
            self._find_lateness(answer, wanted, Deadline(0.3 * seconds))
        if answer.on_time is None:
            answer.with_overtime = self._overtime(limits, Deadline(0.35 * seconds))
        return answer

    def _find_earliest(self, answer: Answer, deadline: Deadline) -> Trial | None:
        enquiry, plan, horizon = self._enquiry, None, self._enquiry.instance.n_slots
        limits = enquiry.ending_by(horizon)
        if listed := self._lists.earliest(deadline.share(0.5)):
            limits = enquiry.ending_by(int(listed.end[enquiry.new].max()))
            plan = self._checked(listed, limits, deadline.share(0.4))
        answer.reasons = self._reasons_against_sooner(plan)
        is_small = (enquiry.runs & ~enquiry.is_started).sum() <= MOST_JOBS_TO_PROVE
        if not answer.reasons and (is_small or not plan or not self._lists_suffice):
            instance = self._for_early_end(limits if plan else enquiry.ending_by(horizon))
            result = self._solve(instance, plan or enquiry.old, deadline.share(0.5))
            # The objective adds up the ends of the last operations, so it is the date only for one.
            is_date = len(enquiry.last_jobs) == 1 and not instance.added_rules
            answer.is_proved = result.status == "infeasible" or (
                result.status == "optimal" and is_date
            )
            if result.solution and (
                not plan or enquiry.end_of(result.solution) < enquiry.end_of(plan)
            ):
                plan = _places(result.solution)
                limits = enquiry.ending_by(enquiry.end_of(plan))
                listed = self._lists.trial(self._lists.list_of(plan), Goal(limits))
                plan = (not listed.penalty and self._checked(listed, limits, deadline)) or plan
                answer.reasons = self._reasons_against_sooner(plan)
        answer.is_proved |= bool(answer.reasons)
        answer.reasons = [] if plan else answer.reasons
        if plan:
            limits = enquiry.ending_by(enquiry.end_of(plan))
            answer.earliest = Offer(self._cheapened(plan, limits, deadline))
        return listed

    def _reasons_against_sooner(self, plan: Schedule | None) -> list[str]:
        enquiry = self._enquiry
        sooner = enquiry.end_of(plan) - 1 if plan else enquiry.instance.n_slots
        return plain_reasons(enquiry.within(enquiry.ending_by(sooner)), lambda: False)

    def _for_early_end(self, limits: Ints) -> Instance:
        """Nothing has a cost but the ends of the new orders."""
        enquiry = self._enquiry
        instance = enquiry.within(limits)
        # An added rule may read the prices.
        if instance.added_rules:
            return instance
        rules = job_rules(instance := without_costs(instance))
        for job in enquiry.last_jobs:
            rules[job] = attrs.evolve(rules[job], due=0, late_cost=1.0)
        return instance.replace(job_rules=rules)

    def _on_time(
        self, answer: Answer, limits: Ints, listed: Trial | None, deadline: Deadline
    ) -> Offer | None:
        """A later date than the earliest usually moves less and costs less."""
        enquiry, lists, goal = self._enquiry, self._lists, Goal(limits)
        known = answer.earliest
        if known and (known.plan.timeline.end > limits)[enquiry.new].any():
            if len(set(limits[enquiry.new].tolist()) - {enquiry.instance.n_slots}) <= 1:
                return None
            known = None
        trial = lists.trial(lists.old, goal)
        trial = lists.nearest_to_old(goal, deadline.share(0.3)) if trial.penalty else trial
        if trial.penalty and listed:
            trial = lists.insert(
                listed.activities._replace(not_before=lists.first.not_before), goal
            )
            trial = lists.improve(trial, goal, ROUNDS[-1], deadline.share(0.3))
        if trial.penalty or not (plan := self._checked(trial, limits, deadline.share(0.4))):
            return known
        offers = [Offer(self._cheapened(plan, limits, deadline)), *([known] if known else [])]
        return min(offers, key=lambda each: each.plan.cost)

    def _find_lateness(self, answer: Answer, wanted: Ints, deadline: Deadline) -> None:
        enquiry, lists = self._enquiry, self._lists
        hard, lateness = np.minimum(enquiry.binding, wanted), enquiry.instance.shop.lateness
        if reasons := plain_reasons(enquiry.within(hard), lambda: False):
            answer.reasons = reasons
            return
        # A due time without a price counts as much as the dearest that has one.
        price = lateness.price if lateness else np.zeros(len(hard))
        goal = Goal(hard, enquiry.promised, np.where(price > 0, price, price.max() or 1.0))
        trials = [lists.insert(each, goal) for each in (lists.old, lists.first)]
        trial = min(trials, key=lambda each: each.penalty)
        trial = lists.improve(trial, goal, sum(ROUNDS), deadline.share(0.5))
        limits = np.minimum(np.maximum(enquiry.promised, trial.end), hard)
        plan = self._checked(trial, limits, deadline) if trial.keeps_hard_limits else None
        plan = plan and self._cheapened(plan, limits, deadline).schedule
        plan = plan or self._solve(enquiry.within(hard), enquiry.old, deadline).solution
        if plan:
            found = PlanEvaluation(enquiry.within(hard), plan)
            if (found.timeline.end <= enquiry.promised)[enquiry.runs].all():
                answer.on_time = Offer(found)
                self._note_if_earlier(answer, answer.on_time)
            else:
                answer.with_lateness = Offer(found)

    def _note_if_earlier(self, answer: Answer, offer: Offer) -> None:
        ends = [
            self._enquiry.end_of(each.plan.schedule) for each in (offer, answer.earliest) if each
        ]
        if len(ends) == 1 or ends[0] < ends[1]:
            answer.earliest = offer

    def _overtime(self, limits: Ints, deadline: Deadline) -> Offer | None:
        overtime = Overtime(self._enquiry)
        found = overtime.least(limits, self._seed, deadline.share(0.7))
        if found is None:
            return None
        slots, trial = found
        changes = overtime.changes(slots)
        instance = self._enquiry.within(limits, **changes)
        if (plan := self._repaired(instance, trial.schedule, deadline)) is None:
            return None
        return Offer(
            self._cheapened(plan, limits, deadline, **changes), tuple(overtime.windows(slots))
        )

    def _checked(self, trial: Trial, limits: Ints, deadline: Deadline) -> Schedule | None:
        instance = self._enquiry.within(limits)
        restored = self._lists.with_few_moves(trial, limits, Deadline(max(deadline.remaining, 0.3)))
        return self._repaired(instance, restored.schedule, deadline)

    def _repaired(self, instance: Instance, plan: Schedule, deadline: Deadline) -> Schedule | None:
        if Evaluation(instance, plan).is_feasible:
            return plan
        result = self._solve(instance, plan, deadline, {"stop.target": 1e300})
        return result.solution and _places(result.solution)

    def _cheapened(
        self, plan: Schedule, limits: Ints, deadline: Deadline, **changes: Any
    ) -> PlanEvaluation:
        """Only what is new or has moved is planned again.

        A search of the whole plan would find savings that have nothing to do with the new orders.
        """
        enquiry, stated = self._enquiry, self._enquiry.instance.as_stated
        found = PlanEvaluation(enquiry.within(limits, **changes), plan)
        if found.is_feasible and deadline.remaining < LEAST_RUN_SECONDS:
            return found
        stays = enquiry.runs & ~enquiry.is_new
        stays[enquiry.moved(plan)] = False
        on_own = np.arange(stated.n_machines) == plan.machine[:, None]
        instance = enquiry.within(
            np.where(stays, found.timeline.end, limits),
            release=np.where(stays, plan.start, stated.release),
            allowed=np.where(stays[:, None], on_own, stated.may_run),
            **changes,
        )
        result = self._solve(instance, plan, deadline)
        return PlanEvaluation(found.instance, result.solution or plan)

    def _solve(
        self,
        instance: Instance,
        start: Schedule,
        deadline: Deadline,
        overrides: dict[str, Any] | None = None,
    ) -> Result:
        is_tiny = instance.n_jobs <= FEW_JOBS
        stop = {"stop.iterations": FEW_ITERATIONS} if is_tiny else {}
        return ilsrun.solve(
            instance,
            time_limit=max(deadline.remaining, LEAST_RUN_SECONDS),
            seed=self._seed,
            workers=1,
            disable=() if is_tiny and instance.n_slots <= FEW_SLOTS else SLOW_PARTS,
            overrides=stop | (overrides or {}),
            initial=start,
            plugins=self._registry,
        )


def _places(schedule: Schedule) -> Schedule:
    """Without the switching times and the battery's plan, which were chosen for other prices."""
    return attrs.evolve(schedule.copy(), on=None, battery=None)
