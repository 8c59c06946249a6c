"""What a variant costs in all: its plan's money, and the charges that no plan can change.

A variant is a lasting change, so a period bears only its share of a monthly or yearly charge.
The instances are given that share of the peak prices, and so the search minimises what is shown.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import attrs
import numpy as np

from ilsrun_plant.common.clock import DAY
from ilsrun_plant.common.days import EPOCH
from ilsrun_plant.common.horizon import Horizon
from ilsrun_plant.model.evaluation import PlanEvaluation
from ilsrun_plant.model.optional_parts import with_reporting
from ilsrun_plant.model.tariff import Tariff, stated_tariff
from ilsrun_plant.money.saving import is_on_bill
from ilsrun_plant.reading.bill.peak_charges import days_in, peak_arguments
from ilsrun_pmstvp import Instance

BILL, OTHER, STATED = "bill", "other", "stated"


def with_share_of(tariff: Tariff, instance: Instance, when: Horizon, days: float) -> Instance:
    """With so many days' share of the peak and standing charges. `when` is the tariff's time."""
    dates = np.datetime64(EPOCH) + (when.walls // DAY).astype("timedelta64[D]")
    peaks = []
    for peak in tariff.peaks:
        within = dates.astype(np.datetime64(peak.period).dtype) == np.datetime64(peak.period)
        length = days_in(peak.billed_by, date.fromisoformat(f"{peak.period}-01-01"[:10]))
        peaks.append(attrs.evolve(peak, price=peak.price * float(within.mean()) * days / length))
    stretch = days * 24 / (when.slots * tariff.slot_hours)
    standing = {name: each * stretch for name, each in tariff.standing_charges.items()}
    tariff = attrs.evolve(tariff, peaks=tuple(peaks), standing_charges=standing)
    if peaks or instance.bill.peaks:
        instance = instance.replace(peak_charges=peak_arguments(tariff))
    return with_reporting(instance, tariff=tariff)


def parts_of(plans: Sequence[PlanEvaluation]) -> dict[str, float]:
    """The mean over the periods of what the supplier bills, and of the plans' other costs."""
    parts = {BILL: _raised_peaks(plans), OTHER: 0.0}
    for plan in plans:
        tariff, peaks = _tariff(plan), {peak.cost_line for peak in plan.instance.bill.peaks}
        parts[BILL] += tariff.sunk_cost + tariff.standing_cost
        for line, amount in plan.money_lines.items():
            parts[BILL if is_on_bill(line) or line in peaks else OTHER] += amount
    return {part: amount / len(plans) for part, amount in parts.items()}


def cost_of(plans: Sequence[PlanEvaluation]) -> float:
    return sum(parts_of(plans).values())


def stays_within_paid_peak(plan: PlanEvaluation) -> bool:
    """Whether, under some charge and in some scenario, it raises no peak that is paid already."""
    tariff = _tariff(plan)
    paid = (peak for peak in tariff.peaks if peak.paid_kw)
    return any((tariff.highest(peak, plan.purchase) <= peak.paid_kw + 1e-6).any() for peak in paid)


def _tariff(plan: PlanEvaluation) -> Tariff:
    tariff = stated_tariff(plan.instance)
    assert tariff
    return tariff


def _raised_peaks(plans: Sequence[PlanEvaluation]) -> float:
    """What the periods pay on top, since a month or a year has the highest of their peaks."""
    charges = defaultdict(list)
    for plan in plans if plans[1:] else ():
        tariff, weights = _tariff(plan), plan.instance.bill.scenarios.probability
        for peak in tariff.peaks:
            billed = np.maximum(tariff.highest(peak, plan.purchase), peak.paid_kw)
            kw = float(weights @ np.maximum(billed, peak.above_kw))
            # Twelve months make one billing year, in whichever month they begin.
            key = peak.charge, peak.period if peak.billed_by == "month" else ""
            charges[key].append((peak.price * tariff.tax_factor, kw))
    return sum(
        price * (max(kw for _, kw in periods) - own)
        for periods in charges.values()
        for price, own in periods
    )
