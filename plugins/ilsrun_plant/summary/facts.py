"""The labelled facts of an instance and of a schedule."""

import numpy as np

from ilsrun_plant.common.arrays import rounded
from ilsrun_plant.model.carbon import at_billed_prices
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.makespan_only import is_makespan_only
from ilsrun_plant.model.moves_made import move_facts
from ilsrun_plant.model.optional_parts import idle_jobs
from ilsrun_plant.model.period import metered_in_period, period_end
from ilsrun_plant.model.rounding import idling_in_jobs, rounding_fact
from ilsrun_plant.model.runs import all_lots, in_lots, in_runs
from ilsrun_plant.money.comparisons import edit_facts
from ilsrun_plant.money.invoice import describe_tariff, invoice_facts
from ilsrun_plant.money.open_end import later_facts, open_end_fact
from ilsrun_plant.money.peaks import peak_facts
from ilsrun_plant.money.saving import Saving, against_words, compared_lines
from ilsrun_plant.money.whole_period import whole_period_facts
from ilsrun_plant.plans.floor_changes import floor_changes
from ilsrun_plant.plans.floor_steps import floor_steps
from ilsrun_plant.summary import rule_facts
from ilsrun_plant.summary.load_facts import load_facts
from ilsrun_plant.summary.order_facts import order_facts
from ilsrun_plant.summary.process_facts import describe_processes, process_outcome
from ilsrun_pmstvp import TOLERANCE, Instance, Schedule, wording
from ilsrun_pmstvp.analysis import stated_limits
from ilsrun_pmstvp.wording import money, span


def describe(instance: Instance) -> dict[str, str]:
    """What was understood from the input."""
    instance = in_lots(instance, Schedule.empty(instance))[0]
    calendar, scenarios, facts = instance.calendar, instance.bill.scenarios, {}
    if calendar:
        period = wording.period(instance, 0, period_end(instance)).removeprefix("from ")
        length = wording.duration(instance, period_end(instance))
        facts["period"] = f"{period}, {calendar.timezone} ({length})"
    facts |= open_end_fact(instance)
    within = metered_in_period(instance)
    facts["slots"] = f"{instance.n_slots}" + (
        f" of {calendar.slot_minutes} min" if calendar else ""
    )
    usable = instance.allowed | ~instance.allowed.any(axis=1, keepdims=True)
    shortest = np.where(usable, instance.lengths, instance.durations[:, None]).min(axis=1)
    is_real = np.ones(instance.n_jobs, dtype=bool)
    is_real[list(idle_jobs(instance))] = False
    is_real[all_lots(instance)] = False
    work = "at least " * bool(instance.shop.durations) + wording.duration(
        instance, int(shortest[is_real].sum())
    )
    facts["jobs"] = f"{is_real.sum()} on {instance.n_machines} machine(s), {work} of work"
    examples = np.unique(instance.machine_class, return_index=True)[1]
    energies = (instance.energies - idling_in_jobs(instance)[:, examples]) * is_real[:, None]
    least = wording.energy(instance, np.where(usable, energies, np.inf).min(axis=1).sum())
    most = wording.energy(instance, np.where(usable, energies, -np.inf).max(axis=1).sum())
    facts["energy"] = least if least == most else f"{least} to {most}, depending on the machines"
    if not is_real.any():
        del facts["jobs"], facts["energy"]
    elif instance.shop.modes or instance.shop.batches:
        facts["energy"] += ", if each job runs alone and in its shortest mode"
    for label, series in (("base load", scenarios.base_load), ("solar", scenarios.solar)):
        if series.any():
            totals = series[:, within].sum(axis=1)
            least, most = (wording.energy(instance, each) for each in (totals.min(), totals.max()))
            facts[label] = (
                least if least == most else f"{least} to {most}, depending on the scenario"
            )
    unit = f" {calendar.currency}/kWh" if calendar else ""
    billed = at_billed_prices(instance).bill.scenarios
    buy, sell = (span(prices[:, within], unit) for prices in (billed.buy, billed.sell))
    facts["prices"] = f"buy {buy}, sell {sell}"
    facts |= describe_tariff(instance)
    facts |= _limits(instance) | rule_facts.describe_bill(instance)
    facts |= rule_facts.describe_closures(instance) | rule_facts.describe_shop(instance)
    facts |= describe_processes(instance)
    facts |= rule_facts.describe_added_rules(instance) | rounding_fact(instance)
    facts |= instance.replanning.remarks if instance.replanning else {}
    if is_makespan_only(instance):
        del facts["energy"], facts["prices"]
        facts["makespan"] = "is the objective"
    for number, note in enumerate(instance.notes, 1):
        facts["note" if len(instance.notes) == 1 else f"note {number}"] = note
    return facts


