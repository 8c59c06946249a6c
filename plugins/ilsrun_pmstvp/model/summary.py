"""An instance and a schedule in a few labelled facts, for people."""

import numpy as np

from ilsrun_pmstvp.model import wording
from ilsrun_pmstvp.model.arrays import Floats
from ilsrun_pmstvp.model.baseline import earliest_schedule
from ilsrun_pmstvp.model.cost import cost_of
from ilsrun_pmstvp.model.instance import Instance
from ilsrun_pmstvp.model.load import load_of
from ilsrun_pmstvp.model.schedule import Schedule

BASELINE_SECONDS = 3.0


def money(instance: Instance, amount: float) -> str:
    currency = f" {instance.calendar.currency}" if instance.calendar else ""
    return (
        f"{amount:,.2f}{currency}"
        if abs(amount) >= 0.1 or not amount
        else f"{amount:.3g}{currency}"
    )


def _span(values: Floats, unit: str = "") -> str:
    low, high = values.min(), values.max()
    return (f"{low:.5g}" if low == high else f"{low:.5g} to {high:.5g}") + unit


def describe(instance: Instance) -> dict[str, str]:
    """What was understood from the input."""
    calendar, facts = instance.calendar, {}
    if calendar:
        period = wording.period(instance, 0, instance.n_slots).removeprefix("from ")
        length = wording.duration(instance, instance.n_slots)
        facts["period"] = f"{period}, {calendar.timezone} ({length})"
    facts["slots"] = f"{instance.n_slots}" + (
        f" of {calendar.slot_minutes} min" if calendar else ""
    )
    work = wording.duration(instance, int(instance.durations.sum()))
    facts["jobs"] = f"{instance.n_jobs} on {instance.n_machines} machine(s), {work} of work"
    usable = instance.allowed | ~instance.allowed.any(axis=1, keepdims=True)
    least = wording.energy(instance, np.where(usable, instance.energies, np.inf).min(axis=1).sum())
    most = wording.energy(instance, np.where(usable, instance.energies, 0).max(axis=1).sum())
    facts["energy"] = least if least == most else f"{least} to {most}, depending on the machines"
    for label, series in (("base load", instance.base_load), ("solar", instance.solar)):
        if series.any():
            facts[label] = wording.energy(instance, series.sum())
    unit = f" {calendar.currency}/kWh" if calendar else ""
    facts["prices"] = f"buy {_span(instance.buy, unit)}, sell {_span(instance.sell, unit)}"
    if (caps := instance.cap[np.isfinite(instance.cap)]).size:
        facts["cap"] = _span(caps / calendar.slot_hours, " kW") if calendar else _span(caps)
    for number, note in enumerate(instance.notes, 1):
        facts["note" if len(instance.notes) == 1 else f"note {number}"] = note
    return facts


def summarise(instance: Instance, schedule: Schedule) -> dict[str, str]:
    """What a schedule costs, buys, sells and saves."""
    load = load_of(instance, schedule) + instance.base_load
    net, cost, peak = load - instance.solar, cost_of(instance, schedule), int(load.argmax())
    facts = {
        "cost": money(instance, cost),
        "bought": wording.energy(instance, np.maximum(net, 0).sum()),
        "sold": wording.energy(instance, np.maximum(-net, 0).sum()),
    }
    if instance.solar.any():
        facts["solar used"] = f"{np.minimum(load, instance.solar).sum() / instance.solar.sum():.0%}"
    facts["peak"] = f"{wording.power(instance, load[peak])} at {wording.moment(instance, peak)}"
    return facts | {"saving": _saving(instance, cost)}


def _saving(instance: Instance, cost: float) -> str:
    try:
        baseline = earliest_schedule(instance, BASELINE_SECONDS)
    except TimeoutError:
        return "unknown: the plan to compare with takes too long to work out at this size"
    if baseline is None:
        return "unknown: starting every job as early as possible leaves some no place"
    reference = cost_of(instance, baseline)
    share = f" ({(reference - cost) / reference:.1%})" if reference > 0 else ""
    saved = money(instance, round(reference - cost, 9) + 0.0)
    return f"{saved}{share} against starting every job as early as possible"
