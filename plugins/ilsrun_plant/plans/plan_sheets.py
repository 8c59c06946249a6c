"""The tables that a planner may edit: the jobs' places, and when machines are on."""

import numpy as np

from ilsrun_plant.model.batches import batches_of
from ilsrun_plant.model.modes import mode_label
from ilsrun_plant.model.order_ends import job_slack, order_ends
from ilsrun_plant.model.orders import listed_due
from ilsrun_plant.model.period import period_end
from ilsrun_plant.model.rounding import planned_energies
from ilsrun_plant.plans import layout
from ilsrun_plant.plans.content import Cell, Content, Sheet

MOST_VIOLATIONS = 1000


def listed_jobs(content: Content) -> list[int]:
    """In order of start, and then the jobs that have no place."""
    timeline, listed = content.timeline, set(content.jobs)
    jobs = np.lexsort((timeline.machine, timeline.start * timeline.placed, ~timeline.placed))
    return [job for job in jobs.tolist() if job in listed]


def plan_sheet(content: Content, version: int) -> Sheet:
    instance, timeline, shop = content.instance, content.timeline, content.instance.shop
    beside: list[tuple[str, list[Cell]]] = []
    if shop.modes:
        modes: list[Cell] = [
            (mode_label(instance, job, mode) or None) if timeline.placed[job] else None
            for job, mode in enumerate(timeline.mode.tolist())
        ]
        beside.append(("mode", modes))
    if batches := batches_of(instance, timeline):
        loads = map(batches.get, range(instance.n_jobs))
        beside.append(("batch load", [each.words(instance) if each else None for each in loads]))
    is_later = (timeline.placed & (timeline.start >= period_end(instance))).tolist()
    notes: list[Cell] = [
        "; ".join(filter(None, (status.note, "provisional" * is_so))) or None
        for status, is_so in zip(content.statuses, is_later, strict=True)
    ]
    if any(notes) or content.violations or shop.lateness or shop.skipping or shop.planned:
        beside.append(("note", notes))
    if any(dues := list[Cell](listed_due(instance, job) for job in range(instance.n_jobs))):
        beside += [(layout.DUE, dues), (layout.SLACK, _slack(content))]
    beside += [(heading, list(texts)) for heading, texts in content.carried]
    if shop.changeovers and instance.terms and instance.order_book:
        # The next plan needs it to know the set-up that a finished job has left.
        beside.append(("setup family", [job.family or None for job in instance.terms.jobs]))
    energies = planned_energies(instance, timeline)
    rows: list[list[Cell]] = []
    for job in (jobs := listed_jobs(content)):
        machine = int(timeline.machine[job])
        place: list[Cell] = [None] * 4
        if timeline.placed[job]:
            place = [
                instance.machine_name(machine),
                content.when(timeline.start[job]),
                content.when(timeline.end[job]),
                float(f"{energies[job]:.10g}"),
            ]
        rows.append([instance.job_name(job), *place, version, *(each[job] for _, each in beside)])
    energy = "kWh" if instance.calendar else "energy"
    header = ["job", "machine", "start", "end", energy, "version", *(name for name, _ in beside)]
    flagged = frozenset(at for at, job in enumerate(jobs) if content.statuses[job].note)
    return Sheet(layout.PLAN, header, rows, flagged=flagged, number_format="0.00")


def _slack(content: Content) -> list[Cell]:
    """[job]: the least of its own and that of the later jobs of its order."""
    own = job_slack(content.instance, content.timeline)
    for order in order_ends(content.instance, content.timeline):
        own[order.jobs] = np.fmin.accumulate(own[order.jobs][::-1])[::-1]
    return [None if np.isnan(slots) else content.slack_hours(slots) for slots in own.tolist()]


def switching_sheet(content: Content) -> Sheet | None:
    instance, switching = content.instance, content.instance.shop.switching
    if switching is None:
        return None
    rows: list[list[Cell]] = [
        [
            instance.machine_name(each.machine),
            *map(content.when, (each.first, each.begin, each.end, each.last)),
        ]
        for each in switching.stretches(content.loads.on)
    ]
    return Sheet(layout.SWITCHING, list(layout.SWITCHING_COLUMNS), rows)


def violations_sheet(content: Content) -> Sheet | None:
    messages = [violation.message for violation in content.violations[:MOST_VIOLATIONS]]
    if more := len(content.violations) - len(messages):
        messages.append(f"and {more} more")
    return (
        Sheet(layout.VIOLATIONS, ["violation"], [[each] for each in messages]) if messages else None
    )
