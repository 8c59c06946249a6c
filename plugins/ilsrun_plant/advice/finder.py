"""Looking for any schedule of a changed instance, whatever it costs."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun import Result, Trials
from ilsrun_plant.advice.changes import Change, changed
from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.model.optional_parts import job_rules, pinned_jobs
from ilsrun_pmstvp import Instance, Schedule
from ilsrun_pmstvp.analysis import Evaluation, plain_reasons, shortest_lengths

# A quick run gives up after this share of the whole time, and sooner where there are few jobs.
PATIENCE_SHARE, PATIENCE_A_JOB, LEAST_PATIENCE = 1 / 40, 0.02, 0.05
# With very many jobs, a few runs that get somewhere are better than many that do not.
LEAST_A_JOB, MOST_PATIENCE_SHARE = 0.001, 1 / 14
# A run that may bring in the MILP gets this share of the time left, up to so many quick runs' time.
THOROUGH_SHARE, THOROUGH_PATIENCES, LEAST_THOROUGH = 0.4, 8, 2.5
# They cost a process or a tenth of the time, and seldom find a schedule.
SLOW_PARTS = ("milp", "milp-proof", "milp-rounding", "lagrangian")


class Fix(NamedTuple):
    """Changes, and a schedule of the instance so changed."""

    changes: tuple[Change, ...]
    schedule: Schedule
    is_least: bool = False
    # Where it is one change: others that were seen to do in its place.
    alternatives: tuple[Change, ...] = ()


class Outcome(NamedTuple):
    schedule: Schedule | None
    # That there is no schedule, or that there is none better than this one.
    is_proved: bool


# A search yields after each run, so that others get their turn, and whenever it has a better fix.
Steps = Iterator[Fix | None]


@attrs.frozen
class Finder:
    """Solves changed instances as feasibility problems. `patience` is a quick run's seconds."""

    original: Instance
    # Without its costs, and with the changes `before` made.
    instance: Instance
    trials: Trials
    # Whether that instance is proved to have no schedule.
    is_infeasible: bool
    patience: float
    # The seconds at the end that are for other work.
    reserve: float
    before: tuple[Change, ...] = ()

    @classmethod
    def of(
        cls, instance: Instance, trials: Trials, is_infeasible: bool, reserve: float
    ) -> "Finder":
        patience = min(PATIENCE_SHARE * trials.remaining, PATIENCE_A_JOB * instance.n_jobs)
        least = min(LEAST_A_JOB * instance.n_jobs, MOST_PATIENCE_SHARE * trials.remaining)
        patience = max(patience, least, LEAST_PATIENCE)
        return cls(instance, without_costs(instance), trials, is_infeasible, patience, reserve)

    def after(self, changes: Sequence[Change]) -> "Finder":
        """For fixes that come on top of these changes."""
        instance, before = changed(self.instance, changes), (*self.before, *changes)
        return attrs.evolve(self, instance=instance, is_infeasible=False, before=before)

    @property
    def remaining(self) -> float:
        return max(0.0, self.trials.remaining - self.reserve)

    def fix(self, changes: Sequence[Change], schedule: Schedule, is_least: bool) -> Fix:
        return Fix((*self.before, *changes), schedule, is_least and self.can_prove)

    @property
    def can_prove(self) -> bool:
        """An added rule may charge, or read prices and limits, so no change need relax it."""
        return not (self.before or self.original.added_rules)

    def holds(self, fix: Fix) -> bool:
        """Whether the added rules accept it with the true costs too, which they may read."""
        return not self.original.added_rules or fits(self.original, fix.changes, fix.schedule)

    def is_refuted(self, instance: Instance) -> bool:
        return bool(plain_reasons(instance, lambda: not self.remaining))

    def search(
        self,
        instance: Instance,
        start: Schedule | None = None,
        *,
        patiences: float = 1.0,
        is_thorough: bool = False,
        target: float = 0.0,
    ) -> Outcome:
        """Where `instance` has costs, they are lowered down to `target`."""
        if self.is_refuted(instance):
            return Outcome(None, True)
        seconds, stops = patiences * self.patience, {"stop.target": target}
        if is_thorough:
            most = max(THOROUGH_PATIENCES * self.patience, LEAST_THOROUGH)
            seconds = min(THOROUGH_SHARE * self.remaining, most)
        else:
            stops["stop.stall_seconds"] = max(self.patience, seconds / 2)
        if not (seconds := min(seconds, self.remaining)):
            return Outcome(None, False)
        disable = () if is_thorough else SLOW_PARTS
        result = self.trials.solve(
            instance, seconds, initial=start, disable=disable, overrides=stops
        )
        return Outcome(schedule_of(instance, result), result.status in ("optimal", "infeasible"))


def schedule_of(instance: Instance, result: Result) -> Schedule | None:
    """With its switching and its battery plan spelled out, as other prices would change them."""
    if result.solution is None:
        return None
    schedule: Schedule = result.solution.copy()
    found = Evaluation(instance, result.solution)
    if instance.shop.switching:
        schedule.on = found.loads.on
    schedule.battery = found.flows
    return schedule


def fits(instance: Instance, changes: Sequence[Change], schedule: Schedule) -> bool:
    return Evaluation(changed(instance, changes), schedule).is_feasible


def settled_jobs(instance: Instance) -> Flags:
    """Those that are pinned to a place, as a job is once it has started. Advice leaves them be."""
    if instance.replanning or instance.order_book:
        return np.isin(np.arange(instance.n_jobs), list(pinned_jobs(instance)))
    # An instance that was frozen and then written as JSON shows it only by its windows.
    has_one_machine = instance.allowed @ instance.class_sizes == 1
    is_tight = instance.due - instance.release == shortest_lengths(instance)
    return np.asarray(has_one_machine & is_tight & (instance.n_machines > 1))


def without_costs(instance: Instance) -> Instance:
    """It has the same schedules, and each costs nothing."""
    changes: dict[str, Any] = {"buy": np.zeros(instance.n_slots), "sell": 0.0}
    if terms := instance.terms:
        changes["job_rules"] = [
            attrs.evolve(
                each,
                due=None,
                late_cost=None,
                skip_cost=None if each.skip_cost is None else 0.0,
                planned=None,
                move_cost=0.0,
                late_fee=None,
                cost=0.0,
                modes=tuple(attrs.evolve(mode, cost=None) for mode in each.modes),
            )
            for each in job_rules(instance)
        ]
        changes["changeovers"] = [attrs.evolve(each, cost=0.0) for each in terms.changeovers]
        changes["makespan_cost"] = 0.0
        changes["machine_rules"] = [attrs.evolve(each, start_cost=0.0) for each in terms.machines]
    if bill := instance.bill_terms:
        changes["peak_charges"] = ()
        changes["battery"] = bill.battery and attrs.evolve(bill.battery, wear=0.0)
        changes["scenarios"] = [attrs.evolve(each, buy=None, sell=None) for each in bill.scenarios]
    return instance.replace(**changes)
