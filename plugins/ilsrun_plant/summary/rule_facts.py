"""The rules beyond the paper's, and what became of them in a schedule, for people."""

import reprlib

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags
from ilsrun_plant.model.carbon import at_billed_prices
from ilsrun_plant.model.moves_made import count_and_list
from ilsrun_plant.model.orders import overdue_jobs, was_due, weighted_jobs
from ilsrun_plant.model.power_margin import billed_peaks
from ilsrun_plant.model.rounding import true_ends, true_tardiness
from ilsrun_plant.model.runs import all_lots
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_pmstvp import Instance, wording
from ilsrun_pmstvp.analysis import Evaluation, Peak, Timeline
from ilsrun_pmstvp.wording import counted, money, span


def describe_closures(instance: Instance) -> dict[str, str]:
    closures = instance.order_book.closures if instance.order_book else ()
    if not (causes := sorted({closure.cause for closure in closures})):
        return {}
    down = instance.is_down
    left, whole = (wording.duration(instance, int(each)) for each in ((~down).sum(), down.size))
    return {"machine time": f"{left} of {whole}; the rest is {', '.join(causes)}"}


def _priced(instance: Instance) -> Flags:
    """The jobs whose lateness costs money."""
    assert instance.shop.lateness
    is_priced = instance.shop.lateness.price + instance.shop.lateness.fee > 0
    is_priced[weighted_jobs(instance)] = False
    return is_priced


def describe_shop(instance: Instance) -> dict[str, str]:
    shop, facts = instance.shop, {}
    if shop.durations:
        facts["durations"] = "differ from machine to machine"
    if links := shop.links:
        facts["links"] = f"{counted(len(np.unique(links.later)), 'job')} must wait for others"
    if changeovers := shop.changeovers:
        longest = wording.duration(instance, int(changeovers.slots.max()))
        # In a planner's table, a blank cell is no family.
        count = len(set(changeovers.families) - ({""} if instance.order_book else set()))
        facts["changeovers"] = f"between {count} families, up to {longest}"
    if resources := shop.resources:
        facts["resources"] = wording.listed(resources.labels)
    if pauses := shop.pauses:
        facts["pauses"] = f"{counted(pauses.of_job.sum(), 'job')} may stop for downtime"
    if shop.lateness and (priced := int(_priced(instance).sum())):
        facts["lateness"] = f"{counted(priced, 'job')} may be late, at a cost"
    if count := int(np.delete(instance.is_optional, all_lots(instance)).sum()):
        facts["optional"] = f"{counted(count, 'job')} may be left out, at a cost"
    if (planned := shop.planned) and not (instance.replanning and instance.replanning.remarks):
        facts["planned"] = f"{counted((planned.price > 0).sum(), 'job')} may move only at a cost"
    if idling := shop.idling:
        facts["idling"] = f"{wording.power(instance, idling.draw.sum())} with every machine idle"
    if switching := shop.switching:
        facts["switching"] = f"{counted(len(switching.ramps), 'machine')} can be switched off"
    if makespan := shop.makespan:
        rate = money(instance, makespan.price / slot_hours(instance))
        rate += " an hour" if instance.calendar else " a slot"
        facts["makespan"] = f"{rate} until the last job ends"
    return facts


def describe_added_rules(instance: Instance) -> dict[str, str]:
    """Each rule of another package, with its data."""
    facts = {}
    for rule in instance.added_rules:
        keys = [field for field in attrs.fields(type(rule)) if field.init]
        data = [f"{key.alias} = {reprlib.repr(getattr(rule, key.name))}" for key in keys]
        facts[f"rule {rule.name}"] = ", ".join(data) or "applies"
    return facts


def describe_bill(instance: Instance) -> dict[str, str]:
    bill, facts = instance.bill, {}
    if bill.meter.slots > 1:
        minutes = instance.calendar and instance.calendar.slot_minutes * bill.meter.slots
        facts["meter"] = "periods of " + (
            f"{minutes} min" if minutes else f"{bill.meter.slots} slots"
        )
    if "grid_limit" in instance.rules:
        facts["grid limit"] = wording.power_span(
            instance, bill.grid_limit.most / bill.meter.lengths
        )
    facts |= {peak.cost_line: _charge(instance, peak) for peak in billed_peaks(instance)}
    if battery := bill.battery:
        powers = (battery.charge, battery.discharge)
        power_in, power_out = (wording.power(instance, each) for each in powers)
        facts["battery"] = (
            f"{wording.energy(instance, battery.capacity)}, {power_in} in, {power_out} out, "
            f"{battery.efficiency:.0%} each way; starts with "
            f"{wording.energy(instance, battery.initial)}, keeps "
            f"{wording.energy(instance, battery.final)}{_battery_rules(instance)}"
        )
    if "scenarios" in instance.rules:
        chances = span(np.round(100 * bill.scenarios.probability, 1), "%")
        facts["scenarios"] = f"{len(bill.scenarios)}, each with a chance of {chances}"
    return facts


