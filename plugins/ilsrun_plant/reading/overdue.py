"""Overdue orders, and the soft due times that get them planned first."""

import math

import attrs
import numpy as np

from ilsrun_plant.model.optional_parts import job_rules
from ilsrun_plant.model.orders import overdue_jobs, was_due, weighted_jobs
from ilsrun_pmstvp import Instance, wording
from ilsrun_pmstvp.analysis import earliest_ends

NOTE = "overdue: "


def with_overdue_first(instance: Instance) -> Instance:
    """Gives each overdue job without a cost of lateness a soft due time at its earliest end.

    A plan that puts them first then pays nothing for it, and one that cannot is still a plan.
    """
    overdue, jobs = overdue_jobs(instance), weighted_jobs(instance)
    if not overdue:
        return instance
    notes = [f"{NOTE}{wording.listed([was_due(instance, job) for job in overdue])}"]
    if not jobs:
        return attrs.evolve(instance, notes=(*instance.notes, *notes))
    assert instance.calendar
    ends, hours = earliest_ends(instance, jobs), instance.calendar.slot_hours
    hourly = 10.0 ** min(math.ceil(math.log10(max(_most_gain(instance) / hours, 1.0))), 9)
    rules = job_rules(instance)
    for job, end in zip(jobs, ends, strict=True):
        rules[job] = attrs.evolve(rules[job], due=end, late_cost=hourly * hours)
    notes[0] += (
        ". Planned first; if that cannot be, `lateness` holds a weight for the further delay, "
        "which is no money. Give a late_cost to price it yourself"
    )
    return instance.replace(job_rules=rules, notes=(*instance.notes, *notes))


def _most_gain(instance: Instance) -> float:
    """An estimate of the most that delaying one job could save."""
    shop, scenarios = instance.shop, instance.bill.scenarios
    prices = np.append(scenarios.buy, scenarios.sell)
    gain = (instance.energies.max() + instance.other_draws.sum()) * np.ptp(prices)
    gain += sum(peak.price for peak in instance.bill.peaks) * instance.most_draw
    gain += 2 * shop.changeovers.price.max() if shop.changeovers else 0.0
    gain += shop.planned.price.sum() if shop.planned else 0.0
    a_slot = sum(np.sum(rule.price) for rule in (shop.lateness, shop.makespan) if rule)
    return float(gain + a_slot)
