"""The cost of a schedule, from scratch."""

import numpy as np

from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import load_of, loads_of, timeline_of
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import slot_costs
from ilsrun_pmstvp.model.timeline import Timeline

# Two costs that differ by less than this share of the turnover may differ by rounding alone.
LEAST_GAIN = 1e-14


def total_cost(instance: Instance, timeline: Timeline, load: Floats) -> float:
    energy = float(slot_costs(instance, load).sum())
    return energy + sum(rule.cost(timeline) for rule in instance.shop)


def cost_of(instance: Instance, schedule: Schedule) -> float:
    timeline = timeline_of(instance, schedule)
    return total_cost(instance, timeline, loads_of(instance, timeline, schedule.on).total)


def turnover_of(instance: Instance, schedule: Schedule) -> float:
    """The money that changes hands, which sets how finely the cost can be known."""
    energy = slot_costs(instance, load_of(instance, schedule))
    return float(np.abs(energy).sum() + cost_of(instance, schedule) - energy.sum())


def cost_lines(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """The cost in parts that add up to it.

    What the shop adds to a slot's bill is shared among its users by their draw in that slot.
    """
    timeline, shop = timeline_of(instance, schedule), instance.shop
    loads = loads_of(instance, timeline, schedule.on)
    without_shop = slot_costs(instance, np.zeros(instance.n_slots))
    added = slot_costs(instance, loads.total) - without_shop
    price = added / np.where(loads.total > 0, loads.total, 1.0)
    lines = {"base load and solar": float(without_shop.sum())} if without_shop.any() else {}
    lines["energy for jobs"] = float(price @ loads.jobs)
    if shop.idling or shop.switching:
        lines["energy for idling"] = float(price @ loads.idling)
    if shop.changeovers:
        lines["energy for changeovers"] = float(price @ loads.changeovers)
    return lines | {rule.cost_line: rule.cost(timeline) for rule in shop if rule.cost_line}


def adopt_if_cheaper(instance: Instance, schedule: Schedule, other: Schedule | None) -> float:
    """Make `schedule` the other one if that is cheaper. Returns the change in cost."""
    if other is None:
        return 0.0
    delta = cost_of(instance, other) - cost_of(instance, schedule)
    if delta >= 0 or -delta <= LEAST_GAIN * turnover_of(instance, other):
        return 0.0
    schedule.assign(other)
    return delta
