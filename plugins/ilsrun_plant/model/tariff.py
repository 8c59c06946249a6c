"""A supplier's tariff over a stretch of slots, and the lines of the bill that it gives.

An instance holds one price for each slot, with taxes and any carbon price in it, which is all that
a solver needs. `tariff_of` gives the parts back. Amounts are in kWh and kW.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from ilsrun_plant.common.arrays import Flags, Floats, Ints
from ilsrun_plant.model.power_margin import billed_peaks
from ilsrun_plant.model.unrounded_times import slot_hours
from ilsrun_pmstvp import Instance

# The name of a price that has only one component.
ENERGY, FEED_IN = "energy", "feed-in"


@attrs.frozen(eq=False, kw_only=True)
class BilledPeak:
    """One peak charge in one billing period. Its price is per kW, before tax."""

    # Its name and its line in the cost. They give the billing period, unless that is the first.
    name: str | None = None
    line: str
    # The line without the billing period, so that it is alike in every stretch of time.
    charge: str
    # "month" or "year", and which one: "2025-07" or "2025".
    billed_by: str
    period: str
    price: float
    # Only what exceeds this is charged at all.
    above_kw: float = 0.0
    # Billed whatever the load: the peak so far, or the tariff's least.
    paid_kw: float = 0.0
    # [slot]: a meter period counts if its first slot does.
    is_charged: Flags

    @property
    def sunk_cost(self) -> float:
        """For the whole billing period. No plan can change it, so it is not in the objective."""
        return self.price * max(self.paid_kw - self.above_kw, 0.0)

    def added_cost(self, peak_kw: Floats) -> Floats:
        return self.price * np.maximum(peak_kw - max(self.paid_kw, self.above_kw), 0.0)


@attrs.frozen(eq=False, kw_only=True)
class Tariff:
    name: str = ""
    slot_hours: float
    meter_slots: int = 1
    # [slot], per kWh bought and before tax. In a scenario the first may be [scenario, slot].
    components: Mapping[str, Floats]
    # Likewise, per kWh sold. No tax applies.
    sell: Floats
    peaks: tuple[BilledPeak, ...] = ()
    # [slot]: each slot's share of a fixed charge, before tax.
    standing_charges: Mapping[str, Floats] = attrs.Factory(dict)
    # Each rate applies to all that is charged, with the taxes before it.
    taxes: Mapping[str, float] = attrs.Factory(dict)
    # [slot], in kg of CO2 for each kWh bought, and what the objective adds for each kg.
    emission_factor: Floats | None = None
    carbon_price: float = 0.0

    @property
    def tax_factor(self) -> float:
        return float(np.prod([1 + rate for rate in self.taxes.values()]))

    @property
    def buy(self) -> Floats:
        """[slot]: what the supplier bills for a kWh, with taxes."""
        return np.asarray(sum(self.components.values()) * self.tax_factor)

    @property
    def carbon_cost(self) -> Floats:
        """[slot]: what the objective adds for a kWh. It is on no bill."""
        factor = self.emission_factor
        return np.zeros_like(self.sell) if factor is None else self.carbon_price * factor

    @property
    def is_itemised(self) -> bool:
        """Whether the bill has lines that the cost does not show."""
        return bool(len(self.components) > 1 or self.standing_charges or self.taxes)

    @property
    def sunk_cost(self) -> float:
        """The charges on the peaks that are paid already, with taxes."""
        return self.tax_factor * sum(peak.sunk_cost for peak in self.peaks)

    @property
    def standing_cost(self) -> float:
        """The stretch's share of the standing charges, with taxes."""
        return self.tax_factor * sum(float(each.sum()) for each in self.standing_charges.values())

    @property
    def _begins(self) -> Ints:
        return np.arange(0, self.sell.shape[-1], self.meter_slots)

    @property
    def _lengths(self) -> Ints:
        return np.diff(self._begins, append=self.sell.shape[-1])

    def by_period(self, by_slot: Floats) -> Floats:
        """[meter period]: the mean of a price or a factor."""
        return np.add.reduceat(by_slot, self._begins, axis=-1) / self._lengths

    def with_buy(self, buy: Floats) -> "Tariff":
        """With the first component changed so that a kWh costs this, taxes included."""
        first, *others = self.components
        rest = buy / self.tax_factor - sum(self.components[name] for name in others)
        return attrs.evolve(self, components={**self.components, first: rest})

    def highest(self, peak: BilledPeak, net: Floats) -> Floats:
        """The highest purchase in kW that this charge counts."""
        powers = net / (self._lengths * self.slot_hours)
        return np.asarray(powers.max(axis=-1, where=peak.is_charged[self._begins], initial=0.0))

    def lines(self, net: Floats) -> dict[str, Floats]:
        """The bill for `net`, the kWh bought (or sold, if negative) in each meter period.

        `net` may be [scenario, meter period]; each line is then [scenario]. A peak's line is what
        the stretch adds to the peak paid already.
        """
        bought, zero = np.maximum(net, 0.0), np.zeros(net.shape[:-1])
        lines = {
            name: (self.by_period(price) * bought).sum(axis=-1)
            for name, price in self.components.items()
        }
        for peak in self.peaks:
            lines[peak.line] = peak.added_cost(self.highest(peak, net))
        lines |= {name: zero + each.sum() for name, each in self.standing_charges.items()}
        for name, rate in self.taxes.items():
            lines[name] = rate * sum(lines.values(), zero)
        if self.sell.any():
            lines[FEED_IN] = (self.by_period(self.sell) * (net - bought)).sum(axis=-1)
        return lines

    def emissions(self, net: Floats) -> Floats:
        """The kg of CO2 of what is bought. What is sold earns no credit."""
        assert self.emission_factor is not None
        return np.asarray(np.maximum(net, 0.0) @ self.by_period(self.emission_factor))


def stated_tariff(instance: Instance) -> Tariff | None:
    """As the plant file gave it, unless the instance has since been given other slots."""
    tariff = getattr(instance.reporting, "tariff", None)
    return tariff if isinstance(tariff, Tariff) and len(tariff.sell) == instance.n_slots else None


def stated_peaks(instance: Instance) -> dict[str, BilledPeak]:
    """By their lines in the cost."""
    tariff = stated_tariff(instance)
    return {peak.line: peak for peak in tariff.peaks} if tariff else {}


def tariff_of(instance: Instance) -> Tariff:
    """Any instance's tariff, at its present prices and with its peaks so far."""
    hours = slot_hours(instance)
    stated = stated_tariff(instance) or Tariff(
        slot_hours=hours, components={ENERGY: instance.buy}, sell=instance.sell
    )
    known, peaks = stated_peaks(instance), []
    for peak in billed_peaks(instance):
        is_charged = np.zeros(len(instance.bill.meter), dtype=bool)
        is_charged[peak.periods] = True
        price, paid_kw = peak.price * hours / stated.tax_factor, peak.paid / hours
        own = known.get(line := peak.cost_line) or BilledPeak(
            line=line, charge=line, billed_by="", period="", price=price, is_charged=is_charged
        )
        is_charged = is_charged.repeat(instance.bill.meter.lengths)
        peaks.append(attrs.evolve(own, price=price, paid_kw=paid_kw, is_charged=is_charged))
    tariff = attrs.evolve(
        stated, sell=instance.sell, peaks=tuple(peaks), meter_slots=instance.bill.meter.slots
    )
    return tariff.with_buy(instance.buy - tariff.carbon_cost)
