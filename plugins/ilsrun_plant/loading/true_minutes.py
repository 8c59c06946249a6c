"""Costs by the true minutes, where times were rounded to whole slots.

A machine idles in what a job, a changeover or a closure leaves of a slot, and a job that ends
within its last slot is late only if it truly is.
"""

import math
from typing import Any

import attrs
import numpy as np

from ilsrun_plant.model.optional_parts import with_reporting
from ilsrun_plant.model.rounding import open_shares, spare_slots
from ilsrun_plant.replanning.freeze import with_more_base_load
from ilsrun_pmstvp import Instance


def with_true_minutes(instance: Instance) -> Instance:
    changes = _due_times(instance)
    if instance.shop.idling:
        changes |= _after_jobs(instance) | _beside_changeovers(instance) | _by_closures(instance)
    if not changes:
        return instance
    return with_reporting(instance.replace(**changes), has_idling_in_jobs=True)


def _due_times(instance: Instance) -> dict[str, Any]:
    """The last end of a slot at which each job is on time, on whichever machine."""
    book, calendar, terms = instance.order_book, instance.calendar, instance.terms
    if not (book and calendar and terms and instance.shop.lateness):
        return {}
    usable, rules = instance.may_run, list(terms.jobs)
    spare = spare_slots(instance).min(axis=1, where=usable, initial=1.0) % 1.0
    for job, (entry, rule) in enumerate(zip(book.jobs, terms.jobs, strict=True)):
        if entry.aimed_due and rule.due is not None and spare[job]:
            fraction = calendar.slot_at(entry.aimed_due) % 1.0
            rules[job] = attrs.evolve(rule, due=rule.due + math.floor(fraction + spare[job] + 1e-9))
    return {"job_rules": rules} if rules != list(terms.jobs) else {}


def _after_jobs(instance: Instance) -> dict[str, Any]:
    assert instance.shop.idling
    usable = instance.may_run
    if not (idling := spare_slots(instance) * instance.shop.idling.draw * usable).any():
        return {}
    consumption: list[Any] = []
    for job in range(instance.n_jobs):
        first, lengths = instance.offsets[job], instance.lengths[job]
        if lengths.min() == lengths.max():
            # One table is far quicker than a profile for each machine.
            table = instance.profiles[instance.machine_class, first : first + lengths[0]]
            table[:, -1] += idling[job]
            consumption.append(table)
            continue
        profiles = [instance.profile(job, each).copy() for each in range(instance.n_machines)]
        for machine in np.flatnonzero(idling[job]).tolist():
            profiles[machine][-1] += idling[job, machine]
        consumption.append(profiles)
    return {"consumption": consumption}


def _beside_changeovers(instance: Instance) -> dict[str, Any]:
    """An entry for machines that idle at different powers becomes several."""
    book, calendar, idling = instance.order_book, instance.calendar, instance.shop.idling
    assert book and calendar and idling and instance.terms
    entries, lengths = [], list[float]()
    for entry, minutes in zip(instance.terms.changeovers, book.changeover_minutes, strict=True):
        spare = entry.slots - minutes / calendar.slot_minutes
        machines = range(instance.n_machines) if entry.machines is None else entry.machines
        added = {each: idling.draw[each] * spare * (spare > 1e-9) for each in machines}
        for energy in sorted(set(added.values())) if any(added.values()) else ():
            alike = tuple(each for each in machines if added[each] == energy)
            draw = entry.draw + float(energy) / entry.slots
            entries.append(attrs.evolve(entry, machines=alike, draw=draw))
        entries += [entry] * (not any(added.values()))
        lengths += [minutes] * (len(entries) - len(lengths))
    if entries == list(instance.terms.changeovers):
        return {}
    book = attrs.evolve(book, changeover_minutes=tuple(lengths))
    return {"changeovers": entries, "order_book": book}


def _by_closures(instance: Instance) -> dict[str, Any]:
    """No plan changes this, so it joins the base load. A switched machine is off in such a slot."""
    assert instance.shop.idling
    draw = instance.shop.idling.draw.copy()
    draw[list(instance.shop.switching.ramps if instance.shop.switching else ())] = 0.0
    idling = np.zeros(instance.n_slots)
    for (machine, slot), share in open_shares(instance).items():
        idling[slot] += draw[machine] * share
    return with_more_base_load(instance, idling) if idling.any() else {}
