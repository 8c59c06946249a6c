"""When each order ends, against the due times as the planner gave them."""

from typing import NamedTuple

import numpy as np

from ilsrun_plant.common.arrays import Floats
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.rounding import true_ends
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Timeline


class OrderEnd(NamedTuple):
    name: str
    # In order of start, and then those that have no place.
    jobs: list[int]
    # The job that is nearest to its due time or furthest past it, and the slots from its end to
    # that time. None if no job with a place has one.
    critical: int | None
    slack: float | None

    @property
    def is_late(self) -> bool:
        return self.slack is not None and self.slack < 0


def due_slot(instance: Instance, job: int) -> float | None:
    """When a job is due, as the planner gave it: not rounded, and perhaps before the period."""
    if instance.order_book and instance.calendar:
        entry = instance.order_book.jobs[job]
        due = entry.due or entry.deadline
        return None if due is None else instance.calendar.slot_at(due)
    if instance.terms and (soft := instance.terms.jobs[job].due) is not None:
        return soft
    return int(instance.due[job]) if instance.due[job] < instance.n_slots else None


def due_slots(instance: Instance) -> Floats:
    """[job]; NaN where there is none."""
    return np.array([due_slot(instance, job) for job in range(instance.n_jobs)], dtype=np.float64)


def job_slack(instance: Instance, timeline: Timeline) -> Floats:
    """[job]: the slots from its end to its own due time; NaN if it lacks either."""
    slack = np.round(due_slots(instance) - true_ends(instance, timeline), 8) + 0.0
    return np.where(timeline.placed, slack, np.nan)


def order_ends(instance: Instance, timeline: Timeline) -> list[OrderEnd]:
    """The least slack first. Without an order book, each job is an order."""
    book, slack = instance.order_book, job_slack(instance, timeline)
    idle = idle_jobs(instance)
    jobs: dict[str, list[int]] = {}
    for job in np.lexsort((timeline.start, ~timeline.placed)).tolist():
        if job not in idle:
            name = book.jobs[job].order if book else instance.job_name(job)
            jobs.setdefault(name, []).append(job)
    orders = []
    for name, own in jobs.items():
        timed = [job for job in own if not np.isnan(slack[job])]
        critical = min(timed, key=slack.item, default=None)
        orders.append(
            OrderEnd(name, own, critical, None if critical is None else slack.item(critical))
        )
    return sorted(orders, key=lambda order: np.inf if order.slack is None else order.slack)