def _limits(instance: Instance) -> dict[str, str]:
    """As they were given, where the cap holds both."""
    limits = {"cap": instance.cap}
    if instance.order_book:
        limits = dict(zip(("cap", "grid limit"), stated_limits(instance), strict=True))
    return {
        label: wording.power_span(instance, limit)
        for label, limit in limits.items()
        if np.isfinite(limit).any()
    }


def summarise(instance: Instance, schedule: Schedule) -> dict[str, str]:
    """What a schedule costs, buys, sells and saves. With scenarios, amounts are expected ones."""
    instance, schedule = in_runs(instance, schedule)
    plan, bill = PlanEvaluation(instance, schedule), instance.bill
    if is_makespan_only(instance):
        return {"makespan": f"{plan.cost:.0f}", "cost": money(instance, plan.cost)}
    within = metered_in_period(instance)
    load, net, weights = plan.metered_load, plan.purchase * within, plan.weights
    chances, solar = bill.scenarios.probability, bill.scenarios.solar * within
    saving, weight = Saving.if_feasible(plan), sum(weights.values())
    facts = {"cost": money(instance, rounded(plan.cost - weight))} | later_facts(plan)
    if steering := plan.steering_weights:
        purposes = " and ".join(steering)
        facts["not money"] = f"{sum(steering.values()):,.2f} more in the objective, for {purposes}"
    if instance.rules:
        facts |= against_words(instance, compared_lines(plan, saving))
    facts |= invoice_facts(plan, saving)
    facts["bought"] = wording.energy(instance, chances @ np.maximum(net, 0).sum(axis=1))
    facts["sold"] = wording.energy(instance, chances @ np.maximum(-net, 0).sum(axis=1))
    if expected := chances @ solar.sum(axis=1):
        used = chances @ np.clip(net + solar, 0.0, solar).sum(axis=1)
        facts["solar used"] = f"{used / expected:.0%}"
    rates = within * (load + bill.scenarios.base_load.max(axis=0)) / bill.meter.lengths
    when = wording.moment(instance, int(bill.meter.begins[rates.argmax()]))
    facts["peak"] = f"{wording.power(instance, rates.max())} at {when}"
    if (rates > bill.meter.sums(stated_limits(instance)[1]) / bill.meter.lengths + TOLERANCE).any():
        # Or else the peak would look like a broken grid limit.
        bought = np.maximum(net.max(axis=0), 0.0) / bill.meter.lengths
        when = wording.moment(instance, int(bill.meter.begins[bought.argmax()]))
        facts["peak from the grid"] = f"{wording.power(instance, bought.max())} at {when}"
    facts |= peak_facts(plan)
    facts |= rule_facts.bill_outcome(plan, plan.cost - weight)
    if any(instance.shop):
        facts |= rule_facts.shop_outcome(instance, plan.timeline)
    facts |= process_outcome(plan) | order_facts(plan) | load_facts(plan)
    facts |= move_facts(plan) | _changed_sheets(plan) | rounding_fact(instance, plan)
    if saving is None:
        return facts
    return facts | saving.facts() | edit_facts(plan) | whole_period_facts(plan)


def _changed_sheets(plan: PlanEvaluation) -> dict[str, str]:
    instance = plan.instance
    changes = floor_changes(instance, floor_steps(plan)) if instance.replanning else None
    if changes is None:
        return {}
    names = [instance.machine_name(at) for at in sorted({each.machine for each in changes})]
    return {"changed sheets": f"{len(names)}: {', '.join(names)}" if names else "none"}
