"""A margin on power: limits and peaks are planned as if the shop drew so much more.

If the load L holds a fixed part b and the rest grows by the share m, it becomes
b + (1 + m)(L - b). That stays below a limit C as long as L <= (C + m b) / (1 + m). So the margin
only lowers limits, and the instance keeps the stated draws and their cost of energy.
"""

from typing import Any, NamedTuple

import attrs
import numpy as np

from ilsrun_plant.model.optional_parts import with_reporting
from ilsrun_plant.model.period import metered_in_period
from ilsrun_pmstvp import Instance
from ilsrun_pmstvp.analysis import Peak, stated_limits


class PowerMargin(NamedTuple):
    share: float = 0.0
    # For peaks, per slot: the least that is bought without the shop while a machine can work.
    # Solar and a battery can make it negative.
    fixed: float = 0.0

    def lowered(self, level: Any, fixed: Any) -> Any:
        return np.minimum(level, (level + self.share * fixed) / (1 + self.share))

    def planned_paid(self, paid: float) -> float:
        """The peak that reaches `paid` with the margin."""
        return max(float(self.lowered(paid, self.fixed)), 0.0)

    def billed_paid(self, planned: float) -> float:
        return max(planned, planned * (1 + self.share) - self.share * self.fixed)


def margin_of(instance: Instance) -> PowerMargin:
    # Pickles of earlier releases lack the field.
    return PowerMargin(*getattr(instance.reporting, "power_margin", ()))


def billed_peaks(instance: Instance) -> tuple[Peak, ...]:
    """The peak charges as the supplier bills them. `instance.bill.peaks` hold the margin too."""
    margin = margin_of(instance)
    # Where the margin has lowered what is paid to 0, only the tariff still knows it.
    tariff = getattr(instance.reporting, "tariff", None) if margin.share else None
    low = (
        {p.line: max(p.paid_kw, p.above_kw) * tariff.slot_hours for p in tariff.peaks}
        if tariff
        else {}
    )
    return tuple(
        attrs.evolve(
            peak,
            price=peak.price / (1 + margin.share),
            paid=margin.billed_paid(peak.paid) if peak.paid else low.get(peak.cost_line, 0.0),
        )
        if margin.share
        else peak
        for peak in instance.bill.peaks
    )


def period_peaks(instance: Instance) -> tuple[Peak, ...]:
    """The billed peaks, as far as they count before an open end."""
    is_within = metered_in_period(instance)
    return tuple(
        attrs.evolve(peak, periods=peak.periods[counts], lengths=peak.lengths[counts])
        for peak in billed_peaks(instance)
        if (counts := is_within[peak.periods]).any()
    )


def with_power_margin(instance: Instance, share: float) -> Instance:
    book, terms, calendar = instance.order_book, instance.bill_terms, instance.calendar
    if not (share and book and calendar):
        return instance
    scenarios = [instance, *(terms.scenarios if terms else ())]

    def each(name: str) -> Any:
        own = (getattr(scenario, name) for scenario in scenarios)
        return np.array([getattr(instance, name) if series is None else series for series in own])

    base = each("base_load").min(axis=0)
    bought = (each("base_load") - each("solar")).min(axis=0)
    # A battery that gives out its most hides that much of the shop's draw from the meter.
    bought -= terms.battery.discharge if terms and terms.battery else 0.0
    works = ~instance.is_down.all(axis=0)
    margin = PowerMargin(share, float(bought[works].min()) if works.any() else 0.0)
    cap, grid = stated_limits(instance)
    cap, grid = margin.lowered(cap, base), np.maximum(margin.lowered(grid, bought), 0.0)
    changes: dict[str, Any] = {"cap": np.minimum(cap, grid + instance.solar)}
    if terms:
        charges = [
            attrs.evolve(c, price=c.price * (1 + share), paid=margin.planned_paid(c.paid))
            for c in terms.peak_charges
        ]
        changes = {"cap": cap, "grid_limit": grid, "peak_charges": charges}
    hours = calendar.slot_hours
    book = attrs.evolve(book, power_limit=cap / hours, grid_limit=grid / hours)
    note = (
        f"power_margin: limits and peaks hold if the machines draw {100 * share:g}% more; "
        "the limits shown are lowered for that"
    )
    changed = instance.replace(order_book=book, notes=(*instance.notes, note), **changes)
    return with_reporting(changed, power_margin=(*margin,))
