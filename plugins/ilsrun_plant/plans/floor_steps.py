"""What the floor is told, machine by machine: jobs, changeovers, pauses, switching and downtime."""

from collections.abc import Iterator
from typing import NamedTuple

from ilsrun_plant.common.arrays import periods_of
from ilsrun_plant.model.batches import batches_of
from ilsrun_plant.model.holdings import resource_names, setting_words
from ilsrun_plant.model.modes import mode_label, uses_in_mode
from ilsrun_plant.model.optional_parts import family_of, idle_jobs
from ilsrun_plant.model.period import has_open_end, period_end
from ilsrun_plant.plans import activities, layout
from ilsrun_plant.plans.activities import Activity, activities_of
from ilsrun_plant.plans.stored import Time
from ilsrun_plant.plans.times import time_of
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Evaluation

# For an activity: what its row is about, and its details if it takes time and has none of its own.
_ROWS = {
    activities.COOL_DOWN: (layout.SWITCH_OFF, "cool-down"),
    activities.WARM_UP: (layout.SWITCH_ON, "warm-up"),
    activities.CHANGEOVER: (layout.CHANGEOVER, ""),
    activities.PAUSED: (layout.PAUSE, "the job stays on the machine"),
    layout.JOB: (layout.JOB, ""),
}


class FloorStep(NamedTuple):
    """One row. Only downtime may begin or end within a slot, or outside the period."""

    what: str
    machine: int
    begin: float
    end: float
    times: tuple[Time, Time]
    job: int | None = None
    details: str = ""


def floor_steps(plan: Evaluation) -> list[FloorStep]:
    """In order of time. What begins after an open end is provisional, and is not handed out."""
    instance = plan.instance
    steps = [*_downtime(instance)]
    for each in (*activities_of(plan), *_jobs(plan)):
        if each.kind in _ROWS:
            what, usual = _ROWS[each.kind]
            times = time_of(instance, each.begin), time_of(instance, each.end)
            details = each.detail or usual * (each.begin < each.end)
            steps.append(FloorStep(what, *each[1:4], times, each.job, details))
    if has_open_end(instance):
        steps = [step for step in steps if step.begin < period_end(instance)]
    return sorted(steps, key=lambda step: (step.begin, layout.STEPS.index(step.what), step.machine))


def _jobs(plan: Evaluation) -> Iterator[Activity]:
    instance, timeline = plan.instance, plan.timeline
    idle = idle_jobs(instance)
    batches = batches_of(instance, timeline)
    for job in filter(timeline.placed.item, range(instance.n_jobs)):
        if job not in idle:
            machine, start, end = (int(each[job]) for each in timeline[1:4])
            family = family_of(instance, job)
            mode = mode_label(instance, job, timeline.mode[job])
            details = [
                family,
                mode and f"mode {mode}",
                batches[job].words(instance) if job in batches else "",
            ]
            details += _settings(instance, job, timeline.mode[job])
            yield Activity(layout.JOB, machine, start, end, job, "; ".join(filter(None, details)))


def _settings(instance: Instance, job: int, mode: int) -> list[str]:
    return [
        f"{resource_names(instance)[use.resource]} at {setting_words(use.setting)}"
        for use in uses_in_mode(instance, job, mode)
        if use.setting is not None
    ]


def _downtime(instance: Instance) -> Iterator[FloorStep]:
    """As the planner gave it. The time between shifts is known to everyone."""
    book, calendar = instance.order_book, instance.calendar
    if book and calendar:
        for each in dict.fromkeys(book.closures):
            begin, end = calendar.slot_at(each.begin), calendar.slot_at(each.end)
            if each.cause != "off shift" and end > 0 and begin < instance.n_slots:
                times, details = (each.begin, each.end), "holiday" * (each.cause == "holiday")
                yield FloorStep(layout.DOWNTIME, each.machine, begin, end, times, None, details)
    elif not instance.replanning:
        for machine, is_down in enumerate(instance.is_down):
            for first, last in periods_of(is_down):
                edges = time_of(instance, first), time_of(instance, last)
                yield FloorStep(layout.DOWNTIME, machine, first, last, edges)
