"""Total tardiness: the time by which jobs end after their soft due times, summed unweighted."""

from typing import ClassVar

import attrs
import numpy as np

from ilsrun import Measure
from ilsrun_pmstvp.model.added_rule import CompiledPrice
from ilsrun_pmstvp.model.arrays import Ints
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.timeline import Violation
from ilsrun_pmstvp.model.translation import MOST_SLOTS


@attrs.frozen(eq=False)
class LatenessLimit:
    """No primitive limits a sum of start costs, so this is a rule like those of other packages."""

    name: ClassVar[str] = "lateness-limit"

    due: Ints
    most: int

    def check(self, instance: Instance, schedule: Schedule) -> tuple[float, list[Violation]]:
        late = timeline_of(instance, schedule).slots_after(self.due)
        if late.sum() <= self.most:
            return 0.0, []
        message = f"the jobs are {late.sum()} slots late in all, over the limit of {self.most}"
        return 0.0, [Violation(self.name, message, tuple(np.flatnonzero(late).tolist()))]

    def price(self, instance: Instance) -> CompiledPrice:
        from ilsrun_pmstvp.measures.lateness_price import update

        return CompiledPrice(update, parameters=self.due, state=[-self.most])


def measure(instance: Instance) -> Measure:
    slot = instance.calendar.slot_hours if instance.calendar else 1.0
    soft = [job.due for job in instance.terms.jobs] if instance.terms else [None] * instance.n_jobs
    due = np.array([MOST_SLOTS if each is None else each for each in soft])

    def restrict(limit: float) -> Instance:
        most = round(limit / slot)
        # The windows follow from the rule, and the bounds see only them.
        latest = np.clip(due + most, 0, instance.as_stated.due)
        rules = [*instance.added_rules, *[LatenessLimit(due, most)] * (most > 0)]
        return instance.replace(due=latest, rules=rules)

    def weigh(weight: float) -> Instance:
        jobs = instance.job_rules
        for job in np.flatnonzero(due < MOST_SLOTS):
            jobs[job]["late_cost"] = jobs[job].get("late_cost", 0.0) + weight * slot
        return instance.replace(job_rules=jobs)

    note = "The objective includes the cost of lateness." * bool(instance.shop.lateness)
    if (due == MOST_SLOTS).all():
        note = "No job may be late. A due time is soft only where the job has a late_cost."
    return Measure(
        lambda schedule: slot * float(timeline_of(instance, schedule).slots_after(due).sum()),
        restrict=restrict,
        weigh=weigh,
        step=slot,
        least=0.0,
        unit="h" if instance.calendar else "slots",
        note=note,
    )