def _battery_rules(instance: Instance) -> str:
    assert instance.bill_terms and instance.bill_terms.battery
    terms = instance.bill_terms.battery
    top = terms.capacity if terms.max is None else terms.max
    band = " to ".join(wording.energy(instance, each) for each in (terms.min, top))
    is_outside = not terms.min <= terms.initial <= top
    said = {
        f"{'starts outside' if is_outside else 'stays in'} its band of {band}": terms.min
        or top < terms.capacity,
        "never charges from the grid": not terms.charge_from_grid,
        "never sells to the grid": not terms.sell_to_grid,
    }
    return "".join(f"; {words}" for words, holds in said.items() if holds)


def _charge(instance: Instance, peak: Peak) -> str:
    calendar, periods = instance.calendar, len(instance.bill.meter)
    price = (
        f"{money(instance, peak.price * calendar.slot_hours)}/kW" if calendar else f"{peak.price:g}"
    )
    share = wording.duration(instance, int(peak.lengths.sum()))
    where = f", within {share} of the horizon" if len(peak.periods) < periods else ""
    return f"{price} above {wording.power(instance, peak.paid)}{where}"


def shop_outcome(instance: Instance, timeline: Timeline) -> dict[str, str]:
    def named(chosen: Flags) -> str:
        jobs = np.flatnonzero(chosen).tolist()
        return count_and_list([wording.job(instance, job) for job in jobs])

    shop, facts = instance.shop, {}
    if overdue := overdue_jobs(instance):
        ends = [
            f"ends at {wording.moment(instance, timeline.end[job])}"
            if timeline.placed[job]
            else "is left out"
            for job in overdue
        ]
        pairs = zip(overdue, ends, strict=True)
        facts["overdue"] = wording.listed([f"{was_due(instance, j)} and {end}" for j, end in pairs])
    if shop.lateness and _priced(instance).any():
        late = true_tardiness(instance, timeline)
        late[weighted_jobs(instance)] = 0
        for job, slots in _late_started_jobs(instance, timeline).items():
            late[job] = max(late[job], slots)
        most = f"; by up to {wording.duration(instance, float(late.max()))}" * bool(late.any())
        facts["late"] = named(late > 0) + most
    if shop.skipping:
        facts["left out"] = named(~timeline.placed)
    if shop.makespan:
        facts["last end"] = wording.moment(instance, timeline.end[timeline.placed].max(initial=0))
    return facts


def _late_started_jobs(instance: Instance, timeline: Timeline) -> dict[int, float]:
    """In slots. Their due times no longer bind, so no rule counts them."""
    book, calendar, replanning = instance.order_book, instance.calendar, instance.replanning
    if not (book and calendar and replanning):
        return {}
    ends = true_ends(instance, timeline)
    return {
        job: round(ends[job] - calendar.slot_at(due), 9)
        for job in replanning.pinned
        if (due := book.jobs[job].due) and timeline.placed[job]
    }


def bill_outcome(plan: Evaluation, cost: float) -> dict[str, str]:
    """`cost` is the whole expected one."""
    instance, load, flows = plan.instance, plan.metered_load, plan.flows
    bill, facts = instance.bill, {}
    if (battery := bill.battery) and flows is not None:
        given_out = float(np.maximum(-flows, 0.0).sum())
        cycles = given_out / battery.efficiency / battery.capacity if battery.capacity else 0.0
        facts["battery"] = f"{wording.energy(instance, given_out)} out ({cycles:.1f} cycles)"
    if len(bill.scenarios) > 1:
        bill = at_billed_prices(instance).bill
        costs = bill.costs(load, flows) + cost - bill.cost(load, flows)
        facts["over scenarios"] = (
            f"{money(instance, costs.min())} to {money(instance, costs.max())}"
        )
    return facts
