"""The cost of a schedule, from scratch."""

import attrs
import numpy as np

from ilsrun_pmstvp.model.added_checks import added_costs
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.bill.battery_plan import best_flows
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import Loads, load_of, loads_of, timeline_of
from ilsrun_pmstvp.model.primitives import Periods
from ilsrun_pmstvp.model.schedule import Schedule
from ilsrun_pmstvp.model.tariff import slot_costs
from ilsrun_pmstvp.model.timeline import Timeline

# Two costs that differ by less than this share of the turnover may differ by rounding alone.
LEAST_GAIN = 1e-14


def fits_battery(instance: Instance, flows: Floats) -> bool:
    """Whether there is one finite number for each meter period."""
    return flows.shape == (len(instance.bill.meter),) and bool(np.isfinite(flows).all())


def flows_under(instance: Instance, load: Floats, given: Floats | None) -> Floats | None:
    """The battery plan that counts: the one given, or else the best. None without a battery."""
    if "battery" not in instance.rules:
        return None
    if given is not None and fits_battery(instance, given):
        return given
    return best_flows(instance.bill, instance.bill.meter.sums(load))


def flows_of(instance: Instance, schedule: Schedule) -> Floats | None:
    if "battery" not in instance.rules:
        return None
    return flows_under(instance, load_of(instance, schedule), schedule.battery)


def total_cost(
    instance: Instance, timeline: Timeline, loads: Loads, flows: Floats | None = None
) -> float:
    load = loads.total
    if instance.has_plain_bill:
        energy = float(slot_costs(instance, load).sum())
    else:
        bill = instance.bill
        energy = bill.cost(bill.meter.sums(load), flows_under(instance, load, flows))
    return energy + shop_cost(instance, timeline, loads.on)


def shop_cost(instance: Instance, timeline: Timeline, on: Periods) -> float:
    switching = instance.shop.switching
    starts = switching.start_costs(on) if switching else 0.0
    return sum(rule.cost(timeline) for rule in instance.shop) + starts


def charges_of(instance: Instance, schedule: Schedule, timeline: Timeline) -> float:
    """All that a schedule costs beside the bill."""
    has_starts = instance.primitives.switching_costs
    on = loads_of(instance, timeline, schedule.on).on if has_starts else ()
    return shop_cost(instance, timeline, on) + sum(added_costs(instance, schedule).values())


def cost_of(instance: Instance, schedule: Schedule) -> float:
    timeline = timeline_of(instance, schedule)
    loads = loads_of(instance, timeline, schedule.on)
    added = sum(added_costs(instance, schedule).values())
    return total_cost(instance, timeline, loads, schedule.battery) + added


def turnover_of(instance: Instance, schedule: Schedule) -> float:
    """The cost with what is earned counted as paid: the scale of its rounding errors."""
    load, bill = load_of(instance, schedule), instance.bill
    if instance.has_plain_bill:
        energy = slot_costs(instance, load)
    else:
        net = bill.net(bill.meter.sums(load), flows_under(instance, load, schedule.battery))
        energy = bill.scenarios.probability[:, None] * bill.scenarios.trade(net)
    return float(np.abs(energy).sum() + cost_of(instance, schedule) - energy.sum())


def cost_lines(
    instance: Instance, schedule: Schedule, loads: Loads | None = None
) -> dict[str, float]:
    """The cost in parts that add up to it. `loads` may divide the load otherwise among them."""
    timeline, shop = timeline_of(instance, schedule), instance.shop
    loads = loads or loads_of(instance, timeline, schedule.on)
    if instance.has_plain_bill:
        lines = _energy_lines(instance, loads)
    else:
        lines = _bill_lines(instance, loads, flows_under(instance, loads.total, schedule.battery))
    lines |= {rule.cost_line: rule.cost(timeline) for rule in shop if rule.cost_line}
    if shop.switching and instance.primitives.switching_costs:
        lines["machine starts"] = shop.switching.start_costs(loads.on)
    return lines | added_costs(instance, schedule)


def _users(instance: Instance, loads: Loads) -> dict[str, Floats]:
    shop, users = instance.shop, {"energy for jobs": loads.jobs}
    if shop.idling or shop.switching:
        users["energy for idling"] = loads.idling
    if shop.changeovers:
        users["energy for changeovers"] = loads.changeovers
    if instance.primitives.resource_draws:
        users["energy for shared equipment"] = loads.resources
    return users


def _energy_lines(instance: Instance, loads: Loads) -> dict[str, float]:
    """What the shop adds to a slot's bill is shared among its users by their draw in that slot."""
    without_shop = slot_costs(instance, np.zeros(instance.n_slots))
    added = slot_costs(instance, loads.total) - without_shop
    price = added / np.where(loads.total != 0, loads.total, 1.0)
    lines = {"base load and solar": float(without_shop.sum())} if without_shop.any() else {}
    return lines | {line: float(price @ draw) for line, draw in _users(instance, loads).items()}


def _bill_lines(instance: Instance, loads: Loads, flows: Floats | None) -> dict[str, float]:
    """Where the shop has several users, all that consume in a period share its purchase."""
    bill = instance.bill
    scenarios, load = bill.scenarios, bill.meter.sums(loads.total)
    lines = {
        line: float(scenarios.probability @ each) for line, each in bill.lines(load, flows).items()
    }
    if not (scenarios.solar.any() or bill.battery or instance.least_draw):
        del lines["feed-in"]
    if len(users := _users(instance, loads)) == 1:
        return lines
    others = scenarios.base_load + (0.0 if flows is None else np.maximum(flows, 0.0))
    paid = scenarios.buy * np.maximum(bill.net(load, flows), 0.0)
    prices = scenarios.probability[:, None] * paid / np.where(load + others > 0, load + others, 1.0)
    shares = {line: float((prices @ bill.meter.sums(draw)).sum()) for line, draw in users.items()}
    if others.any():
        line = "energy for base load and battery" if bill.battery else "energy for base load"
        shares[line] = float((prices * others).sum())
    del lines["energy"]
    return shares | lines


def adopt_if_cheaper(instance: Instance, schedule: Schedule, other: Schedule | None) -> float:
    """Make `schedule` the other one if that is cheaper. Returns the change in cost.

    Parts store no battery plan, so that their schedules always get the best. One that came with
    the user's schedule gives way to that too.
    """
    delta = 0.0
    if schedule.battery is not None:
        delta = _adopt(instance, schedule, attrs.evolve(schedule, battery=None))
    return delta if other is None else delta + _adopt(instance, schedule, other)


def _adopt(instance: Instance, schedule: Schedule, other: Schedule) -> float:
    delta = cost_of(instance, other) - cost_of(instance, schedule)
    if delta >= 0 or -delta <= LEAST_GAIN * turnover_of(instance, other):
        return 0.0
    schedule.assign(other)
    return delta
