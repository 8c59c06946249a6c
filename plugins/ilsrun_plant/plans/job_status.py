"""What a planner must know of each job in a schedule: left out, late, overdue, moved, at fault."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ilsrun_plant.model.moves_made import old_places
from ilsrun_plant.model.optional_parts import machine_label
from ilsrun_plant.model.order_ends import due_slot
from ilsrun_plant.model.orders import listed_due
from ilsrun_plant.model.rounding import true_ends
from ilsrun_plant.model.unrounded_times import clock
from ilsrun_pmstvp import Instance, Violation, wording
from ilsrun_pmstvp.analysis import Evaluation, Timeline

REJECTED = "does not meet the rules"


class JobStatus(NamedTuple):
    """Each text is empty where it does not apply."""

    # "skipped" if it may be left out, and else "left out".
    absent: str = ""
    is_overdue: bool = False
    # By how much, and the slot, perhaps with a fraction, from which it is.
    late: str = ""
    late_from: float = 0.0
    # The place that it had in the plan that people already have.
    moved_from: str = ""
    is_new: bool = False
    is_at_fault: bool = False
    # How long it waits, where a re-plan had to give up its longest wait.
    long_wait: str = ""
    # Which part of an interrupted job it is.
    portion: str = ""

    @property
    def note(self) -> str:
        parts = (
            REJECTED * self.is_at_fault,
            self.absent,
            "overdue" * self.is_overdue,
            self.late and f"{self.late} late",
            self.long_wait,
            self.portion,
            self.moved_from and f"moved from {self.moved_from}",
            "new" * self.is_new,
        )
        return "; ".join(filter(None, parts))


def job_statuses(plan: Evaluation) -> list[JobStatus]:
    """[job]"""
    instance, timeline = plan.instance, plan.timeline
    at_fault, old = _at_fault(plan), old_places(instance)
    new = set(instance.replanning.new if instance.replanning else ())
    portions = instance.replanning.portions if instance.replanning else {}
    book, ends, statuses = instance.order_book, true_ends(instance, timeline), []
    for job in range(instance.n_jobs):
        status = JobStatus(
            is_overdue=bool(book and book.jobs[job].is_overdue),
            is_new=job in new,
            is_at_fault=job in at_fault,
            portion=portions[job].note if job in portions else "",
        )
        if not timeline.placed[job]:
            status = status._replace(absent="skipped" if instance.is_optional[job] else "left out")
        elif (due := due_slot(instance, job)) is not None and ends[job] > due + 1e-9:
            late = wording.duration(instance, float(ends[job] - due))
            status = status._replace(late=late, late_from=due)
        here = timeline.machine[job], timeline.start[job]
        if timeline.placed[job] and old.get(job, here) != here:
            machine, start = old[job]
            place = f"{machine_label(instance, machine)}, {wording.moment(instance, start)}"
            status = status._replace(moved_from=place)
        statuses.append(status)
    for job, words in _long_waits(instance, timeline):
        words = "; ".join(filter(None, (statuses[job].long_wait, words)))
        statuses[job] = statuses[job]._replace(long_wait=words)
    return statuses


def _long_waits(instance: Instance, timeline: Timeline) -> Iterator[tuple[int, str]]:
    for job, name, earlier, end, most in (
        instance.replanning.lapsed_waits if instance.replanning else ()
    ):
        wait = int(timeline.start[job] - (end if earlier is None else timeline.end[earlier]))
        if timeline.placed[job] and wait > most:
            actual, allowed = (wording.duration(instance, each) for each in (wait, most))
            yield job, f"waits {actual} after {name}, more than its max_wait of {allowed}"


def _at_fault(plan: Evaluation) -> set[int]:
    """The jobs that a violation names, and those that work while a limit is broken."""
    cells, violations = plan.timeline.cells, plan.violations
    over = [slot for each in violations if each.rule == "cap" for slot in each.slots]
    named = {job for each in violations for job in each.jobs}
    return named | set(cells.job[np.isin(cells.slot, over)].tolist())


def due_label(instance: Instance, job: int) -> str:
    if due := listed_due(instance, job):
        return clock(due) if isinstance(due, datetime) else str(due)
    slot = due_slot(instance, job)
    return "" if slot is None else wording.moment(instance, int(slot)).removeprefix("slot ")


def order_columns(instance: Instance) -> list[tuple[str, list[str]]]:
    """The heading, and each job's text, of the order list's columns that no rule uses."""
    book = instance.order_book
    if book is None:
        return []
    return [
        (heading, [entry.columns.get(heading, "") for entry in book.jobs])
        for heading in book.headings
    ]


def verdict_of(violations: Sequence[Violation]) -> str:
    """The mark on a schedule that the validator rejects."""
    return f"This plan {REJECTED}: {wording.counted(len(violations), 'violation')}"
