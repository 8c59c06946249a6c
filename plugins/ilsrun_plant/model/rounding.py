"""What rounding to whole slots hides: machine time that is lost, and when jobs truly end."""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from ilsrun_plant.common.arrays import Floats
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Evaluation, Timeline

# A re-plan works with the plant as it was read and with its own instance, job by job.
CACHED_INSTANCES = 4


def rounding_fact(instance: Instance, plan: Evaluation | None = None) -> dict[str, str]:
    """Without a plan, run times count on the machine where they lose most."""
    book, calendar = instance.order_book, instance.calendar
    if not (book and calendar):
        return {}

    def spare(minutes: float | None) -> float:
        return round(-(minutes or 0.0), 6) % calendar.slot_minutes

    around_closures = round(sum(open_shares(instance).values()) * calendar.slot_minutes, 3)
    lost = {"run times": 0.0, "shifts and downtime": around_closures}
    further = ""
    if plan is None:
        lost["run times"] = sum(max(map(spare, set(e.minutes)), default=0.0) for e in book.jobs)
        ramps = [minutes for pair in book.ramp_minutes for minutes in pair]
        if most := max(map(spare, (*book.changeover_minutes, *ramps)), default=0.0):
            further = f"up to {most:.4g} min in each changeover, warm-up or cool-down"
    else:
        timeline, shop = plan.timeline, instance.shop
        for job, machine, _ in plan.schedule.rows():
            if book.jobs[job].minutes and instance.modes.counts[job] == 1:
                lost["run times"] += spare(book.jobs[job].minutes[machine])
        if shop.changeovers and len(shop.changeovers.slots) == len(book.changeover_minutes) + 1:
            used = shop.changeovers.entries_used(timeline).tolist()
            lost["changeovers"] = sum(spare(book.changeover_minutes[at - 1]) for at in used if at)
        if shop.switching and len(book.ramp_minutes) == instance.n_machines:
            lost["switching"] = sum(
                spare(minutes)
                for each in shop.switching.stretches(plan.loads.on)
                for minutes, ramp in zip(book.ramp_minutes[each.machine], each[3:], strict=True)
                if len(ramp)
            )
    parts = ", ".join(f"{_time(minutes)} in {what}" for what, minutes in lost.items() if minutes)
    total = f"{'up to ' * (plan is None)}{_time(sum(lost.values()))} of machine time ({parts})"
    text = ", and ".join(filter(None, [parts and total, further]))
    return {"rounding": f"slots of {calendar.slot_minutes} min cost {text}"} if text else {}


def _time(minutes: float) -> str:
    return f"{minutes:.3g} min" if minutes < 120 else f"{minutes / 60:,.1f} h"


def open_shares(instance: Instance) -> dict[tuple[int, int], float]:
    """By machine and slot: the share in which it could work, of a slot that a closure touches."""
    book, calendar, spans = instance.order_book, instance.calendar, defaultdict(list)
    assert book and calendar
    for closure in book.closures:
        ends = (calendar.slot_at(closure.begin), calendar.slot_at(closure.end))
        spans[closure.machine].append([min(max(end, 0), instance.n_slots) for end in ends])
    shares: dict[tuple[int, int], float] = {}
    for machine, own in spans.items():
        covered, reached = defaultdict[int, float](float), 0.0
        for begin, end in sorted(own):
            begin, reached = max(begin, reached), max(reached, end)
            # The slots in between are wholly covered.
            for slot in {math.floor(begin), math.ceil(end) - 1} if begin < end else ():
                covered[slot] += min(end, slot + 1) - max(begin, slot)
        shares |= {(machine, slot): 1 - part for slot, part in covered.items() if part < 1 - 1e-9}
    return shares


@lru_cache(maxsize=CACHED_INSTANCES)
def spare_slots(instance: Instance) -> Floats:
    """[job, machine]: the share of its last slot in which the job is over."""
    book, calendar = instance.order_book, instance.calendar
    if not (book and calendar):
        return np.broadcast_to(0.0, (instance.n_jobs, instance.n_machines))
    unknown = (None,) * instance.n_machines
    minutes = np.array([entry.minutes or unknown for entry in book.jobs], dtype=np.float64)
    spare = instance.lengths[:, instance.machine_class] - minutes / calendar.slot_minutes
    # Where the end depends on the mode or on the rest of a batch, whole slots count.
    if instance.terms:
        spare[[bool(job.modes) for job in instance.terms.jobs]] = 0.0
        spare[:, [machine.capacity is not None for machine in instance.terms.machines]] = 0.0
    return np.where((spare > 1e-9) & (spare < 1), spare, 0.0)


@lru_cache(maxsize=CACHED_INSTANCES)
def idling_in_jobs(instance: Instance) -> Floats:
    """[job, machine]: the part of a profile's last step that is the machine's idling."""
    if instance.shop.idling and instance.reporting and instance.reporting.has_idling_in_jobs:
        return np.asarray(spare_slots(instance) * instance.shop.idling.draw)
    return np.broadcast_to(0.0, (instance.n_jobs, instance.n_machines))


def own_energy(instance: Instance, job: int, machine: int) -> float:
    """What the job itself takes."""
    energy = instance.profile(job, machine).sum() - idling_in_jobs(instance)[job, machine]
    return float(energy) if instance.least_draw else max(float(energy), 0.0)


def planned_energies(instance: Instance, timeline: Timeline) -> Floats:
    """[job]: what it takes in its place and its mode. The members of a batch share its energy."""
    energies = np.zeros(instance.n_jobs)
    shares = np.bincount(timeline.cells.job, timeline.cells.draw, instance.n_jobs)
    is_shared = np.bincount(timeline.lead)[timeline.lead] > 1
    for job in np.flatnonzero(timeline.placed).tolist():
        is_plain = instance.modes.counts[job] == 1 and not is_shared[job]
        energies[job] = (
            own_energy(instance, job, timeline.machine[job]) if is_plain else shares[job]
        )
    return energies


def true_ends(instance: Instance, timeline: Timeline) -> Floats:
    """[job], in slots."""
    spare = spare_slots(instance)[np.arange(instance.n_jobs), timeline.machine]
    return np.asarray(timeline.end - spare)


def _true_due_times(instance: Instance) -> Floats:
    """[job], in slots: as given where the soft due time is that rounded, and else NaN."""
    book, calendar, lateness = instance.order_book, instance.calendar, instance.shop.lateness
    if not (book and calendar and lateness):
        return np.full(instance.n_jobs, np.nan)
    given = np.array(
        [calendar.slot_at(e.due) if e.due and e.late_cost else np.nan for e in book.jobs]
    )
    buffers = np.array([e.buffer_minutes or 0.0 for e in book.jobs]) / calendar.slot_minutes
    return np.where(np.abs(given - buffers - lateness.due) < 1, given, np.nan)


def rounds_lateness(instance: Instance) -> bool:
    """Whether the objective can count more lateness than there truly is."""
    if (lateness := instance.shop.lateness) is None:
        return False
    latest = _true_due_times(instance)[:, None] + spare_slots(instance)
    is_rounded = np.abs(latest - lateness.due[:, None]) > 1e-9
    return bool((is_rounded & instance.may_run).any())


def true_tardiness(instance: Instance, timeline: Timeline) -> Floats:
    """[job], in slots. The objective counts it up to the next whole slot."""
    assert instance.shop.lateness
    counted = instance.shop.lateness.slots_late(timeline)
    true = np.maximum(true_ends(instance, timeline) - _true_due_times(instance), 0.0)
    return np.asarray(np.fmin(counted, true), dtype=np.float64).round(9)
