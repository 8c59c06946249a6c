"""The orders that jobs belong to, and the jobs that are overdue."""

from datetime import date, datetime, timedelta

import numpy as np

from ilsrun_plant.common.arrays import Ints
from ilsrun_pmstvp import Instance, wording


def orders_of(instance: Instance) -> list[list[int]]:
    """The jobs of each order. Without an order book, each job is one."""
    if instance.order_book is None:
        return [[job] for job in range(instance.n_jobs)]
    jobs: dict[str, list[int]] = {}
    for job, entry in enumerate(instance.order_book.jobs):
        jobs.setdefault(entry.order, []).append(job)
    return list(jobs.values())


def earliest_due(instance: Instance) -> Ints:
    """[job]: its due slot, hard or soft."""
    lateness = instance.shop.lateness
    return np.minimum(instance.due, lateness.due) if lateness else instance.due


def order_label(instance: Instance, jobs: list[int]) -> str:
    if instance.order_book and len(jobs) > 1:
        return f"order {instance.order_book.jobs[jobs[0]].order!r}"
    return wording.job(instance, jobs[0])


def overdue_jobs(instance: Instance) -> list[int]:
    """The longest overdue first."""
    return instance.order_book.overdue if instance.order_book else []


def weighted_jobs(instance: Instance) -> list[int]:
    """The overdue ones for which the planner gave no cost of lateness."""
    book = instance.order_book
    return [job for job in overdue_jobs(instance) if book and book.jobs[job].late_cost is None]


def buffered_jobs(instance: Instance) -> list[int]:
    """Those whose lateness the objective counts from a buffer before their due time."""
    entries = instance.order_book.jobs if instance.order_book else ()
    return [job for job, each in enumerate(entries) if each.buffer_minutes and each.late_cost]


def listed_due(instance: Instance, job: int) -> datetime | date | None:
    """From the order list, if there is one."""
    if instance.order_book is None:
        return None
    entry = instance.order_book.jobs[job]
    if entry.due and entry.is_due_a_date:
        return (entry.due - timedelta(hours=12)).date()
    return entry.due or entry.deadline


def was_due(instance: Instance, job: int) -> str:
    """An overdue job with its due time as the planner gave it."""
    due = listed_due(instance, job)
    when = f"at {due:%Y-%m-%d %H:%M}" if isinstance(due, datetime) else f"on {due}"
    return f"{wording.job(instance, job)} was due {when}"
